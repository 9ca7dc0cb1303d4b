import { clamp, maxNorm } from '../../linalg/vectors.ts';
import { REMOVED } from '../problem/reduction.ts';
import type { Residuals } from '../result.ts';
import type { State } from './iterate.ts';

/** A success also keeps to these limits in the user's own units, whatever the scaling. */
const UNSCALED_VIOLATION = 5e-5;
const UNSCALED_DUAL_ERROR = 5e-4;
const UNSCALED_MULTIPLIER_SHARE = 0.01;
/** The share of a sum's terms that rounding may leave behind when they cancel. */
const ROUNDING = 64 * Number.EPSILON;
/** Below this multiple of the gradient, multipliers are too small for that rounding to matter. */
const LARGE_MULTIPLIER = 1e3;

/** How far an iterate is from the optimality conditions. The formulas are in docs/statuses.md. */
export class Optimality implements Residuals {
  violation: number = Number.NaN;
  stationarity: number = Number.NaN;
  complementarity: number = Number.NaN;
  /** Like `violation`, but of r, so that it also counts a slack that is away from its constraint. */
  residual: number = Number.NaN;
  /** ‖r‖∞ and ‖∇L‖∞, in the units of the standard form. */
  primalNorm: number = Number.NaN;
  dualNorm: number = Number.NaN;
  /** The mean of gap·z, and the size against which each is measured. */
  meanProduct = 0;
  productSize = 1;
  gradientNorm: number = Number.NaN;

  private readonly state: State;
  private readonly dual: Float64Array;
  private readonly terms: Float64Array;

  constructor(state: State) {
    this.state = state;
    this.dual = new Float64Array(state.form.size);
    this.terms = new Float64Array(state.form.size);
  }

  get error(): number {
    return Math.max(this.residual, this.stationarity, this.complementarity);
  }

  measure(): void {
    this.state.refresh();
    this.gradientNorm = maxNorm(this.state.form.gradient);
    this.measureViolation();
    this.measureStationarity();
    this.measureComplementarity();
  }

  /** Measures again with no multipliers, which frees the slacks from their constraints too. */
  dropMultipliers(): void {
    this.state.y.fill(0);
    this.state.z.fill(0);
    this.measure();
    this.residual = this.violation;
  }

  /** The largest violation of a constraint, in its own units. */
  unscaledViolation(): number {
    const { constraintLower, constraintUpper } = this.state.form.instance;
    const { constraints } = this.state.point;
    let worst = 0;
    for (let j = 0; j < constraints.length; j++) {
      worst = Math.max(worst, constraintLower[j] - constraints[j], constraints[j] - constraintUpper[j]);
    }
    return worst;
  }

  isFeasible(tolerance: number): boolean {
    return this.violation <= tolerance && this.unscaledViolation() <= Math.max(UNSCALED_VIOLATION, tolerance);
  }

  isWithin(tolerance: number): boolean {
    return (
      this.error <= tolerance &&
      this.isFeasible(tolerance) &&
      this.unscaledDualError() <= Math.max(UNSCALED_DUAL_ERROR, tolerance)
    );
  }

  private measureViolation(): void {
    const { form, point } = this.state;
    const { rowStarts, columns, values } = form.jacobian;
    const { slacks } = form.reduction;
    const { lower, upper } = form.bounds;
    let violation = 0;
    let residual = 0;
    for (let row = 0; row < form.rowCount; row++) {
      const size = Math.abs(point.residual[row]);
      if (size <= violation) continue;
      let terms = 0;
      for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) terms += Math.abs(values[k] * point.w[columns[k]]);
      const slack = slacks[row];
      const value = slack === REMOVED ? 0 : point.w[slack] + point.residual[row];
      const outside = slack === REMOVED ? size : Math.max(lower[slack] - value, value - upper[slack]);
      residual = Math.max(residual, size / Math.max(1, terms));
      violation = Math.max(violation, outside / Math.max(1, terms));
    }
    this.violation = violation;
    this.residual = residual;
    this.primalNorm = maxNorm(point.residual);
  }

  private measureStationarity(): void {
    const size = Math.max(1, this.gradientNorm);
    this.state.dualResidual(this.dual);
    this.dualNorm = maxNorm(this.dual);
    const hasLargeMultipliers = maxNorm(this.state.y) > LARGE_MULTIPLIER * size;
    this.stationarity = (hasLargeMultipliers ? this.dualNormBeyondRounding() : this.dualNorm) / size;
  }

  private dualNormBeyondRounding(): number {
    const { rowCount, rowStarts, columns, values } = this.state.form.jacobian;
    const { dual, terms } = this;
    const { y } = this.state;
    terms.fill(0);
    for (let row = 0; row < rowCount; row++) {
      for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) terms[columns[k]] += Math.abs(values[k] * y[row]);
    }
    let worst = 0;
    for (let i = 0; i < dual.length; i++) worst = Math.max(worst, Math.abs(dual[i]) - ROUNDING * terms[i]);
    return worst;
  }

  private measureComplementarity(): void {
    const { form, point, z } = this.state;
    let largest = 0;
    let sum = 0;
    for (let k = 0; k < z.length; k++) {
      const product = point.gaps[k] * z[k];
      if (product > largest) largest = product;
      sum += product;
    }
    // A product is an error in the objective, so the objective's own size limits it too.
    this.productSize = Math.min(
      Math.max(1, this.gradientNorm),
      Math.max(form.objectiveScale, Math.abs(point.objective)),
    );
    this.meanProduct = z.length > 0 ? sum / z.length : 0;
    this.complementarity = largest / this.productSize;
  }

  /** The longest move of a projected gradient step in x or y, which needs no bound multipliers. */
  private unscaledDualError(): number {
    const { form, point, y, lagrangianGradient } = this.state;
    const { constraintLower, constraintUpper } = form.instance;
    const { rows } = form.reduction;
    const { lower, upper } = form.bounds;
    let size = Math.max(form.objectiveScale, this.gradientNorm);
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
      const move = clamp(
        (y[row] * form.rowScales[row]) / size,
        constraintLower[j] - inside,
        constraintUpper[j] - inside,
      );
      worst = Math.max(worst, Math.abs(move));
    }
    return worst;
  }
}
