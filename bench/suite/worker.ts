/** Runs the one job that its arguments name, and prints the answer as JSON. */
import { JOBS } from './jobs.ts';

const [job, input] = process.argv.slice(2);
console.log(JSON.stringify(JOBS[job as keyof typeof JOBS](JSON.parse(input) as never)));
