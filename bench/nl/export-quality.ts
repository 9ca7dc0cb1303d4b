/**
 * Runs Ipopt on our export of each benchmark, and on the same model as Pyomo writes it. A slow export would flatter
 * every comparison with Ipopt, so the ratio of the times should be about 1.
 *
 *     npx jiti bench/nl/export-quality.ts IPOPT FOLDER
 *
 * FOLDER holds NAME-SIZE.nl. IPOPT takes a .nl file and prints JSON with iterations, objective, readSeconds and seconds.
 */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beam, classifier, electrons, heating, membrane, portfolio, rocket, trig } from '../../problems/index.ts';
import { writeNl } from '../../src/formats/index.ts';

interface Run {
  readonly iterations: number;
  readonly objective: number;
  readonly readSeconds: number;
  readonly seconds: number;
}

/** Runs alternate between the two files, and the quickest of each counts. */
const REPEATS = 15;
const PROBLEMS = {
  'trig-100': trig(100),
  'electrons-20': electrons(20),
  'beam-100': beam(100),
  'rocket-100': rocket(100),
  'membrane-15': membrane(15),
  'heating-15': heating(15),
  'portfolio-100': portfolio(100),
  'classifier-100': classifier(100),
};

const [ipopt, folder] = process.argv.slice(2);
if (!folder) throw new Error('usage: export-quality.ts IPOPT FOLDER');
const runIpopt = (file: string): Run => JSON.parse(execFileSync(ipopt, [file], { encoding: 'utf8' }));
const leastSeconds = (runs: readonly Run[]): number => Math.min(...runs.map((run) => run.readSeconds + run.seconds));

function compare(pyomoFile: string, ourFile: string): Record<string, number> {
  const pairs = Array.from({ length: REPEATS }, () => [runIpopt(pyomoFile), runIpopt(ourFile)]);
  const [pyomo, ours] = [0, 1].map((side) => pairs.map((pair) => pair[side]));
  return {
    'time ratio': Number((leastSeconds(ours) / leastSeconds(pyomo)).toFixed(2)),
    iterations: ours[0].iterations,
    "Pyomo's iterations": pyomo[0].iterations,
    'objective gap': Number(Math.abs(ours[0].objective - pyomo[0].objective).toPrecision(1)),
  };
}

const scratch = mkdtempSync(join(tmpdir(), 'export-'));
try {
  const rows = Object.entries(PROBLEMS).map(([name, problem]) => {
    const file = join(scratch, `${name}.nl`);
    writeFileSync(file, writeNl(problem));
    return [name, compare(join(folder, `${name}.nl`), file)];
  });
  console.table(Object.fromEntries(rows));
} finally {
  rmSync(scratch, { recursive: true });
}
