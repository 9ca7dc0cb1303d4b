/** Tells a change in φ that is real from one that rounding alone may have made. */
import { barrierObjective, riseToTrial } from '../barrier/subproblem.ts';
import type { Iterate } from '../iterate/iterate.ts';

/** A change in φ under this share of it may be rounding alone, as where f is a long sum of terms that cancel. */
export const NOISE_SHARE = 1e-10;
/** So short a part of a step still changes the last digits of every term, but hardly their exact sum. */
const PROBE_LENGTH = 1e-8;
/** One sample of the noise may fall short of its range by this factor. */
const NOISE_RANGE = 10;

/** By the size of φ, which costs nothing. */
export function isLostInNoise(iterate: Iterate, mu: number, rise: number): boolean {
  const size = Math.max(1, Math.abs(barrierObjective(iterate.point, mu)));
  return Math.abs(rise) <= NOISE_SHARE * size && iterate.residuals.primal <= NOISE_SHARE;
}

/** By a sample of the noise, since terms that dwarf φ do not show in its size. It replaces the trial point. */
export function isLostInSampledNoise(
  iterate: Iterate,
  mu: number,
  rise: number,
  step: Float64Array,
  length: number,
): boolean {
  if (!(iterate.residuals.primal <= NOISE_SHARE && iterate.tryStep(step, PROBE_LENGTH * length))) return false;
  return rise <= NOISE_RANGE * Math.abs(riseToTrial(iterate, mu));
}
