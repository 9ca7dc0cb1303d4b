import { solveReals } from '../../linalg/arena.ts';
import type { CsrMatrix } from '../../linalg/csr.ts';
import type { KktLayout } from './assembly.ts';

/** A row gets this multiple of what it lacks of diagonal dominance, which turns a negative curvature into its opposite. */
const DOMINANCE_MARGIN = 2;
/** A dominant row may still be singular, so each gets this share of δ besides, or of its own size if that is less. */
const LEAST_SHARE = 0.1;
/** A row counts as no smaller than this share of δ, so that a large enough δ always makes it felt. */
const LEAST_ROW_SIZE = 1e-7;

const NONE = new Float64Array(0);

/**
 * Shares the shift δ out among the variables. By Gershgorin's theorem, a row of H whose diagonal entry outweighs the
 * others adds no negative curvature, so no variable needs more than takes it there. With all of δ on every variable,
 * the most negative curvature anywhere would slow the whole problem.
 */
export class PrimalShift {
  private readonly layout: KktLayout;
  /** The shift that makes each row of H dominant. Like `sizes`, it is empty until it is first measured. */
  private needs: Float64Array = NONE;
  /** The largest 1-norm that each row has had, since curvature may vanish at a point by accident (Moré 1978, section 6). */
  private sizes: Float64Array = NONE;
  private isMeasured = false;

  constructor(layout: KktLayout) {
    this.layout = layout;
  }

  /** To be called when H has changed. */
  forget(): void {
    this.isMeasured = false;
  }

  /** To be called before `of`, with the KKT matrix and the diagonal of H. A convex problem never pays for it. */
  measure(matrix: CsrMatrix, hessianDiagonal: Float64Array): void {
    // With lifts, the first block is only a part of H.
    if (this.isMeasured || this.layout.liftCount > 0) return;
    this.isMeasured = true;
    if (this.needs === NONE) {
      this.needs = solveReals(hessianDiagonal.length);
      this.sizes = firstSizes(matrix, hessianDiagonal.length);
    }
    const { needs, sizes } = this;
    sumOffDiagonal(matrix, needs);
    for (let i = 0; i < needs.length; i++) {
      sizes[i] = Math.max(sizes[i], needs[i] + Math.abs(hessianDiagonal[i]));
      needs[i] = DOMINANCE_MARGIN * Math.max(0, needs[i] - hessianDiagonal[i]);
    }
  }

  /** The part of δ that a variable gets. */
  of(variable: number, shift: number): number {
    if (this.needs.length === 0) return shift;
    // A δ under 1 is also read as relative to the row, so that a slight shift is slight for a gentle row too.
    const ownSize = Math.min(1, shift) * this.sizes[variable];
    const size = Math.min(shift, (ownSize || shift) + LEAST_ROW_SIZE * shift);
    return Math.min(shift, this.needs[variable] + LEAST_SHARE * size);
  }
}

/** A variable in a constraint moves with the others there, so its own curvature sets no limit to its share. */
function firstSizes({ rowCount, rowStarts, columns }: CsrMatrix, count: number): Float64Array {
  const sizes = solveReals(count);
  for (let k = rowStarts[count], end = rowStarts[rowCount]; k < end; k++)
    if (columns[k] < count) sizes[columns[k]] = Infinity;
  return sizes;
}

function sumOffDiagonal({ rowStarts, columns, values }: CsrMatrix, sums: Float64Array): void {
  sums.fill(0);
  for (let i = 0; i < sums.length; i++) {
    for (let k = rowStarts[i], diagonal = rowStarts[i + 1] - 1; k < diagonal; k++) {
      sums[i] += Math.abs(values[k]);
      sums[columns[k]] += Math.abs(values[k]);
    }
  }
}
