/**
 * Solves each .nl file in a folder, and compares the outcome with the folder's expected.json.
 *
 *     npx jiti bench/nl/expected.ts FOLDER
 *
 * An entry of expected.json holds a `status` and perhaps an `objective`, or a word that the `error` must contain.
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readNlFile } from '../../src/cli/nl-file.ts';
import { CentralpathError, type Status, solve } from '../../src/core.ts';

interface Expected {
  readonly status?: Status;
  readonly objective?: number;
  readonly error?: string;
}

const TOLERANCE = 1e-6;

function judge(path: string, expected: Expected): { agrees: boolean; found: string; excess?: number } {
  try {
    const problem = readNlFile(path);
    const { status, objective } = solve(problem);
    if (expected.objective === undefined) return { agrees: status === expected.status, found: status };
    const gap = (objective - expected.objective) / Math.max(1, Math.abs(expected.objective));
    // A better local optimum is as good an answer.
    const excess = Number((problem.sense === 'maximize' ? -gap : gap).toPrecision(2));
    return { agrees: status === expected.status && excess <= TOLERANCE, found: status, excess };
  } catch (error) {
    if (!(error instanceof CentralpathError)) throw error;
    return { agrees: expected.error !== undefined && error.message.includes(expected.error), found: 'refused' };
  }
}

const [folder] = process.argv.slice(2);
if (!folder) throw new Error('usage: expected.ts FOLDER');
const answers: Record<string, Expected> = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
const rows = Object.entries(answers).map(([file, expected]) => ({ file, ...judge(join(folder, file), expected) }));
console.table(rows);
process.exitCode = rows.every((row) => row.agrees) ? 0 : 1;
