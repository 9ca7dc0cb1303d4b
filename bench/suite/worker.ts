/** Runs the one job that its arguments name, and prints the answer as JSON. */
import { setTimeout } from 'node:timers/promises';
import { JOBS } from './jobs.ts';

const QUIET_MILLISECONDS = 50;
const QUIET_SHARE = 0.05;

// Loading tfjs leaves the engine compiling its own module lexer in the background. That belongs to no solve.
for (let busy = 1; busy > QUIET_SHARE; ) {
  const usage = process.cpuUsage();
  await setTimeout(QUIET_MILLISECONDS);
  busy = process.cpuUsage(usage).user / (1000 * QUIET_MILLISECONDS);
}

const [job, input] = process.argv.slice(2);
console.log(JSON.stringify(JOBS[job as keyof typeof JOBS](JSON.parse(input) as never)));
