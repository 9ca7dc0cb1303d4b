/** The predictor of Mehrotra 1992: the Newton step towards μ = 0, which shows how far μ can fall. */
import type { Iterate } from '../iterate/iterate.ts';
import type { Direction } from '../iterate/step.ts';
import type { BarrierParameter } from './parameter.ts';

/**
 * Completes a predictor of which `w` is known, and lets it set μ. Returns the share of it that the bounds allow. It
 * `isExact` for a convex quadratic programme.
 */
export function followPredictor(
  iterate: Iterate,
  barrier: BarrierParameter,
  predictor: Pick<Direction, 'w' | 'z'>,
  isExact: boolean,
): number {
  const { form, point, z } = iterate;
  const { count, places, signs } = form.bounds;
  form.bounds.multiplierStep(point.distances, z, 0, predictor.w, predictor.z);
  const primal = form.bounds.longestStep(point.distances, predictor.w, 1);
  const dual = iterate.longestDualStep(predictor.z, 1);
  let sum = 0;
  for (let k = 0; k < count; k++)
    sum += (point.distances[k] + primal * signs[k] * predictor.w[places[k]]) * (z[k] + dual * predictor.z[k]);
  barrier.adapt(iterate, Math.max(0, sum / count) || 0, isExact);
  return Math.min(primal, dual);
}
