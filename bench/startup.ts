/**
 * The time of a whole `centralpath solve FILE --json` process, over that of an empty Node process.
 *
 *     npm run build && npx jiti bench/startup.ts [FILE]
 */

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const ROUNDS = 31;
const CLI = fileURLToPath(new URL('../dist/cli.cjs', import.meta.url));

/** These make every Node process slower to start, which would flatter the ratio. */
const { NODE_EXTRA_CA_CERTS, NODE_OPTIONS, ...env } = process.env;

function milliseconds(args: readonly string[]): number {
  const start = performance.now();
  execFileSync(process.execPath, args, { env });
  return performance.now() - start;
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

const [file = 'examples/CAN.SIF'] = process.argv.slice(2);
const solveArgs = [CLI, 'solve', file, '--json'];
const { status, objective } = JSON.parse(execFileSync(process.execPath, solveArgs, { encoding: 'utf8' }));

// The two take turns, so that a change in the machine's load falls on both.
const rounds = Array.from({ length: ROUNDS }, () => [milliseconds(['--eval', '']), milliseconds(solveArgs)]);
const [empty, whole] = [0, 1].map((column) => median(rounds.map((round) => round[column])));
console.log(`${file}: ${status}, objective ${objective}`);
console.log(`empty Node ${empty.toFixed(1)} ms, solve ${whole.toFixed(1)} ms, ratio ${(whole / empty).toFixed(2)}`);
