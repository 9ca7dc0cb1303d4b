/** Runs of slots whose gradients share one pattern, as in a fit to dense data. Their Hessian is a Gram matrix. */
import { newInts, newReals } from '../../../linalg/arena.ts';
import type { CsrMatrix, CsrPattern } from '../../../linalg/csr.ts';
import { weightedGram } from '../../../linalg/dense.ts';
import type { Curvature } from './curvature.ts';

const NARROWEST_BLOCK = 8;
const SHORTEST_RUN = 8;

/** The slots first ≤ s < first + count. The slot before them has the same pattern, and enters it in the Hessian's. */
export interface Run {
  readonly first: number;
  readonly count: number;
  readonly width: number;
}

export function findDenseRuns({ rowStarts, columns }: CsrPattern, curvature: Curvature): Run[] {
  const { order, hasDiagonal, rowStarts: partnerStarts } = curvature;
  const continuesRun = (slot: number, width: number): boolean => {
    const start = rowStarts[slot];
    if (!hasDiagonal[slot] || partnerStarts[slot + 1] > partnerStarts[slot]) return false;
    if (rowStarts[slot + 1] - start !== width) return false;
    for (let k = start; k < start + width; k++) if (columns[k] !== columns[k - width]) return false;
    return true;
  };
  const runs: Run[] = [];
  for (let slot = 0; slot < order; ) {
    const width = rowStarts[slot + 1] - rowStarts[slot];
    const first = slot + 1;
    const canLead = hasDiagonal[slot++] !== 0 && width >= NARROWEST_BLOCK;
    while (canLead && slot < order && continuesRun(slot, width)) slot++;
    if (slot - first >= SHORTEST_RUN) runs.push({ first, count: slot - first, width });
  }
  return runs;
}

export class DenseBlock {
  private readonly width: number;
  private readonly rows: Float64Array;
  private readonly weights: Float64Array;
  private readonly gram: Float64Array;
  /** Where each entry of the block's lower triangle stands in the Hessian. */
  private readonly targets: Int32Array;

  constructor({ first, count, width }: Run, gradients: CsrMatrix, curvature: Curvature, lower: CsrPattern) {
    const start = gradients.rowStarts[first];
    this.width = width;
    this.rows = gradients.values.subarray(start, start + count * width);
    this.weights = curvature.diagonal.subarray(first, first + count);
    this.gram = newReals(width * width);
    this.targets = newInts((width * (width + 1)) / 2);
    for (let i = 0, entry = 0; i < width; i++) {
      for (let j = 0, k = lower.rowStarts[gradients.columns[start + i]]; j <= i; j++) {
        while (lower.columns[k] < gradients.columns[start + j]) k++;
        this.targets[entry++] = k;
      }
    }
  }

  addTo(values: Float64Array): void {
    const { width, rows, weights, gram, targets } = this;
    for (let row = 0; row < weights.length; row++) {
      if (weights[row] !== 0) continue;
      // A zero weight must silence an infinite slope. The next refill writes it again.
      for (let k = row * width; k < (row + 1) * width; k++) if (!Number.isFinite(rows[k])) rows[k] = 0;
    }
    weightedGram(rows, weights, gram, { rows: weights.length, columns: width });
    for (let i = 0, entry = 0; i < width; i++)
      for (let j = 0; j <= i; j++) values[targets[entry++]] += gram[i * width + j];
  }
}
