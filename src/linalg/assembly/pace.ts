// The deadline and the threads of the factorisation now running.

import { Reals } from './arrays';
import { Front } from './front';
import { now, runOnThreads } from './host';
import { Job } from './jobs';
import { updateTriangle } from './product';

/** The clock is read about once in so many flops. */
const CLOCK_INTERVAL = 1e7;
/** The fewest flops that are worth waking other threads for. */
const SHARED_WORK = 5e5;
/** More tasks than threads, so that a slow thread holds up little. */
const TASKS_PER_THREAD = 4;

let threadCount = 1;
let deadline: f64 = 0;
let workSinceClock: f64 = 0;

export function setPace(time: f64, threads: i32): void {
  threadCount = threads;
  deadline = time;
  workSinceClock = 0;
}

export function isOverdue(work: f64): bool {
  workSinceClock += work;
  if (workSinceClock < CLOCK_INTERVAL) return false;
  workSinceClock = 0;
  return now() > deadline;
}

/** `updateTriangle`, on all threads if it is large enough. */
export function shareUpdate(front: Front, first: i32, left: Reals, right: Reals, depth: i32, tile: Reals): void {
  const work = <f64>(front.size - first) * (front.size - first) * depth;
  if (threadCount === 1 || work < SHARED_WORK) {
    updateTriangle(front, first, left, right, depth, 0, 1, tile);
    return;
  }
  const tasks = TASKS_PER_THREAD * threadCount;
  runOnThreads(
    Job.Update,
    tasks,
    changetype<usize>(front),
    first,
    changetype<usize>(left),
    changetype<usize>(right),
    depth,
  );
}
