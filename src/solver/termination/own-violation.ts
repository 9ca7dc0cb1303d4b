import { solveReals } from '../../linalg/arena.ts';
import { clamp } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { ROW_SLOPE } from '../problem/scaling.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import { ROUNDING } from './own-terms.ts';

/** Where it is cheap, or where nothing else pins x down, a residual is taken to this share of the tolerance. */
export const POLISHED_SHARE = 1e-3;
/** A row has many terms, and the start is only a guess, so this multiple of its largest term there is still ordinary. */
const ORDINARY_GROWTH = 100;
/** A variable within this multiple of the tolerance of its first size may be on its way to zero. */
const NEGLIGIBLE_FACTOR = 10;

/** How far the user's constraints are violated, each beside its own terms. Slacks play no part. */
export class OwnViolation {
  /** The largest share of a row's terms. */
  share: number = Number.NaN;
  /** The same of POLISHED_SHARE times the terms, as far as rounding allows. */
  polishedShare: number = Number.NaN;
  /** The largest share of a row's size at the start. Where x runs off, terms that cancel can hide any violation. */
  firstShare: number = Number.NaN;
  /** The largest share that is left if each variable counts with its first size as well. */
  clearShare: number = Number.NaN;
  /** Each row's share, and the rounding error that its value may have. */
  readonly shares: Float64Array;
  readonly noise: Float64Array;

  private readonly tolerance: number;

  constructor({ rowCount }: StandardForm, tolerance: number) {
    this.tolerance = tolerance;
    this.shares = solveReals(rowCount);
    this.noise = solveReals(rowCount);
  }

  measure(iterate: Iterate): void {
    if (this.measureRows(iterate)) return;
    const { workspace, instance } = iterate.form;
    const limitValues = workspace.borrow(instance.constraintLower.length);
    evaluateAtLimit(iterate, this.tolerance, limitValues);
    this.measureRows(iterate, limitValues);
    workspace.giveBack(limitValues);
  }

  /** False if a row needs the `limitValues`, and there are none. */
  private measureRows(iterate: Iterate, limitValues?: Float64Array): boolean {
    const { form } = iterate;
    const { tolerance, shares, noise: noises } = this;
    const { rowScales, fixedTerms } = form;
    const { rows } = form.reduction;
    const { leastTerms } = form.instance;
    const { constraints } = iterate.point;
    const firstScales = form.firstScaling.rows;
    // To save memory, each row's terms and reach wait in the places of its share and noise.
    sumRows(iterate, shares, noises);
    this.share = this.polishedShare = this.firstShare = this.clearShare = 0;
    for (let row = 0; row < rows.length; row++) {
      const j = rows[row];
      const scale = rowScales[row];
      // Beside a singularity the slopes say nothing of how far the row would move.
      const firstSize = (ORDINARY_GROWTH * ROW_SLOPE * scale) / firstScales[j];
      const reach = Math.min(noises[row], firstSize);
      const terms = Math.max(shares[row], scale * (leastTerms ? leastTerms[j] : 0));
      const noise = ROUNDING * (terms + (fixedTerms ? fixedTerms[row] : 0)) + Number.EPSILON * reach;
      const outside = form.distanceOutside(row, constraints[j]);
      let share = outside / (terms + noise / tolerance) || 0;
      let polishedShare = outside / (POLISHED_SHARE * terms + noise / tolerance) || 0;
      const mayVanish = polishedShare > tolerance && outside <= tolerance * reach;
      if (mayVanish) {
        if (!limitValues) return false;
        const holdsAtLimit = form.distanceOutside(row, limitValues[j]) <= tolerance * POLISHED_SHARE * terms + noise;
        if (holdsAtLimit) share = polishedShare = outside / reach;
      }
      shares[row] = share;
      noises[row] = noise;
      this.share = Math.max(this.share, share);
      this.polishedShare = Math.max(this.polishedShare, polishedShare);
      this.firstShare = Math.max(this.firstShare, outside / (firstSize + scale * Math.abs(constraints[j])));
      this.clearShare = Math.max(this.clearShare, outside / (terms + reach) || 0);
    }
    return true;
  }
}

/**
 * The terms of a row such as x·y = 0 vanish with its violation. What tells it from x·y = 1e-14 is whether it holds once
 * every negligible variable is set to zero. This gives the constraints' values there.
 */
function evaluateAtLimit(iterate: Iterate, tolerance: number, out: Float64Array): void {
  const { form } = iterate;
  const limitPoint = form.borrowUserVector();
  limitPoint.set(iterate.point.x);
  dropNegligible(iterate, tolerance, limitPoint);
  form.instance.evaluator.moveTo(limitPoint, out);
  form.forgetEvaluation();
  form.workspace.giveBack(limitPoint);
}

/** A row's terms are its value and each slope times its variable. Its reach has their first sizes instead. */
function sumRows({ form, point: { w, constraints } }: Iterate, terms: Float64Array, reaches: Float64Array): void {
  const { rowStarts, columns, values } = form.jacobian;
  const { rowScales, variableCount } = form;
  const { rows } = form.reduction;
  for (let row = 0; row < rows.length; row++) {
    let sum = rowScales[row] * Math.abs(constraints[rows[row]]);
    let reach = 0;
    for (let k = rowStarts[row], end = rowStarts[row + 1]; k < end && columns[k] < variableCount; k++) {
      sum += Math.abs(values[k] * w[columns[k]]);
      reach += Math.abs(values[k]) * form.firstSize(columns[k]);
    }
    terms[row] = sum;
    reaches[row] = reach;
  }
}

function dropNegligible({ form, point: { w } }: Iterate, tolerance: number, x: Float64Array): void {
  const { lower, upper } = form.instance;
  const { variables } = form.reduction;
  for (let i = 0; i < variables.length; i++) {
    const isNegligible = Math.abs(w[i]) <= NEGLIGIBLE_FACTOR * tolerance * form.firstSize(i);
    if (isNegligible) x[variables[i]] = clamp(0, lower[variables[i]], upper[variables[i]]);
  }
}
