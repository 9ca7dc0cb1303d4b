import { solveReals } from '../../linalg/arena.ts';
import type { CsrMatrix } from '../../linalg/csr.ts';
import type { KktLayout } from './assembly.ts';

/** A row gets this multiple of what it lacks of diagonal dominance, which turns a negative curvature into its opposite. */
const DOMINANCE_MARGIN = 2;
/** A dominant row may still be singular, so each gets this share of δ besides. */
const LEAST_SHARE = 0.1;

/**
 * Shares the shift δ out among the variables. By Gershgorin's theorem, a row of H whose diagonal entry outweighs the
 * others adds no negative curvature, so no variable needs more than takes it there. With all of δ on every variable,
 * the most negative curvature anywhere would slow the whole problem.
 */
export class PrimalShift {
  private readonly layout: KktLayout;
  private limits: Float64Array | undefined;
  private isMeasured = false;

  constructor(layout: KktLayout) {
    this.layout = layout;
  }

  /** To be called when H has changed. */
  forget(): void {
    this.isMeasured = false;
  }

  /** To be called before `of`, with the KKT matrix and the diagonal of H. A convex problem never pays for it. */
  measure({ rowStarts, columns, values }: CsrMatrix, hessianDiagonal: Float64Array): void {
    // With lifts, the first block is only a part of H.
    if (this.isMeasured || this.layout.liftCount > 0) return;
    this.isMeasured = true;
    this.limits ??= solveReals(hessianDiagonal.length);
    const limits = this.limits.fill(0);
    for (let i = 0; i < limits.length; i++) {
      for (let k = rowStarts[i], diagonal = rowStarts[i + 1] - 1; k < diagonal; k++) {
        limits[i] += Math.abs(values[k]);
        limits[columns[k]] += Math.abs(values[k]);
      }
    }
    for (let i = 0; i < limits.length; i++) limits[i] = DOMINANCE_MARGIN * Math.max(0, limits[i] - hessianDiagonal[i]);
  }

  /** The part of δ that a variable gets. */
  of(variable: number, shift: number): number {
    return this.limits ? Math.min(shift, this.limits[variable] + LEAST_SHARE * shift) : shift;
  }
}
