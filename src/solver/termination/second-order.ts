/** The second-order check: a KKT point is no minimiser if a way down from it can be found. */
import { dot, maxNorm, scatter } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { reportStep, type StepReport } from '../iterate/step.ts';
import type { Point } from '../problem/point.ts';
import { ProjectedCg } from '../trust-region/projected-cg.ts';
import { measureMetric } from '../trust-region/region.ts';
import type { SqpModel } from '../trust-region/sqp-model.ts';

/** Most solves end with this check, so it may cost no more than an iteration or two. */
const MAX_CG_ITERATIONS = 30;
/** CG that gets this far has met every direction that has a fair part in its right-hand side. */
const CG_TOLERANCE = 1e-6;
/** The step starts at this share of the point's size, so that the next iterations cannot simply slide back. */
const FIRST_DISTANCE = 0.5;
/** It stays well clear of the bounds, since μ is by now too small to push the iterate off them. */
const FRACTION_TO_BOUNDARY = 0.9;
/** Backtracking ends at 1e-5 of the first length, where a fall that goes with its square is lost in rounding. */
const BACKTRACKING = 0.25;
const MAX_BACKTRACKS = 8;
/** The Lagrangian has to fall by this share of what the curvature promises. */
const PROMISE_SHARE = 0.25;
/** It also has to fall by this share of its size, which is more than the default tolerance leaves to gain. */
const LEAST_FALL = 1e-7;

/**
 * Leaves a saddle or a maximum. CG on a scattered right-hand side meets a direction of negative curvature if there is
 * one of any strength (Royer, O'Neill and Wright 2020). Each `round` scatters differently.
 */
export function followNegativeCurvature(
  iterate: Iterate,
  model: SqpModel,
  mu: number,
  round: number,
): StepReport | undefined {
  const { form, point } = iterate;
  measureMetric(iterate, model.metric);
  if (!model.update(iterate, mu) || model.showsConvexity) return undefined;
  const cg = new ProjectedCg(form.size);
  const gradient = point.w.map((_, i) => scatter(i, round));
  const limits = { metric: model.metric, radius: Infinity, tolerance: CG_TOLERANCE, maxIterations: MAX_CG_ITERATIONS };
  const ending = cg.minimise(model, gradient, new Float64Array(form.size), limits, form.clock);
  if (ending !== 'negative-curvature' || !(cg.curvature < 0)) return undefined;
  return descendEitherWay(iterate, cg.direction, cg.curvature);
}

/**
 * Leaves a start where the gradient is exactly zero, if the objective falls along a scattered direction. Such a start
 * is often the tip of a norm, or a flat spot of higher order, about which second derivatives say nothing.
 */
export function leaveFlatStart(iterate: Iterate): StepReport | undefined {
  if (iterate.residuals.gradientNorm !== 0) return undefined;
  const direction = iterate.point.w.map((_, i) => (i < iterate.form.variableCount ? scatter(i, 0) : 0));
  return descendEitherWay(iterate, direction, 0);
}

function descendEitherWay(iterate: Iterate, direction: Float64Array, curvature: number): StepReport | undefined {
  const size = (FIRST_DISTANCE * Math.max(1, maxNorm(iterate.point.w))) / maxNorm(direction);
  const descends = (sign: number): boolean => {
    const step = direction.map((value) => sign * size * value);
    return descend(iterate, step, size * size * curvature);
  };
  if (!descends(1) && !descends(-1)) return undefined;
  return reportStep('curvature', 'accepted', { size: iterate.sizeOfLastMove() });
}

function descend(iterate: Iterate, step: Float64Array, curvature: number): boolean {
  const { form, point, trial, y } = iterate;
  const lagrangian = ({ objective, residual }: Point): number => objective + dot(y, residual);
  const leastFall = LEAST_FALL * Math.max(Math.min(1, form.objectiveScale), Math.abs(point.objective));
  let length = form.bounds.longestStep(point.distances, step, FRACTION_TO_BOUNDARY);
  for (let cuts = 0; cuts <= MAX_BACKTRACKS; cuts++, length *= BACKTRACKING) {
    const fall = -0.5 * PROMISE_SHARE * length * length * curvature;
    if (curvature < 0 && fall < leastFall) return false;
    const isLower = iterate.tryStep(step, length) && lagrangian(trial) <= lagrangian(point) - Math.max(fall, leastFall);
    if (isLower && iterate.acceptTrial()) return true;
  }
  return false;
}
