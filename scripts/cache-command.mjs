// Runs the built command in its usual ways. Each run adds the code that V8 compiled for it to the saved cache.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const folder = mkdtempSync(join(tmpdir(), 'centralpath-cache-'));
const model = join(folder, 'model.nl');
const RUNS = [
  ['dist/cli.cjs', 'solve', 'examples/CAN.SIF'],
  ['dist/cli.cjs', 'convert', 'examples/CAN.SIF', model],
  ['dist/cli.cjs', 'solve', model, '--json'],
  ['dist/cli-ipopt.cjs', model, '-AMPL'],
];

for (const args of RUNS) {
  const { status } = spawnSync(process.execPath, args, {
    env: { ...process.env, CENTRALPATH_SAVE_CODE_CACHE: '1' },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  if (status !== 0) console.warn(`'${args.join(' ')}' failed, so the command may start more slowly.`);
}
rmSync(folder, { recursive: true });
