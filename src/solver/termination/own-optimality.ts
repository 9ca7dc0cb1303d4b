import { solveBytes } from '../../linalg/arena.ts';
import { clamp } from '../../linalg/vectors.ts';
import { setAt } from '../../model/graph/index-loops.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import { type OwnTerms, ROUNDING } from './own-terms.ts';
import type { OwnViolation } from './own-violation.ts';

/** The errors of a linear solve spread along the rows, so a variable in one has terms of at least this share of the objective's. */
const SPREAD_SHARE = 1e-6;
/** A gain is flat if it is the tolerance times this share of a variable's terms a little way off: the square of a slope's share. */
const FLAT_GAIN_SHARE = 1e-12;

/** The residuals that involve the objective and the multipliers, each beside its own terms. */
export class OwnOptimality {
  stationarity: number = Number.NaN;
  /** The same beside the terms that count along a valley. */
  valleyStationarity: number = Number.NaN;
  /** The objective's part of the same, in the units of the start and beside its terms there. */
  firstStationarity: number = Number.NaN;
  complementarity: number = Number.NaN;
  /** What all violations and distances together are worth at the prices that the multipliers set, as a share of the objective's terms. */
  worth: number = Number.NaN;
  /** The same as a share of the objective's value, as far as rounding allows. */
  strictWorth: number = Number.NaN;
  /** The place in w of the least stationary variable. */
  leastStationary = 0;

  private readonly terms: OwnTerms;
  private readonly violation: OwnViolation;
  private readonly tolerance: number;
  /** 1 for each variable that is in a row, and 0 for the others. */
  private readonly isInRow: Uint8Array;

  constructor({ size, jacobian }: StandardForm, terms: OwnTerms, violation: OwnViolation, tolerance: number) {
    this.tolerance = tolerance;
    this.terms = terms;
    this.violation = violation;
    this.isInRow = solveBytes(size);
    setAt(this.isInRow, jacobian.columns, 1);
  }

  /** The terms and the violation have to be measured first. */
  measure(iterate: Iterate): void {
    const { form, point } = iterate;
    const dual = form.workspace.borrow(form.size);
    iterate.dualResidual(dual);
    this.measureStationarity(form, dual);
    form.workspace.giveBack(dual);
    this.complementarity = this.worth = 0;
    this.measureBounds(iterate);
    this.measureSides(iterate);
    const value = Math.abs(point.objective);
    const terms = addTerms(this.terms.gentlest, form.gradient, point.w, form.variableCount);
    this.strictWorth = this.worth / (value + (Number.EPSILON / this.tolerance) * terms) || 0;
    this.worth = this.worth / (value + terms) || 0;
  }

  /** What the Newton step would gain, as a share of the objective. Rounding error, and variables that are flat, add nothing. */
  relativeGain(iterate: Iterate, newtonStep: Float64Array): number {
    const { form, point } = iterate;
    const { isInRow, tolerance } = this;
    const dual = form.workspace.borrow(form.size);
    iterate.dualResidual(dual);
    const { objective, magnitudes, slopes } = this.terms;
    let gain = 0;
    let noise = 0;
    let beyondFlatness = 0;
    for (let i = 0; i < dual.length; i++) {
      const part = dual[i] * newtonStep[i];
      const spread = isInRow[i] * SPREAD_SHARE * objective.sum;
      const nearby = i < magnitudes.length ? objective.nearbySlopes[i] * magnitudes[i] + spread : 0;
      gain += part;
      if (i < slopes.length) noise += ROUNDING * slopes[i] * Math.abs(newtonStep[i]);
      beyondFlatness += Math.max(0, Math.abs(part) - FLAT_GAIN_SHARE * tolerance * nearby);
    }
    form.workspace.giveBack(dual);
    return clamp(Math.abs(gain) - noise, 0, beyondFlatness) / Math.abs(point.objective) || 0;
  }

  private measureStationarity(form: StandardForm, dual: Float64Array): void {
    const { isInRow } = this;
    const { slopes, valleySlopes, magnitudes } = this.terms;
    const { slopes: objectiveSlopes, sum: objectiveSum } = this.terms.objective;
    const { firstObjectiveTerms } = form;
    this.stationarity = this.valleyStationarity = this.firstStationarity = 0;
    for (let i = 0; i < slopes.length; i++) {
      const firstSize = form.firstSize(i);
      const residual = Math.abs(dual[i]);
      const least = (isInRow[i] * SPREAD_SHARE * objectiveSum) / Math.max(magnitudes[i], firstSize);
      const share = residual / Math.max(slopes[i], least);
      // A share of 0/0 fails the comparison, and so counts as 0.
      if (share > this.stationarity) {
        this.stationarity = share;
        this.leastStationary = i;
      }
      const firstTerm = (share || 0) * objectiveSlopes[i] * firstSize;
      this.firstStationarity = Math.max(this.firstStationarity, firstTerm / firstObjectiveTerms);
      const valleyShare = residual / Math.max(valleySlopes[i], least);
      if (valleyShare > this.valleyStationarity) this.valleyStationarity = valleyShare;
    }
  }

  private measureBounds({ form, point, z }: Iterate): void {
    const { count, places } = form.bounds;
    const { slopes, sizes } = this.terms;
    for (let k = 0; k < count && places[k] < form.variableCount; k++)
      this.addProduct(z[k] * point.distances[k], slopes[places[k]] * sizes[places[k]]);
  }

  private measureSides({ form, point, y }: Iterate): void {
    const { rowStarts, columns, values } = form.jacobian;
    const { constraintLower, constraintUpper } = form.instance;
    const { rows } = form.reduction;
    const { rowScales } = form;
    const { constraints } = point;
    const { noise } = this.violation;
    const { sizes, gentlest } = this.terms;
    const objectiveSum = this.terms.objective.sum;
    for (let row = 0; row < rows.length; row++) {
      const j = rows[row];
      const price = Math.abs(y[row]);
      const side = y[row] > 0 ? constraintUpper[j] : constraintLower[j];
      const distance = Math.max(0, rowScales[row] * Math.abs(constraints[j] - side) - noise[row]);
      if (constraintLower[j] === constraintUpper[j]) {
        this.worth += price * distance;
        continue;
      }
      let size = rowScales[row] * Math.abs(constraints[j]);
      for (let k = rowStarts[row], end = rowStarts[row + 1] - 1; k < end; k++)
        size += Math.abs(values[k]) * sizes[columns[k]];
      // A multiplier of the wrong sign belongs to a side that is far away, or absent.
      this.addProduct(price * Math.min(distance, size), Math.max(gentlest, Math.min(price * size, objectiveSum)));
    }
  }

  private addProduct(product: number, terms: number): void {
    this.complementarity = Math.max(this.complementarity, product / terms || 0);
    this.worth += product;
  }
}

/** first + Σ|slopes·w|, over so many entries. */
function addTerms(first: number, slopes: Float64Array, w: Float64Array, count: number): number {
  let sum = first;
  for (let i = 0; i < count; i++) sum += Math.abs(slopes[i] * w[i]);
  return sum;
}
