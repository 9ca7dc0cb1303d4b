/** The search for a lower point near one that meets the first-order conditions. */
import { solveReals } from '../../linalg/arena.ts';
import { dot, maxNorm, scatter, setScaled } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { reportStep, type StepReport } from '../iterate/step.ts';
import type { KktSystem } from '../kkt/system.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { Curve } from './local-model.ts';
import { alongRows, returnToRows } from './tangency.ts';

/** A step starts at this share of the point's size, so that the next iterations cannot simply slide back. */
const FIRST_DISTANCE = 0.5;
/** It stays well clear of the bounds, since μ is by now too small to push the iterate off them. */
const FRACTION_TO_BOUNDARY = 0.9;
/** Backtracking ends at 1e-5 of the first length, where a fall that goes with its square is lost in rounding. */
const BACKTRACKING = 0.25;
const MAX_BACKTRACKS = 8;
/** A function has to fall by this share of what its curvature promises. */
const PROMISE_SHARE = 0.25;
/** Past a tangency, these shares of the first length are tried. A much shorter step could pass a cusp within rounding. */
const TANGENCY_LENGTHS = [0.2, 2e-2, 2e-3, 2e-4];
/** The way back from a plateau is halved this often. */
const PLATEAU_HALVINGS = 8;
/** Mending a violation θ costs about θ² times the scaled objective's curvature, which this is meant to exceed. */
const PRICE_OF_MENDING = 1e3;

/** How far a function falls from the point to the trial point. `isPromised` where its curvature says that it will. */
type Fall = (iterate: Iterate, isPromised: boolean) => number;

/** Each search is true if it finds a point lower by `leastFall`, and then leaves the step to it for `take`. */
export class WayDown {
  private readonly fallToTrial: Fall;
  private readonly step: Float64Array;
  private length = 0;

  constructor({ size }: StandardForm, fallToTrial: Fall) {
    this.fallToTrial = fallToTrial;
    this.step = solveReals(size);
  }

  /** Off a saddle or a maximum. */
  findAlongCurve(iterate: Iterate, { direction, curvature }: Curve, leastFall: number): boolean {
    const size = reach(iterate, direction);
    setScaled(this.step, size, direction);
    return this.backtrackEitherWay(iterate, size * size * curvature, leastFall);
  }

  /** Newton's method closes in on an inflection from one side, and never passes it. */
  findBeyond(iterate: Iterate, newtonStep: Float64Array, leastFall: number): boolean {
    setScaled(this.step, reach(iterate, newtonStep), newtonStep);
    return this.backtrack(iterate, 0, leastFall);
  }

  /** Newton's method closes in on a tangency from one side too. `guess` is a direction that may lead on past it. */
  findPastTangency(iterate: Iterate, guess: Float64Array, leastNormSystem: KktSystem, leastFall: number): boolean {
    const { form, point, trial } = iterate;
    const tangent = alongRows(guess, leastNormSystem);
    const size = -Math.sign(dot(form.gradient, tangent)) * reachInFirstSizes(iterate, tangent);
    this.length = 1;
    return TANGENCY_LENGTHS.some((length) => {
      setScaled(this.step, length * size, tangent);
      return returnToRows(iterate, this.step, leastNormSystem) && point.objective - trial.objective > leastFall;
    });
  }

  /** A start with no slope at all is often the tip of a norm, or a flat spot about which second derivatives say nothing. */
  findAnywhere(iterate: Iterate, leastFall: number): boolean {
    const { step } = this;
    for (let i = 0; i < step.length; i++) step[i] = i < iterate.form.variableCount ? scatter(i, 0) : 0;
    setScaled(step, reach(iterate, step), step);
    return this.backtrackEitherWay(iterate, 0, leastFall);
  }

  /**
   * A variable far out in the tail of an exponential has no slope to show the way, and the tail leads down if it came
   * from the wrong side. So those whose `slopes` are not felt are tried on the way back to their start.
   */
  findOffPlateau(iterate: Iterate, slopes: Float64Array, leastFall: number): boolean {
    const { form, point, trial } = iterate;
    const step = this.step.fill(0);
    for (let i = 0; i < slopes.length; i++) {
      const back = form.instance.start[form.reduction.variables[i]] / form.sizes[i] - point.w[i];
      if (Math.abs(back) > form.firstSize(i) && Math.abs(back) * slopes[i] < leastFall) step[i] = back;
    }
    if (maxNorm(step) === 0) return false;
    form.bounds.stopShort(point.distances, step, 1);
    let largestFall = leastFall;
    for (let halvings = 1; halvings <= PLATEAU_HALVINGS; halvings++) {
      const length = 1 - 2 ** -halvings;
      if (!iterate.tryStraightStep(step, length)) break;
      const fall = this.fallToTrial(iterate, true) - PRICE_OF_MENDING * trial.infeasibility ** 2;
      // Past a rise, a lower point would belong to another valley.
      if (fall < -leastFall) break;
      if (fall > largestFall) [largestFall, this.length] = [fall, length];
    }
    return largestFall > leastFall;
  }

  take(iterate: Iterate): StepReport {
    if (!(iterate.tryStraightStep(this.step, this.length) && iterate.acceptTrial()))
      return reportStep('curvature', 'invalid');
    return reportStep('curvature', 'accepted', { size: iterate.sizeOfLastMove() });
  }

  private backtrackEitherWay(iterate: Iterate, curvature: number, leastFall: number): boolean {
    if (this.backtrack(iterate, curvature, leastFall)) return true;
    setScaled(this.step, -1, this.step);
    return this.backtrack(iterate, curvature, leastFall);
  }

  private backtrack(iterate: Iterate, curvature: number, leastFall: number): boolean {
    const { form, point } = iterate;
    let length = form.bounds.longestStep(point.distances, this.step, FRACTION_TO_BOUNDARY);
    for (let cuts = 0; cuts <= MAX_BACKTRACKS; cuts++, length *= BACKTRACKING) {
      const promise = -0.5 * PROMISE_SHARE * length * length * curvature;
      if (curvature < 0 && promise < leastFall) return false;
      this.length = length;
      if (
        iterate.tryStraightStep(this.step, length) &&
        this.fallToTrial(iterate, curvature < 0) > Math.max(promise, leastFall)
      )
        return true;
    }
    return false;
  }
}

/** The fall in the Lagrangian. Off the constraints that stands in for f only to second order, where it `isPromised`. */
export function fallInObjective(tolerance: number): Fall {
  return ({ point, trial, y }, isPromised) => {
    if (!isPromised && trial.infeasibility > point.infeasibility + tolerance) return 0;
    return point.objective + dot(y, point.residual) - (trial.objective + dot(y, trial.residual));
  };
}

/** The fall in ½‖r‖². */
export function fallInViolation({ point, trial }: Iterate): number {
  return 0.5 * (point.infeasibility ** 2 - trial.infeasibility ** 2);
}

/** The multiple of a direction that a search starts with. */
function reach({ point }: Iterate, direction: Float64Array): number {
  return (FIRST_DISTANCE * Math.max(1, maxNorm(point.w))) / maxNorm(direction);
}

/** The same where the sizes may have followed a variable down to zero. */
function reachInFirstSizes({ form, point }: Iterate, direction: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < form.variableCount; i++)
    largest = Math.max(largest, Math.abs(direction[i]) / Math.max(Math.abs(point.w[i]), form.firstSize(i)));
  return FIRST_DISTANCE / largest;
}
