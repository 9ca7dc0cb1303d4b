/**
 * Where a curved constraint only touches a bound or another constraint, the iterates close in on the point of contact
 * while their multipliers grow without limit. Such multipliers can balance any gradient, so they prove nothing. The
 * point is a minimum only if the feasible set ends there, as at a cusp, and does not go on at the other side.
 */
import { addScaled, maxNorm, setScaled } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { KktSystem } from '../kkt/system.ts';
import { ROUNDING } from './own-terms.ts';

/** With y under this multiple of the gradient, the slope past a tangency is too gentle to gain more than the tolerance. */
const SUSPECT_MULTIPLIER = 100;
/** The corrections converge linearly, and are given up once one leaves more than this share of the violation. */
const CORRECTION_GAIN = 0.8;
/** An unknown may use this share of its distance to a bound, as in any other way down. */
const FRACTION_TO_BOUNDARY = 0.9;

/** Linear rows have multipliers wherever they have a minimum, so only curved ones are suspect. */
export function mayBeTangency({ form, y, residuals }: Iterate): boolean {
  return !form.instance.evaluator.hasConstantJacobian && maxNorm(y) > SUSPECT_MULTIPLIER * residuals.gradientNorm;
}

/** The part of a direction that keeps the linearised rows as they are. */
export function alongRows(direction: Float64Array, leastNormSystem: KktSystem): Float64Array {
  const tangent = direction.slice();
  const rows = new Float64Array(leastNormSystem.rowCount);
  leastNormSystem.solve(tangent, rows, tangent, rows);
  return tangent;
}

/**
 * Bends `step` back on to the rows by corrections of least norm, within the bounds. True if the trial point then meets
 * them as well as the iterate does, since at a cusp even a tiny violation buys a large fall.
 */
export function returnToRows(iterate: Iterate, step: Float64Array, leastNormSystem: KktSystem): boolean {
  const { form, point, trial } = iterate;
  const correction = new Float64Array(form.size);
  const rows = new Float64Array(form.rowCount);
  const enough = Math.max(point.infeasibility, ROUNDING * Math.sqrt(rows.length) * Math.max(1, maxNorm(point.w)));
  for (let before = Infinity; ; before = trial.infeasibility) {
    form.bounds.stopShort(point.distances, step, FRACTION_TO_BOUNDARY);
    if (!(iterate.tryStraightStep(step, 1) && trial.infeasibility < CORRECTION_GAIN * before)) return false;
    if (trial.infeasibility <= enough) return true;
    setScaled(rows, -1, trial.residual);
    leastNormSystem.solve(correction.fill(0), rows, correction, rows);
    addScaled(step, 1, correction);
  }
}
