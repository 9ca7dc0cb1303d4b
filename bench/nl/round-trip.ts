/**
 * Checks that every SIF problem in a folder keeps its values and derivatives through writeNl and readNl.
 *
 *     npx jiti bench/nl/round-trip.ts FOLDER [EVERY]
 */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readSif } from '../../src/formats/index.ts';
import { roundTripDifferences } from './compare.ts';

/** Multiplying out constant factors changes the rounding, and nothing else should change. */
const TOLERANCE = 1e-9;

const [folder, every = '1'] = process.argv.slice(2);
if (!folder) throw new Error('usage: round-trip.ts FOLDER [EVERY]');
const files = readdirSync(folder)
  .filter((file) => /\.sif$/i.test(file))
  .filter((_, i) => i % Number(every) === 0);

const summary = { problems: files.length, same: 0, largestDifference: 0 };
for (const file of files) {
  try {
    const differences = roundTripDifferences(readSif(readFileSync(join(folder, file), 'utf8')));
    const faults = Object.entries(differences).filter(([, size]) => size > TOLERANCE);
    summary.largestDifference = Math.max(summary.largestDifference, ...Object.values(differences));
    if (faults.length === 0) summary.same++;
    else
      console.log(`${file}: ${faults.map(([what, size]) => `${what} differs by ${size.toExponential(1)}`).join(', ')}`);
  } catch (error) {
    console.log(`${file}: ${error}`);
  }
}
console.log(JSON.stringify(summary));
process.exitCode = summary.same === summary.problems ? 0 : 1;
