import { Worker } from 'node:worker_threads';

/** On standard error when a worker passes its memory limit; V8 uses the same words for a full heap. */
export const OUT_OF_MEMORY = 'out of memory';

const POLL_MILLISECONDS = 20;

/** It runs on a thread of its own, since the main one does not rest while it reads or solves. */
const WATCHDOG = `
  const { maxBytes, parentId } = require('node:worker_threads').workerData;
  setInterval(() => {
    const isTooBig = process.memoryUsage.rss() > maxBytes;
    if (isTooBig) require('node:fs').writeSync(2, '${OUT_OF_MEMORY}');
    if (isTooBig || process.ppid !== parentId) process.kill(process.pid, 'SIGKILL');
  }, ${POLL_MILLISECONDS});
`;

/** Kills this process when its resident memory passes a limit, or when its parent has gone. */
export function startWatchdog(maxMegabytes: number, parentId: number): Worker {
  return new Worker(WATCHDOG, { eval: true, workerData: { maxBytes: maxMegabytes * 2 ** 20, parentId } });
}
