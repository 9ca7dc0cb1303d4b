/**
 * Sweeps and multistart on a pool of workers. Needs Node.
 * @module centralpath/parallel
 */

export { type MultistartOptions, type MultistartResult, multistart } from './multistart.ts';
export type { Outcome, PoolOptions } from './pool.ts';
export type { Shard } from './shard.ts';
export { sweep } from './sweep.ts';
