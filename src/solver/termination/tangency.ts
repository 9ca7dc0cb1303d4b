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
/**
 * At a tangency y grows as the inverse root of the error, or faster. So it has settled if it has changed by less than
 * the first share while the error fell to the second.
 */
const SETTLED_CHANGE = 0.1;
const SETTLING_FALL = 1e-3;
/** The corrections converge linearly, and are given up once one leaves more than this share of the violation. */
const CORRECTION_GAIN = 0.8;
/** An unknown may use this share of its distance to a bound, as in any other way down. */
const FRACTION_TO_BOUNDARY = 0.9;

/** Follows the multipliers, to tell those that are only large from those that grow without limit. */
export class TangencyWatch {
  /** ‖y‖∞, ‖r‖∞ and the mean of distance·z, when y last changed much. */
  private size = Number.NaN;
  private primalNorm = Number.NaN;
  private meanProduct = Number.NaN;

  /** To be called with each measured iterate. */
  record({ residuals }: Iterate): void {
    const size = residuals.multiplierNorm;
    if (Math.abs(size - this.size) <= SETTLED_CHANGE * this.size) return;
    this.size = size;
    this.primalNorm = residuals.primalNorm;
    this.meanProduct = residuals.meanProduct;
  }

  /** Linear rows have multipliers wherever they have a minimum, so only curved ones are suspect. */
  isSuspect({ form, residuals }: Iterate): boolean {
    const areLarge = residuals.multiplierNorm > SUSPECT_MULTIPLIER * residuals.gradientNorm;
    return areLarge && !this.hasSettled(residuals) && !form.instance.evaluator.hasConstantJacobian;
  }

  /** Either μ or rounding error in the rows can halt the growth, so both errors have to fall, and clear of rounding. */
  private hasSettled({ primalNorm, meanProduct }: Iterate['residuals']): boolean {
    const haveRowsSettled = primalNorm + ROUNDING < SETTLING_FALL * this.primalNorm;
    return haveRowsSettled && meanProduct <= SETTLING_FALL * this.meanProduct;
  }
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
