/**
 * At an earlier solution, one of each distance and its z is all but zero, which would jam the first steps if the
 * active set has to change. So they are opened, but only as far as the change in the problem calls for (after Gondzio
 * and Grothey 2008). After a large change, the whole point goes part of the way to a cold one.
 */
import { REMOVED } from '../problem/reduction.ts';
import { placeCold, pushOffBounds } from './cold-start.ts';
import type { Iterate } from './iterate.ts';
import type { Direction } from './step.ts';

/** An earlier z keeps at least this share of its value on the central path, so that none is zero. */
const LEAST_CENTRALITY = 0.01;
/** No distance is widened past this share of its box, which keeps the point well clear of the other bound. */
const BOX_SHARE = 0.25;
/** Without a Newton step to go by, the typical change is taken to be this share of the residuals. */
const RESIDUAL_SHARE = 0.1;
/** A change is large once a typical unknown has to move by this share of its size. */
const LARGE_MOVE = 0.01;
/** The point then goes at least this share of the way, since the active set changes more than one Newton step shows. */
const LEAST_COLD_SHARE = 0.003;

/** How far a typical distance and a typical z have to move. */
export interface Change {
  readonly distance: number;
  readonly z: number;
}

/** Takes over the multipliers of a result, once the iterate is at its point. */
export function loadMultipliers(iterate: Iterate, earlier: { y: Float64Array; z: Float64Array }, mu: number): void {
  const { form, point, y, z } = iterate;
  const { variables, rows, slacks } = form.reduction;
  const { count, places, signs } = form.bounds;
  const signed = new Float64Array(form.size);
  for (let i = 0; i < variables.length; i++) signed[i] = form.objectiveScale * form.sizes[i] * earlier.z[variables[i]];
  for (let row = 0; row < rows.length; row++) {
    y[row] = (form.objectiveScale * earlier.y[rows[row]]) / form.rowScales[row];
    if (slacks[row] !== REMOVED) signed[slacks[row]] = y[row];
  }
  for (let k = 0; k < count; k++) {
    z[k] = Math.max(0, -signs[k] * signed[places[k]]);
    // A side that has moved onto or past its constraint leaves no distance at all.
    const least = (LEAST_CENTRALITY * mu) / Math.max(z[k], Math.sqrt(mu));
    if (places[k] >= form.variableCount && point.distances[k] < least) widen(iterate, k, least);
  }
  form.bounds.measureDistances(point.w, point.distances);
  form.complete(point);
  for (let k = 0; k < count; k++) z[k] = Math.max(z[k], (LEAST_CENTRALITY * mu) / point.distances[k]);
}

/** The change that a Newton step calls for. Undefined if no bound is in its way. */
export function measureChange(iterate: Iterate, step: Direction): Change | undefined {
  const { form, point } = iterate;
  const { count, places } = form.bounds;
  const isBlocked = form.bounds.longestStep(point.distances, step.w, 1) < 1 || iterate.longestDualStep(step.z, 1) < 1;
  if (!isBlocked) return undefined;
  const change = { distance: 0, z: 0 };
  for (let k = 0; k < count; k++) {
    change.distance += Math.abs(step.w[places[k]]) / count;
    change.z += Math.abs(step.z[k]) / count;
  }
  return change;
}

export function isLarge({ distance }: Change): boolean {
  return distance > LARGE_MOVE;
}

/** Opens the bounds that the step would release or hit. */
export function unblock(iterate: Iterate, step: Direction, change: Change): void {
  const { form, point, z } = iterate;
  for (let k = 0; k < z.length; k++) {
    if (isReleased(iterate, step, k)) widen(iterate, k, change.distance);
    else if (isHit(iterate, step, k)) z[k] = Math.max(z[k], change.z);
  }
  form.bounds.measureDistances(point.w, point.distances);
}

/**
 * Mixes the point and its multipliers with a cold start from the same place (after Skajaa, Andersen and Ye 2013), by the
 * square of the share of the active set that the step would change. False if anything is not finite there.
 */
export function mixWithCold(iterate: Iterate, step: Direction): boolean {
  const { form, point, y, z } = iterate;
  const share = Math.max(LEAST_COLD_SHARE, turnover(iterate, step) ** 2);
  const warm = iterate.createSnapshot();
  iterate.save(warm);
  if (!placeCold(iterate, pushOffBounds(form.instance, warm.point.x, form.scaling.sizes))) return false;
  const mix = (cold: Float64Array, earlier: Float64Array): void => {
    for (let i = 0; i < cold.length; i++) cold[i] = earlier[i] + share * (cold[i] - earlier[i]);
  };
  mix(point.w, warm.point.w);
  mix(y, warm.y);
  mix(z, warm.z);
  form.bounds.measureDistances(point.w, point.distances);
  return evaluateAgain(iterate);
}

/** The bounds that the step would turn active or inactive, as a share of the active ones. */
function turnover(iterate: Iterate, step: Direction): number {
  const { point, z } = iterate;
  let active = 0;
  let turned = 0;
  for (let k = 0; k < z.length; k++) {
    const isActive = z[k] > point.distances[k];
    if (isActive) active++;
    if (isActive ? isReleased(iterate, step, k) : isHit(iterate, step, k)) turned++;
  }
  return Math.min(1, turned / Math.max(1, active));
}

function isReleased({ z }: Iterate, step: Direction, k: number): boolean {
  return z[k] + step.z[k] < 0;
}

function isHit({ form: { bounds }, point }: Iterate, step: Direction, k: number): boolean {
  return point.distances[k] + bounds.signs[k] * step.w[bounds.places[k]] < 0;
}

export function guessChange({ residuals }: Iterate): Change {
  const size = RESIDUAL_SHARE * Math.max(residuals.primalNorm, residuals.dualNorm);
  return { distance: size, z: size };
}

/**
 * Brings each distance·z up to μ: by the distance where z is large beside its change, and otherwise mostly by z.
 * False if anything is not finite at the new point.
 */
export function recentre(iterate: Iterate, change: Change, mu: number): boolean {
  const { form, point, z } = iterate;
  const activeZ = Math.sqrt((mu * change.z) / change.distance);
  for (let k = 0; k < z.length; k++) widen(iterate, k, mu / Math.max(z[k], activeZ));
  form.bounds.measureDistances(point.w, point.distances);
  for (let k = 0; k < z.length; k++) z[k] = Math.max(z[k], mu / point.distances[k]);
  return evaluateAgain(iterate);
}

function evaluateAgain({ form, point }: Iterate): boolean {
  form.evaluate(point);
  return form.complete(point) && form.differentiate(point);
}

function widen({ form, point }: Iterate, k: number, wanted: number): void {
  const { places, signs, values, lower, upper } = form.bounds;
  const i = places[k];
  const distance = Math.min(wanted, BOX_SHARE * (upper[i] - lower[i]));
  if (distance > point.distances[k]) point.w[i] = values[k] + signs[k] * distance;
}
