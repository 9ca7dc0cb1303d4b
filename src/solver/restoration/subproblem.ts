import { solveReals } from '../../linalg/arena.ts';
import { dot, maxNorm } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Point } from '../problem/point.ts';
import type { StandardForm } from '../problem/standard-form.ts';

/** So that the barrier never outweighs the violation, ν is at most this share of the largest squared residual. */
const WEIGHT_SHARE = 1e-2;
/** Likewise, ν over all bounds together is at most this share of the sum of squares. */
const TOTAL_WEIGHT_SHARE = 0.1;
/** ν falls faster than μ does, since no point on the way is of interest. */
const WEIGHT_FALL = 0.05;
/** τ of Byrd, Hribar and Nocedal 1999. It is fixed, as restoration ends long before fast convergence would matter. */
export const FRACTION_TO_BOUNDARY = 0.995;

/**
 * What restoration minimises: ½‖r‖² + ν·barrier, with no part for the objective. It has a barrier weight ν and bound
 * multipliers of its own, and leaves μ and those of the iterate alone.
 */
export class FeasibilitySubproblem {
  private readonly z: Float64Array;
  /** Pulls each lone bound's distance back to its size on entry, or to 1, so that the barrier cannot drive it far. */
  private readonly pull: Float64Array;
  private weight = 0;

  constructor({ bounds }: StandardForm) {
    this.z = solveReals(bounds.count);
    this.pull = solveReals(bounds.count);
  }

  /** ν over all bounds, which is about how far the barrier keeps ½‖r‖² from its least value. */
  get totalWeight(): number {
    return this.weight * this.z.length;
  }

  begin({ form, point }: Iterate): void {
    const { damping } = form.bounds;
    this.weight = this.largestWeight(point);
    for (let k = 0; k < this.z.length; k++) {
      this.z[k] = this.weight / point.distances[k];
      this.pull[k] = damping[k] > 0 ? 1 / Math.max(point.distances[k], 1) - damping[k] : 0;
    }
  }

  /** Keeps ν in proportion to the violation at this point. */
  limitWeight(point: Point): void {
    this.weight = Math.min(this.weight, this.largestWeight(point));
  }

  lowerWeight(): void {
    this.weight *= WEIGHT_FALL;
  }

  valueAt(point: Point): number {
    return 0.5 * point.infeasibility ** 2 + this.weight * (point.barrier + dot(this.pull, point.distances));
  }

  /** The gradient and the primal-dual Hessian of the barrier term. */
  differentiateBarrier({ form, point }: Iterate, gradient: Float64Array, hessian: Float64Array): void {
    const { count, places, signs } = form.bounds;
    const { weight, pull } = this;
    gradient.fill(0);
    form.bounds.addBarrierGradient(weight, point.distances, gradient);
    for (let k = 0; k < count; k++) gradient[places[k]] += weight * signs[k] * pull[k];
    form.bounds.barrierHessian(point.distances, this.z, hessian);
  }

  /** The Newton step in z that goes with an accepted step, each entry cut short on its own. */
  moveMultipliers({ form, trial: previous }: Iterate, step: Float64Array): void {
    const { count, places, signs } = form.bounds;
    const { z, weight } = this;
    for (let k = 0; k < count; k++) {
      const newton = (weight - z[k] * signs[k] * step[places[k]]) / previous.distances[k];
      z[k] = Math.max(newton, (1 - FRACTION_TO_BOUNDARY) * z[k]);
    }
  }

  private largestWeight({ residual, infeasibility }: Point): number {
    return Math.min(WEIGHT_SHARE * maxNorm(residual) ** 2, (TOTAL_WEIGHT_SHARE * infeasibility ** 2) / this.z.length);
  }
}
