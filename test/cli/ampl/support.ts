import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { nearestPoint, readSol, SIDES } from '../../formats/nl/sol-support.ts';
import { CLI, workspace } from '../support.ts';

export const IPOPT_CLI = CLI.replace('cli.cjs', 'cli-ipopt.cjs');
export const MODEL = nearestPoint('minimize', SIDES);
export const OPTIMUM = 37 - 6 * Math.sqrt(3.75);

/** Runs a command in a new folder that holds the model as a.model.nl, and any other files. */
export function runOn(command: string, model: string, args: string[], { env = {}, files = {} } = {}) {
  const { folder, read } = workspace({ 'a.model.nl': model, ...files });
  const outcome = spawnSync(process.execPath, [command, ...args], { cwd: folder, env, encoding: 'utf8' });
  return { ...outcome, read, files: readdirSync(folder), sol: () => readSol(read('a.model.sol')) };
}
