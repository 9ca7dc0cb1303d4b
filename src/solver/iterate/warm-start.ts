import { clamp } from '../../linalg/vectors.ts';
import type { Systems } from '../kkt/systems.ts';
import { createDirection, Newton } from '../line-search/newton-direction.ts';
import type { SolveOptions } from '../problem/options.ts';
import { REMOVED } from '../problem/reduction.ts';
import type { State } from './iterate.ts';
import type { Optimality } from './residuals.ts';

/** μ starts at this share of the product of the typical changes in a gap and in z, within these limits. */
const MU_SHARE = 0.1;
const LEAST_MU = 1e-14;
const LARGEST_MU = 1e-2;
/** An earlier z keeps at least this share of its value on the central path. */
const LEAST_CENTRALITY = 0.01;
/** No gap is widened past this share of its box. */
const BOX_SHARE = 0.25;
/** Without a Newton step to go by, the typical change is taken to be this share of the residuals. */
const RESIDUAL_SHARE = 0.1;

/** How far a typical gap and a typical z have to move. */
interface Change {
  readonly gap: number;
  readonly z: number;
}

/**
 * Moves the state to an earlier result. There, one of each gap and its z is all but zero, which would jam the first
 * steps if the active set has to change. So they are opened, but only as far as the change in the problem calls for
 * (after Gondzio and Grothey 2008). `systems` is given where a Newton step is affordable. False if the functions are
 * not finite at that point.
 */
export function warmStart(
  state: State,
  optimality: Optimality,
  earlier: NonNullable<SolveOptions['warmStart']>,
  systems?: Systems,
): boolean {
  if (!loadPoint(state, earlier.x)) return false;
  state.mu = clamp(earlier.barrier * state.form.objectiveScale, LEAST_MU, LARGEST_MU);
  loadMultipliers(state, earlier);
  optimality.measure();
  if (state.z.length === 0) return true;
  const guess = RESIDUAL_SHARE * Math.max(optimality.primalNorm, optimality.dualNorm);
  const change = systems ? unblock(state, systems) : { gap: guess, z: guess };
  if (!(change.gap > 0 && change.z > 0)) return true;
  state.mu = clamp(MU_SHARE * change.gap * change.z, state.mu, LARGEST_MU);
  return recentre(state, Math.sqrt((state.mu * change.z) / change.gap));
}

function loadPoint({ form, point }: State, x: Float64Array): boolean {
  const { variables, rows, slacks } = form.reduction;
  const { lower, upper } = form.bounds;
  for (let i = 0; i < variables.length; i++) point.w[i] = clamp(x[variables[i]], lower[i], upper[i]);
  form.evaluate(point);
  for (let row = 0; row < rows.length; row++) {
    const slack = slacks[row];
    if (slack === REMOVED) continue;
    point.w[slack] = clamp(form.rowScales[row] * point.constraints[rows[row]], lower[slack], upper[slack]);
  }
  form.bounds.measureGaps(point.w, point.gaps);
  return form.complete(point) && form.differentiate(point);
}

function loadMultipliers(state: State, earlier: { y: Float64Array; z: Float64Array }): void {
  const { form, point, y, z, mu } = state;
  const { variables, rows, slacks } = form.reduction;
  const { count, places, signs } = form.bounds;
  const signed = new Float64Array(form.size);
  for (let i = 0; i < variables.length; i++) signed[i] = form.objectiveScale * earlier.z[variables[i]];
  for (let row = 0; row < rows.length; row++) {
    y[row] = (form.objectiveScale * earlier.y[rows[row]]) / form.rowScales[row];
    if (slacks[row] !== REMOVED) signed[slacks[row]] = y[row];
  }
  for (let k = 0; k < count; k++) {
    z[k] = Math.max(0, -signs[k] * signed[places[k]]);
    // A side that has moved onto or past its constraint leaves no gap at all.
    const least = (LEAST_CENTRALITY * mu) / Math.max(z[k], Math.sqrt(mu));
    if (places[k] >= form.variableCount && point.gaps[k] < least) widen(state, k, least);
  }
  form.bounds.measureGaps(point.w, point.gaps);
  form.complete(point);
  for (let k = 0; k < count; k++) z[k] = Math.max(z[k], (LEAST_CENTRALITY * mu) / point.gaps[k]);
}

/** Opens the bounds that a Newton step would release or hit. The change is zero if there are none. */
function unblock(state: State, systems: Systems): Change {
  const { form, point, z } = state;
  const { count, places, signs } = form.bounds;
  const newton = new Newton(state, systems);
  const step = createDirection(state);
  newton.aimAtCentre();
  const isSolved = newton.factor() && newton.solve(step);
  state.last.regularisation = 0;
  const isBlocked = form.bounds.longestStep(point.gaps, step.w, 1) < 1 || state.longestDualStep(step.z, 1) < 1;
  const change = { gap: 0, z: 0 };
  if (!isSolved || !isBlocked) return change;
  for (let k = 0; k < count; k++) {
    change.gap += Math.abs(step.w[places[k]]) / count;
    change.z += Math.abs(step.z[k]) / count;
  }
  for (let k = 0; k < count; k++) {
    if (z[k] + step.z[k] < 0) widen(state, k, change.gap);
    else if (point.gaps[k] + signs[k] * step.w[places[k]] < 0) z[k] = Math.max(z[k], change.z);
  }
  form.bounds.measureGaps(point.w, point.gaps);
  return change;
}

/** Brings each gap·z up to μ: by the gap where z is at least `activeZ`, and otherwise mostly by z. */
function recentre(state: State, activeZ: number): boolean {
  const { form, point, z, mu } = state;
  for (let k = 0; k < z.length; k++) widen(state, k, mu / Math.max(z[k], activeZ));
  form.bounds.measureGaps(point.w, point.gaps);
  for (let k = 0; k < z.length; k++) z[k] = Math.max(z[k], mu / point.gaps[k]);
  form.evaluate(point);
  return form.complete(point) && form.differentiate(point);
}

function widen({ form, point }: State, k: number, wanted: number): void {
  const { places, signs, values, lower, upper } = form.bounds;
  const i = places[k];
  const gap = Math.min(wanted, BOX_SHARE * (upper[i] - lower[i]));
  if (gap > point.gaps[k]) point.w[i] = values[k] + signs[k] * gap;
}
