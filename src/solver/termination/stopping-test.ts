import { clamp } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';

/** `acceptable` allows this multiple of the tolerance, as Ipopt's acceptable level does by default. */
export const ACCEPTABLE_FACTOR = 100;
/** Scaling can shrink the objective by 1e10, so a success also keeps to this limit in the user's own units. */
const UNSCALED_DUAL_ERROR = 5e-4;
/** Multipliers count towards the size of that error only past 100 (Wächter and Biegler 2006, equation 5). */
const UNSCALED_MULTIPLIER_SHARE = 0.01;

/** Measures the iterate for the test below. Where the objective is flat, any feasible point is stationary. */
export function measureOptimality(iterate: Iterate, tolerance: number): void {
  iterate.measure();
  if (iterate.residuals.gradientNorm === 0 && iterate.residuals.isFeasible(tolerance)) iterate.dropMultipliers();
}

/** The first-order test of docs/statuses.md. */
export function isKktPoint(iterate: Iterate, tolerance: number): boolean {
  const { residuals } = iterate;
  return (
    residuals.error <= tolerance &&
    residuals.isFeasible(tolerance) &&
    unscaledDualError(iterate) <= Math.max(UNSCALED_DUAL_ERROR, tolerance)
  );
}

/** The longest move of a projected gradient step in x or y, which needs no bound multipliers. */
function unscaledDualError({ form, point, y, lagrangianGradient, residuals }: Iterate): number {
  const { constraintLower, constraintUpper } = form.instance;
  const { rows } = form.reduction;
  const { lower, upper } = form.bounds;
  let size = Math.max(form.objectiveScale, residuals.gradientNorm);
  for (let row = 0; row < y.length; row++) {
    size = Math.max(size, UNSCALED_MULTIPLIER_SHARE * Math.abs(y[row] * form.rowScales[row]));
  }
  let worst = 0;
  for (let i = 0; i < form.variableCount; i++) {
    const move = clamp(lagrangianGradient[i] / size, point.w[i] - upper[i], point.w[i] - lower[i]);
    worst = Math.max(worst, Math.abs(move));
  }
  for (let row = 0; row < y.length; row++) {
    const j = rows[row];
    const inside = clamp(point.constraints[j], constraintLower[j], constraintUpper[j]);
    const move = clamp((y[row] * form.rowScales[row]) / size, constraintLower[j] - inside, constraintUpper[j] - inside);
    worst = Math.max(worst, Math.abs(move));
  }
  return worst;
}
