import { clamp, maxNorm } from '../../linalg/vectors.ts';
import type { Clock } from '../problem/clock.ts';
import type { Instance } from '../problem/instance.ts';
import { REMOVED, reduce } from '../problem/reduction.ts';
import { chooseScaling, measureSlopes, perturb, type Slopes } from '../problem/scaling.ts';
import { StandardForm } from '../problem/standard-form.ts';
import { State } from './iterate.ts';

/** The start keeps this share of a bound's size, or of the box's width, away from it (Wächter and Biegler 2006, section 3.6). */
const BOUND_PUSH = 0.01;
const FIRST_MU = 0.1;
const FIRST_BOUND_MULTIPLIER = 1;
/** Keeps a distant bound from setting the mean of gap·z, and with it μ. */
const LARGEST_FIRST_PRODUCT = 1e3;
/** How far, relatively, a start is moved in turn when its functions or derivatives are of no use. */
const NUDGES = [1e-4, 1e-3, 1e-2, 1e-2];

/** The first iterate of a cold start. Its values are not all finite if no usable point lay near the user's. */
export function coldStart(instance: Instance, tolerance: number, clock: Clock): { state: State; isUsable: boolean } {
  const pushed = instance.start.map((value, i) => pushInside(value, instance.lower[i], instance.upper[i]));
  const { x, slopes } = findUsablePoint(instance, pushed);
  const reduction = reduce(instance, instance.evaluator.jacobian());
  const scaling = slopes
    ? chooseScaling(instance, x, slopes)
    : { objective: 1, rows: instance.constraintLower.map(() => 1) };
  const state = new State(new StandardForm(instance, reduction, scaling, tolerance, clock));
  return { state, isUsable: placeAt(state, x) };
}

/** Starts afresh from the user's variables x, with slacks inside their sides and plain multipliers. */
export function placeAt(state: State, x: Float64Array): boolean {
  const { form, point } = state;
  const { lower, upper } = form.bounds;
  const { variables, rows, slacks } = form.reduction;
  for (let i = 0; i < variables.length; i++) point.w[i] = x[variables[i]];
  form.evaluate(point);
  for (let row = 0; row < rows.length; row++) {
    const slack = slacks[row];
    if (slack === REMOVED) continue;
    point.w[slack] = pushInside(form.rowScales[row] * point.constraints[rows[row]], lower[slack], upper[slack]);
  }
  form.bounds.measureGaps(point.w, point.gaps);
  state.mu = FIRST_MU;
  state.y.fill(0);
  for (let k = 0; k < state.z.length; k++)
    state.z[k] = Math.min(FIRST_BOUND_MULTIPLIER, LARGEST_FIRST_PRODUCT / point.gaps[k]);
  const hasValues = form.complete(point);
  return form.differentiate(point) && hasValues;
}

function pushInside(value: number, lower: number, upper: number): number {
  const margin = (bound: number): number => BOUND_PUSH * Math.min(Math.max(1, Math.abs(bound)), upper - lower);
  return clamp(
    value,
    lower > -Infinity ? lower + margin(lower) : lower,
    upper < Infinity ? upper - margin(upper) : upper,
  );
}

/** The first point near x where everything is finite, and if it can be, where no violated constraint is flat. */
function findUsablePoint(instance: Instance, x: Float64Array): { x: Float64Array; slopes?: Slopes } {
  const constraints = new Float64Array(instance.constraintLower.length);
  const slopesAt = (point: Float64Array): Slopes | undefined => {
    if (!Number.isFinite(instance.evaluator.moveTo(point, constraints) + maxNorm(constraints))) return undefined;
    const slopes = measureSlopes(instance);
    return Number.isFinite(slopes.objective + maxNorm(slopes.rows)) ? slopes : undefined;
  };
  const isStuck = (slope: number, j: number): boolean =>
    slope === 0 && (constraints[j] < instance.constraintLower[j] || constraints[j] > instance.constraintUpper[j]);

  const slopes = slopesAt(x);
  if (slopes && (instance.evaluator.hasConstantJacobian || !slopes.rows.some(isStuck))) return { x, slopes };
  for (let round = slopes ? NUDGES.length - 1 : 0; round < NUDGES.length; round++) {
    const nudged = perturb(instance, x, NUDGES[round], round);
    const nudgedSlopes = slopesAt(nudged);
    if (nudgedSlopes) return { x: nudged, slopes: nudgedSlopes };
  }
  return { x, slopes: slopesAt(x) };
}
