import { addTransposeTerms } from '../../linalg/csr.ts';
import { dot, maxNorm } from '../../linalg/vectors.ts';
import { REMOVED } from '../problem/reduction.ts';
import type { Residuals } from '../result.ts';
import type { Iterate } from './iterate.ts';

/** The share of a sum's terms that rounding may leave behind when they cancel. */
const ROUNDING = 64 * Number.EPSILON;
/** Below this multiple of the gradient, multipliers are too small for that rounding to matter. */
const LARGE_MULTIPLIER = 1e3;

/** What the stopping test finds a point to lack, where these residuals may be too small to show it. */
export type Lack = 'feasibility' | 'complementarity';

/** How far an iterate is from the Karush–Kuhn–Tucker conditions, in the scaled units. These steer the method. */
export class KktResiduals implements Residuals {
  violation: number = Number.NaN;
  stationarity: number = Number.NaN;
  complementarity: number = Number.NaN;
  /** Like `violation`, but of r, so that it also counts a slack that is away from its constraint. */
  primal: number = Number.NaN;
  /** ‖r‖∞, ‖∇L‖∞, ‖∇f‖∞ and ‖y‖∞, in the units of the standard form. */
  primalNorm: number = Number.NaN;
  dualNorm: number = Number.NaN;
  gradientNorm: number = Number.NaN;
  multiplierNorm: number = Number.NaN;
  /** The mean of distance·z, and the size against which each is measured. */
  meanProduct = 0;
  productSize = 1;

  private readonly iterate: Iterate;

  constructor(iterate: Iterate) {
    this.iterate = iterate;
  }

  get error(): number {
    return Math.max(this.primal, this.stationarity, this.complementarity);
  }

  measure(): void {
    this.gradientNorm = maxNorm(this.iterate.form.gradient);
    this.primalNorm = maxNorm(this.iterate.point.residual);
    this.multiplierNorm = maxNorm(this.iterate.y);
    this.measureViolation();
    this.measureStationarity();
    this.measureComplementarity();
  }

  /** With no multipliers, it does not matter where the slacks are. */
  disregardSlacks(): void {
    this.primal = this.violation;
  }

  /** The user's constraints hold. */
  isFeasible(tolerance: number): boolean {
    return this.violation <= tolerance;
  }

  /** The user's constraints hold, and the slacks agree with them. */
  isPrimalFeasible(tolerance: number): boolean {
    return this.primal <= tolerance;
  }

  private measureViolation(): void {
    const { form, point } = this.iterate;
    const { rowStarts, columns, values } = form.jacobian;
    const { slacks } = form.reduction;
    const { lower, upper } = form.bounds;
    const { w, residual } = point;
    this.violation = this.primal = 0;
    for (let row = 0; row < residual.length; row++) {
      const size = Math.abs(residual[row]);
      if (size <= this.violation) continue;
      let terms = 0;
      for (let k = rowStarts[row], end = rowStarts[row + 1]; k < end; k++) terms += Math.abs(values[k] * w[columns[k]]);
      const slack = slacks[row];
      const value = slack === REMOVED ? 0 : w[slack] + residual[row];
      const outside = slack === REMOVED ? size : Math.max(lower[slack] - value, value - upper[slack]);
      this.primal = Math.max(this.primal, size / Math.max(1, terms));
      this.violation = Math.max(this.violation, outside / Math.max(1, terms));
    }
  }

  private measureStationarity(): void {
    const size = Math.max(1, this.gradientNorm);
    const { form } = this.iterate;
    const dual = form.workspace.borrow(form.size);
    this.iterate.dualResidual(dual);
    this.dualNorm = maxNorm(dual);
    const hasLargeMultipliers = this.multiplierNorm > LARGE_MULTIPLIER * size;
    this.stationarity = (hasLargeMultipliers ? this.normBeyondRounding(dual) : this.dualNorm) / size;
    form.workspace.giveBack(dual);
  }

  private normBeyondRounding(dual: Float64Array): number {
    const { form, y } = this.iterate;
    const terms = form.workspace.borrow(form.size).fill(0);
    addTransposeTerms(form.jacobian, y, terms);
    const worst = largestBeyondRounding(dual, terms);
    form.workspace.giveBack(terms);
    return worst;
  }

  private measureComplementarity(): void {
    const { point, z } = this.iterate;
    // A product is an error in the objective, so the objective's own size limits it too.
    this.productSize = Math.max(1, Math.min(this.gradientNorm, Math.abs(point.objective)));
    this.meanProduct = z.length > 0 ? dot(point.distances, z) / z.length : 0;
    this.complementarity = largestProduct(point.distances, z) / this.productSize;
  }
}

function largestBeyondRounding(sums: Float64Array, terms: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < sums.length; i++) largest = Math.max(largest, Math.abs(sums[i]) - ROUNDING * terms[i]);
  return largest;
}

function largestProduct(a: Float64Array, b: Float64Array): number {
  let largest = 0;
  for (let k = 0; k < a.length; k++) if (a[k] * b[k] > largest) largest = a[k] * b[k];
  return largest;
}
