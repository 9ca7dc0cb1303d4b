/** Seeded starting points for a multistart. */

import { OptionError } from '../errors.ts';
import type { Problem } from '../model/problem.ts';
import { MAX_SOLVES } from './shard.ts';

export interface Sampling {
  readonly starts: number;
  readonly seed: number;
  readonly radius: number;
}

export const DEFAULT_SAMPLING: Sampling = { starts: 20, seed: 0, radius: 5 };

export function checkSampling(sampling: Sampling): Sampling {
  const { starts, seed, radius } = sampling;
  if (!Number.isInteger(starts) || starts < 1 || starts > MAX_SOLVES) {
    throw new OptionError(`option 'starts' must be a whole number from 1 to ${MAX_SOLVES}, not ${starts}`);
  }
  if (seed !== seed >>> 0) throw new OptionError(`option 'seed' must be a whole number from 0 to 2³² − 1, not ${seed}`);
  if (!(Number.isFinite(radius) && radius > 0)) {
    throw new OptionError(`option 'radius' must be a finite positive number, not ${radius}`);
  }
  return sampling;
}

/** Start 0 is the problem's own. The others are uniform in the box, closed near x₀ where a bound is absent. */
export function drawStart({ x0, lower, upper }: Problem, index: number, { seed, radius }: Sampling): Float64Array {
  if (index === 0) return x0;
  const stream = mix(mix(seed) + index);
  return x0.map((start, i) => {
    const centre = Math.min(Math.max(start, lower[i]), upper[i]);
    const reach = radius * Math.max(1, Math.abs(centre));
    const low = Number.isFinite(lower[i]) ? lower[i] : centre - reach;
    const high = Number.isFinite(upper[i]) ? upper[i] : centre + reach;
    const fraction = (mix(stream ^ mix(i)) + 0.5) / 2 ** 32;
    return low + fraction * (high - low);
  });
}

/** A 32-bit hash: a golden-ratio offset, then the finaliser of MurmurHash3. */
function mix(value: number): number {
  let hash = (value + 0x9e3779b9) | 0;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}
