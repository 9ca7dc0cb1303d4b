/** A thread of the pool. It is handed the problem once, so its graph is compiled once. */

import { workerData } from 'piscina';
import { solve } from '../solver/solve.ts';
import type { Job, Reply, WorkerData } from './pool.ts';

export default function solveJob(job: Job): Reply {
  const { problem, options }: WorkerData = workerData;
  try {
    const result = solve({ ...problem, ...job }, options);
    // The vectors by name are left unread: they are slow to send, and the pool makes them again on demand.
    const flat = Object.keys(result)
      .filter((field) => !['variables', 'multipliers', 'boundMultipliers'].includes(field))
      .map((field) => [field, result[field as keyof typeof result]]);
    return { result: Object.fromEntries(flat) };
  } catch (error) {
    // Cloning an error would lose its class and its name.
    const { name, message } = error as Error;
    return { error: { name, message } };
  }
}
