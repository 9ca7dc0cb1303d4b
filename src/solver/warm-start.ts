import type { Optimality } from './optimality.ts';
import type { SolveOptions } from './options.ts';
import { REMOVED } from './reduction.ts';
import type { State } from './state.ts';
import { createDirection, Newton } from './steps/newton.ts';
import type { Systems } from './systems.ts';
import { T } from './tune.ts';
import { clamp } from './vectors.ts';

/** μ starts at this share of the squared distance from the optimality conditions, within these limits. */
const MU_SHARE = 0.1;
const LEAST_MU = 1e-14;
const LARGEST_MU = 1e-2;
/** No gap is widened past this share of its box. */
const BOX_SHARE = 0.25;

/**
 * Moves the state to an earlier result. Its gaps and bound multipliers are all but zero, and would jam the first
 * step if the active set has to change, so they are opened as far as the change in the problem calls for.
 * False if the functions are not finite there.
 */
export function warmStart(
  state: State,
  optimality: Optimality,
  systems: Systems,
  earlier: NonNullable<SolveOptions['warmStart']>,
): boolean {
  if (!loadPoint(state, earlier.x)) return false;
  loadMultipliers(state, earlier);
  optimality.measure();
  const distance = Math.max(optimality.primalNorm, optimality.dualNorm);
  const earlierMu = earlier.barrier * state.form.objectiveScale;
  state.mu = clamp(
    Math.max(earlierMu, (T.warmShare ?? MU_SHARE) * distance ** (T.warmPower ?? 2)),
    LEAST_MU,
    LARGEST_MU,
  );
  if (T.warm) {
    const { z, point, form } = state;
    const { count, places, signs, values, lower, upper } = form.bounds;
    state.mu = Math.max(earlierMu, LEAST_MU);
    for (let k = 0; k < count; k++) z[k] = Math.max(z[k], 1e-2 * state.mu / point.gaps[k]);
    const newton = new Newton(state, systems);
    const d = createDirection(state);
    newton.aimAtCentre();
    if (!newton.factor() || !newton.solve(d)) return openGaps(state, 1);
    let dg = 0, dz = 0, ng = 0, nz = 0, blocked = 0;
    for (let k = 0; k < count; k++) {
      const rg = Math.abs(d.w[places[k]]), rz = Math.abs(d.z[k]);
      dg += rg; dz += rz;
      if (point.gaps[k] + signs[k] * d.w[places[k]] < 0 || z[k] + d.z[k] < 0) blocked++;
    }
    dg /= count; dz /= count;
    if (blocked > 0 && dg > 0 && dz > 0) state.mu = clamp((T.kappa ?? 1) * dg * dz * (blocked / count) ** (T.phi ?? 0), state.mu, LARGEST_MU);
    else return true;
    if (T.warm === 2) {
      for (let k = 0; k < count; k++) {
        const i = places[k];
        const g = point.gaps[k] + signs[k] * d.w[i];
        if (z[k] + d.z[k] < 0) point.w[i] = values[k] + signs[k] * Math.min(Math.max(point.gaps[k], (T.open ?? 1) * dg), BOX_SHARE * (upper[i] - lower[i]));
        else if (g < 0) z[k] = Math.max(z[k], (T.open ?? 1) * dz);
      }
      form.bounds.measureGaps(point.w, point.gaps);
    }
    return openGaps(state, dz / dg);
  }
  return openGaps(state, 1);
}

function loadPoint({ form, point }: State, x: Float64Array): boolean {
  const { variables, rows, slacks } = form.reduction;
  const { lower, upper } = form.bounds;
  for (let i = 0; i < variables.length; i++) point.w[i] = clamp(x[variables[i]], lower[i], upper[i]);
  form.evaluate(point);
  for (let row = 0; row < rows.length; row++) {
    const slack = slacks[row];
    if (slack !== REMOVED)
      point.w[slack] = clamp(form.rowScales[row] * point.constraints[rows[row]], lower[slack], upper[slack]);
  }
  form.bounds.measureGaps(point.w, point.gaps);
  return form.complete(point) && form.differentiate(point);
}

function loadMultipliers({ form, y, z }: State, earlier: { y: Float64Array; z: Float64Array }): void {
  const { variables, rows, slacks } = form.reduction;
  const { count, places, signs } = form.bounds;
  const signed = new Float64Array(form.size);
  for (let i = 0; i < variables.length; i++) signed[i] = form.objectiveScale * earlier.z[variables[i]];
  for (let row = 0; row < rows.length; row++) {
    y[row] = (form.objectiveScale * earlier.y[rows[row]]) / form.rowScales[row];
    if (slacks[row] !== REMOVED) signed[slacks[row]] = y[row];
  }
  for (let k = 0; k < count; k++) z[k] = Math.max(0, -signs[k] * signed[places[k]]);
}

/** Raises the lesser of each gap and its multiplier until their product is μ. */
function openGaps(state: State, ratio: number): boolean {
  const { form, point, z, mu } = state;
  const { count, places, signs, values, lower, upper } = form.bounds;
  for (let k = 0; k < count; k++) {
    const i = places[k];
    const gap = Math.min(mu / Math.max(z[k], Math.sqrt(mu * ratio)), BOX_SHARE * (upper[i] - lower[i]));
    if (gap > point.gaps[k]) point.w[i] = values[k] + signs[k] * gap;
  }
  form.bounds.measureGaps(point.w, point.gaps);
  for (let k = 0; k < count; k++) z[k] = Math.max(z[k], mu / point.gaps[k]);
  form.evaluate(point);
  return form.complete(point) && form.differentiate(point);
}
