import { type CsrMatrix, multiply } from '../../../linalg/csr.ts';
import { addScaled, clamp } from '../../../linalg/vectors.ts';
import type { GraphEvaluator } from '../../compile.ts';
import type { Limits } from '../statement.ts';

/** The constraints as a·x + offset, in the variables that are not fixed. That holds for the affine ones alone. */
export class AffineRows {
  /** The evaluator's own, so it holds only until that is used again. */
  readonly jacobian: CsrMatrix;
  readonly offsets: Float64Array;
  private readonly limits: Limits;

  constructor(evaluator: GraphEvaluator, limits: Limits) {
    const { lower, upper } = limits;
    this.limits = limits;
    this.offsets = new Float64Array(evaluator.constraintCount);
    // The nearer the point is to zero, the fewer digits of an offset are lost to cancellation.
    const x = new Float64Array(lower.length);
    for (let i = 0; i < x.length; i++) x[i] = clamp(0, lower[i], upper[i]);
    evaluator.moveTo(x, this.offsets);
    this.jacobian = evaluator.jacobian();
    for (let i = 0; i < x.length; i++) x[i] = lower[i] < upper[i] ? x[i] : 0;
    const linearParts = new Float64Array(this.offsets.length);
    multiply(this.jacobian, x, linearParts);
    addScaled(this.offsets, -1, linearParts);
  }

  /** The row's first entry from k on that has a free variable and is not zero; the row's end if there is none. */
  nextEntry(row: number, from: number = this.jacobian.rowStarts[row]): number {
    const { rowStarts, columns, values } = this.jacobian;
    const { lower, upper } = this.limits;
    let k = from;
    while (k < rowStarts[row + 1] && (values[k] === 0 || lower[columns[k]] === upper[columns[k]])) k++;
    return k;
  }

  end(row: number): number {
    return this.jacobian.rowStarts[row + 1];
  }
}
