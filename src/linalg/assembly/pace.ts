// The deadline and the threads of the factorisation now running.

import { Reals } from './arrays';
import { Front } from './front';
import { now } from './host';
import { updateTriangle } from './product';

/** The clock is read about once in so many flops. */
const CLOCK_INTERVAL = 1e7;

let deadline: f64 = 0;
let workSinceClock: f64 = 0;

export function setPace(time: f64): void {
  deadline = time;
  workSinceClock = 0;
}

export function isOverdue(work: f64): bool {
  workSinceClock += work;
  if (workSinceClock < CLOCK_INTERVAL) return false;
  workSinceClock = 0;
  return now() > deadline;
}

export function shareUpdate(front: Front, first: i32, left: Reals, right: Reals, depth: i32): void {
  updateTriangle(front, first, left, right, depth, 0, 1);
}
