import { solveReals } from '../../linalg/arena.ts';
import { addTransposeProduct, type CsrMatrix } from '../../linalg/csr.ts';
import type { KktSystem } from './system.ts';

/** Projections on the null space of A through a factorised [G Aᵀ; A 0]. */
export class Projector {
  /** The sum of the y of every projection since it was last zeroed, signed so that residual = gradient + Aᵀy. */
  readonly multipliers: Float64Array;
  private readonly jacobian: CsrMatrix;
  private readonly zeros: Float64Array;
  private readonly change: Float64Array;

  constructor(jacobian: CsrMatrix) {
    this.jacobian = jacobian;
    this.multipliers = solveReals(jacobian.rowCount);
    this.zeros = solveReals(jacobian.rowCount);
    this.change = solveReals(jacobian.rowCount);
  }

  project(system: KktSystem, residual: Float64Array, out: Float64Array): void {
    const { change, multipliers, zeros } = this;
    // Only a projection has to be exact; with no constraints, this is a mere preconditioner.
    const needsCheck = zeros.length > 0 && !system.hasProvedExact;
    system.solve(residual, zeros, out, change, needsCheck ? undefined : Infinity);
    for (let row = 0; row < change.length; row++) {
      change[row] = -change[row];
      multipliers[row] += change[row];
    }
    addTransposeProduct(this.jacobian, change, residual);
  }
}
