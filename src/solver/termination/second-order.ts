import { dot, maxNorm, scatter } from '../../linalg/vectors.ts';
import type { State } from '../iterate/iterate.ts';
import type { Point } from '../problem/point.ts';
import { ProjectedCg } from '../trust-region/projected-cg.ts';
import type { BarrierModel } from '../trust-region/sqp-model.ts';

const MAX_CG_ITERATIONS = 30;
const CG_TOLERANCE = 1e-6;
/** The escape starts at this share of the point's size, and stops short of the bounds. */
const FIRST_DISTANCE = 0.5;
const BOUNDARY_FRACTION = 0.9;
const MAX_BACKTRACKS = 8;
const BACKTRACKING = 0.25;
/** The Lagrangian has to fall by this share of what the curvature promises, and by this share of its own size. */
const PROMISE_SHARE = 0.25;
const LEAST_FALL = 1e-7;

/**
 * Leaves a stationary point that is a saddle or a maximum, and says whether it did. CG on a scattered right-hand
 * side meets a direction of negative curvature if there is one of any strength (Royer, O'Neill and Wright 2020).
 */
export function leaveSaddle(state: State, model: BarrierModel, round: number): boolean {
  const { form, point } = state;
  model.measureMetric();
  model.update();
  if (!model.precondition() || (model.preconditioner === 'sparse' && model.regulariser.primalShift === 0)) return false;
  const cg = new ProjectedCg(form.size);
  const gradient = point.w.map((_, i) => scatter(i, round));
  const step = new Float64Array(form.size);
  const limits = { metric: model.metric, radius: Infinity, tolerance: CG_TOLERANCE, maxIterations: MAX_CG_ITERATIONS };
  if (cg.minimise(model, gradient, step, limits, form.clock) !== 'negative-curvature' || cg.curvature === 0)
    return false;

  return descendEitherWay(state, cg.direction, cg.curvature);
}

/**
 * Leaves a start where the gradient is exactly zero, if the objective falls along a scattered direction. Such a start
 * is often the tip of a norm, or a flat spot of higher order, about which second derivatives say nothing.
 */
export function leaveFlatStart(state: State): boolean {
  const direction = state.point.w.map((_, i) => (i < state.form.variableCount ? scatter(i, 0) : 0));
  return descendEitherWay(state, direction, 0);
}

function descendEitherWay(state: State, direction: Float64Array, curvature: number): boolean {
  const size = (FIRST_DISTANCE * Math.max(1, maxNorm(state.point.w))) / maxNorm(direction);
  const along = (sign: number): Float64Array => direction.map((value) => sign * size * value);
  return descend(state, along(1), size * size * curvature) || descend(state, along(-1), size * size * curvature);
}

function descend(state: State, step: Float64Array, curvature: number): boolean {
  const { form, point, trial, y } = state;
  const lagrangian = ({ objective, residual }: Point): number => objective + dot(y, residual);
  const leastFall = LEAST_FALL * Math.max(Math.min(1, form.objectiveScale), Math.abs(point.objective));
  let length = form.bounds.longestStep(point.gaps, step, BOUNDARY_FRACTION);
  for (let cuts = 0; cuts <= MAX_BACKTRACKS; cuts++, length *= BACKTRACKING) {
    const fall = -0.5 * PROMISE_SHARE * length * length * curvature;
    if (curvature < 0 && fall < leastFall) return false;
    if (
      state.tryStep(step, length) &&
      lagrangian(trial) <= lagrangian(point) - Math.max(fall, leastFall) &&
      state.acceptTrial()
    ) {
      state.last.step = 'curvature';
      state.last.cgIterations = 0;
      for (let k = 0; k < state.z.length; k++) state.z[k] ||= state.mu / state.point.gaps[k];
      return true;
    }
  }
  return false;
}
