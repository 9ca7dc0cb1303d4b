// What JavaScript provides to every reader; see ../machine.ts.

/** Makes the memory at least this long, or throws. */
export declare function reach(bytes: f64): void;
