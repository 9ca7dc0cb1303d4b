// The deadline and the threads of the factorisation now running.

import { Reals } from './arrays';
import { Front } from './front';
import { now, updateOnThreads } from './host';
import { updateTriangle } from './product';

/** The clock is read about once in so many flops. */
const CLOCK_INTERVAL = 1e7;
/** The fewest flops that are worth waking other threads for. */
const SHARED_WORK = 5e5;

let isThreaded = false;
let deadline: f64 = 0;
let workSinceClock: f64 = 0;

export function setPace(time: f64, hasThreads: bool): void {
  isThreaded = hasThreads;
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
  if (isThreaded && work >= SHARED_WORK) updateOnThreads(front, first, left, right, depth);
  else updateTriangle(front, first, left, right, depth, 0, 1, tile);
}
