// Runs the built command once, so that it saves the code that V8 compiled for a typical solve.
import { spawnSync } from 'node:child_process';

const { status } = spawnSync(process.execPath, ['dist/cli.js', 'solve', 'examples/CAN.SIF'], {
  env: { ...process.env, CENTRALPATH_SAVE_CODE_CACHE: '1' },
  stdio: ['ignore', 'ignore', 'inherit'],
});
if (status !== 0) console.warn('The command did not solve examples/CAN.SIF, so it may start more slowly.');
