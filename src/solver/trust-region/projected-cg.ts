import { solveReals } from '../../linalg/arena.ts';
import { addScaled, dot, setScaled } from '../../linalg/vectors.ts';
import type { Clock } from '../problem/clock.ts';
import { lengthToBoundary, type Region } from './region.ts';

/** The model ½dᵀHd + gᵀd on the null space of A, known only through its operators. */
export interface QuadraticModel {
  /** out = H·v */
  multiply(v: Float64Array, out: Float64Array): void;
  /**
   * Solves [G Aᵀ; A 0]·[out; y] = [residual; 0], where G is the preconditioner, and takes Aᵀy off `residual`.
   * That keeps the residual small, and with it the rounding error of the next projection.
   */
  project(residual: Float64Array, out: Float64Array): void;
}

export interface CgLimits extends Region {
  /** CG stops when the preconditioned residual has fallen to this share of its first size. */
  readonly tolerance: number;
  readonly maxIterations: number;
  /** How much of the length `room` a direction of negative curvature may use, where more than the region limits the step. */
  readonly shorten?: (step: Float64Array, direction: Float64Array, room: number) => number;
}

export type CgEnding = 'converged' | 'boundary' | 'negative-curvature' | 'limit';

/** Projected preconditioned CG (Gould, Hribar and Nocedal 2001, algorithm 6.2), truncated as by Steihaug 1983. */
export class ProjectedCg {
  /** Of the last run. */
  iterations = 0;
  /** The last search direction, and dᵀHd along it. */
  readonly direction: Float64Array;
  curvature = 0;
  private readonly residual: Float64Array;
  private readonly projected: Float64Array;
  private readonly product: Float64Array;

  constructor(size: number) {
    this.direction = solveReals(size);
    this.residual = solveReals(size);
    this.projected = solveReals(size);
    this.product = solveReals(size);
  }

  /** Improves `step` in place, keeping A·step as it is. `gradient` is the model's gradient at that step. */
  minimise(
    model: QuadraticModel,
    gradient: Float64Array,
    step: Float64Array,
    limits: CgLimits,
    clock?: Clock,
  ): CgEnding {
    const { direction, residual, projected, product } = this;
    residual.set(gradient);
    model.project(residual, projected);
    setScaled(direction, -1, projected);
    let size = dot(residual, projected);
    const target = limits.tolerance ** 2 * size;
    for (this.iterations = 0; size > target && size > 0; ) {
      if (this.iterations === limits.maxIterations || (this.iterations > 0 && clock?.expired)) return 'limit';
      this.iterations++;
      model.multiply(direction, product);
      this.curvature = dot(direction, product);
      const room = lengthToBoundary(limits.metric, step, direction, limits.radius);
      if (!(this.curvature > 0)) {
        if (room < Infinity) addScaled(step, limits.shorten?.(step, direction, room) ?? room, direction);
        return 'negative-curvature';
      }
      const length = size / this.curvature;
      if (length >= room) {
        if (room < Infinity) addScaled(step, room, direction);
        return 'boundary';
      }
      addScaled(step, length, direction);
      addScaled(residual, length, product);
      model.project(residual, projected);
      const previous = size;
      size = dot(residual, projected);
      const memory = size / previous;
      for (let i = 0; i < direction.length; i++) direction[i] = memory * direction[i] - projected[i];
    }
    return 'converged';
  }
}
