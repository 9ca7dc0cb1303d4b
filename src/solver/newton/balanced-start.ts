/**
 * The first step on a convex quadratic programme, after Mehrotra 1992, section 7. A Newton step that ignores the bounds
 * shows how large the distances and z have to be. From an infeasible start where they are far smaller, every step would be cut short.
 */
import { addScaled, dot, sumOf } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Direction } from '../iterate/step.ts';
import { SMALL_INFEASIBILITY } from './extrapolation.ts';
import type { NewtonDirection } from './newton-direction.ts';

/** Each distance gains this share of their mean, weighted by z, and each z likewise. So no product is far under the rest. */
const BALANCING_SHARE = 0.5;
/** A start is out of balance if the first step could go less than this share of its way. */
const UNBALANCED_SHARE = 0.1;

export class BalancedStart {
  private readonly newton: NewtonDirection;
  private isDue = false;

  constructor(newton: NewtonDirection) {
    this.newton = newton;
  }

  /** To be called before the first step from a point that came with no multipliers. */
  beginCold({ form, z }: Iterate): void {
    this.isDue = z.length > 0 && form.instance.stepModel.hasConstantHessian;
  }

  /**
   * To be called after each factorisation. False unless it is the first, and the problem is convex, and the start is too
   * poor for a plain step, which a feasible one never is.
   */
  take(iterate: Iterate, scratch: Direction): boolean {
    const { newton, isDue } = this;
    this.isDue = false;
    if (!isDue || iterate.residuals.primal <= SMALL_INFEASIBILITY || newton.shift > 0) return false;
    if (!newton.solveCentred(iterate, 0, scratch)) return false;
    const reach = Math.min(iterate.longestStep(scratch.w, 0), iterate.longestDualStep(scratch.z, 1));
    return reach < UNBALANCED_SHARE && moveToBalancedStart(iterate, scratch);
  }
}

/** Takes the whole of a step towards μ = 0, mirrored in each bound that it passes. False if there is no such point. */
function moveToBalancedStart(iterate: Iterate, step: Direction): boolean {
  const { form, point, y, z } = iterate;
  const { count, places, signs, lower, upper } = form.bounds;
  const distances = new Float64Array(count);
  const prices = new Float64Array(count);
  for (let k = 0; k < count; k++) {
    distances[k] = Math.abs(point.distances[k] + signs[k] * step.w[places[k]]);
    prices[k] = Math.abs(z[k] + step.z[k]);
  }
  const product = BALANCING_SHARE * dot(distances, prices);
  if (!(product > 0)) return false;
  const [distanceGain, priceGain] = [product / sumOf(prices, count), product / sumOf(distances, count)];
  for (let k = 0; k < count; k++) {
    const i = places[k];
    const width = upper[i] - lower[i];
    const wanted = distances[k] + distanceGain;
    // The two distances in a box keep their ratio.
    const share = width < Infinity ? width / (wanted + distances[signs[k] > 0 ? k + 1 : k - 1] + distanceGain) : 1;
    step.w[i] = signs[k] * (share * wanted - point.distances[k]);
  }
  if (!(iterate.tryStep(step.w, 1) && iterate.acceptTrial())) return false;
  addScaled(y, 1, step.y);
  for (let k = 0; k < count; k++) z[k] = prices[k] + priceGain;
  return true;
}
