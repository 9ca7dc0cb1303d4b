// What JavaScript provides; see ../heap.ts.

import { Reals } from './arrays';
import { Front } from './front';

/** A block that belongs to the factor now at work. Throws when memory runs out. */
export declare function allocate(bytes: f64): usize;
export declare function release(block: usize): void;
/** Makes the memory at least this long. Throws when it cannot be. */
export declare function reach(bytes: f64): void;
export declare function now(): f64;
/** Throws if the job is to end. */
export declare function checkpoint(): void;
/** Runs every part of `updateTriangle`; see ../team.ts. */
export declare function updateOnThreads(front: Front, first: i32, left: Reals, right: Reals, depth: i32): void;
