// Runs a CUTEst scorer, and fails if it solves fewer problems than the floor or has an outcome that must never occur.
//     node scripts/check-floor.mjs FLOOR COMMAND [ARGUMENT…]
import { execFileSync } from 'node:child_process';

const FORBIDDEN = ['false-success', 'falseSuccess', 'falseVerdict', 'threw', 'hung', 'crashed'];

const [floor, command, ...parameters] = process.argv.slice(2);
const output = execFileSync(command, parameters, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
process.stdout.write(output);
const summary = JSON.parse(output.trim().split('\n').at(-1));
const faults = FORBIDDEN.filter((outcome) => summary[outcome] > 0).map((outcome) => `${summary[outcome]} ${outcome}`);
const solved = summary.ok ?? summary.same ?? 0;
if (!(solved >= Number(floor))) faults.push(`${solved} solved, under the floor of ${floor}`);
if (faults.length > 0) {
  console.error(`The CUTEst sample fails: ${faults.join('; ')}.`);
  process.exitCode = 1;
}
