/**
 * Checks that every SIF problem in a folder keeps its values and derivatives through writeNl and readNl.
 *
 *     npx jiti bench/nl/round-trip.ts FOLDER [EVERY]
 */
import { readSif } from '../../src/formats/index.ts';
import { roundTripDifferences } from './compare.ts';
import { sifFiles } from './files.ts';

/** Multiplying out constant factors changes the rounding, and nothing else should change. */
const TOLERANCE = 1e-9;

const summary = { problems: 0, same: 0, largestDifference: 0 };
for (const [file, text] of sifFiles(process.argv.slice(2))) {
  summary.problems++;
  try {
    const differences = roundTripDifferences(readSif(text));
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
