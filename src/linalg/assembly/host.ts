// What JavaScript provides; see ../heap.ts.

/** A block that belongs to the factor now at work. Throws when memory runs out. */
export declare function allocate(bytes: f64): usize;
export declare function release(block: usize): void;
/** Makes the memory at least this long. Throws when it cannot be. */
export declare function reach(bytes: f64): void;
export declare function now(): f64;
