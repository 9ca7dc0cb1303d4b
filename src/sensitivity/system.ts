/**
 * The linear system of `sensitivity.ts`, with a lifted Hessian. Its lower triangle is
 *
 *     [ Ĥ + Σ  ·   · ]   variables, then lifts
 *     [ U − I  0   · ]   one multiplier for each lift
 *     [ J      0  −D ]   one multiplier for each row
 *
 * Σ and D run from 0 to infinity, so each of their rows and columns is scaled to bring its term into [0, 1]. One
 * pattern then serves every active set.
 */
import { LimitError } from '../errors.ts';
import type { CsrMatrix } from '../linalg/csr.ts';
import { findZeroDiagonal, solveWithRefinement } from '../linalg/factorise.ts';
import { analyseLdl, Ldl } from '../linalg/ldl.ts';
import type { Evaluator, LiftedHessian } from '../model/evaluator.ts';

/** No outer iteration would notice a poor solve, so pivots are held to a conventional threshold. */
const PIVOT_THRESHOLD = 0.01;

export class SensitivitySystem {
  private lower: CsrMatrix | undefined;
  private ldl: Ldl | undefined;

  /**
   * Solves for the right side [weights; 0], at the evaluator's point and multipliers; undefined if a derivative there
   * is not finite. The stiffnesses are Σ and 1/D. Where the matrix is singular, the unknown of each zero pivot is 0:
   * that drops a row which the others imply, or holds a variable which nothing determines.
   */
  solve(
    evaluator: Evaluator,
    variableStiffness: Float64Array,
    rowStiffness: Float64Array,
    weights: Float64Array,
  ): { u: Float64Array; v: Float64Array } | undefined {
    if (!this.lower && evaluator.hessianCost().entries === Infinity) {
      throw new LimitError("the solution cannot be differentiated, as the problem's Hessian is too dense to assemble");
    }
    const hessian = evaluator.hessian();
    const jacobian = evaluator.jacobian();
    this.lower ??= allocate(hessian, jacobian);
    const { lower } = this;
    const firstRow = lower.rowCount - jacobian.rowCount;

    const scales = new Float64Array(lower.rowCount).fill(1);
    const diagonal = new Float64Array(lower.rowCount);
    variableStiffness.forEach((stiffness, i) => {
      scales[i] = Math.sqrt(share(1 / stiffness));
      diagonal[i] = share(stiffness);
    });
    rowStiffness.forEach((stiffness, row) => {
      scales[firstRow + row] = Math.sqrt(share(stiffness));
      diagonal[firstRow + row] = -share(1 / stiffness);
    });
    assemble(hessian, jacobian, scales, diagonal, lower);
    if (!lower.values.every(Number.isFinite)) return undefined;

    this.ldl ??= new Ldl(analyseLdl(lower, { zeroDiagonal: findZeroDiagonal(lower) }), { threshold: PIVOT_THRESHOLD });
    this.ldl.factor(lower.values);
    const side = scales.map((scale, i) => (i < weights.length ? scale * weights[i] : 0));
    const solution = solveWithRefinement(lower, this.ldl, side).map((value, i) => scales[i] * value);
    return { u: solution.subarray(0, weights.length), v: solution.subarray(firstRow) };
  }
}

/** t / (1 + t), for t from 0 to Infinity. */
function share(t: number): number {
  return 1 / (1 + 1 / t);
}

function allocate({ lower, lifts }: LiftedHessian, jacobian: CsrMatrix): CsrMatrix {
  const order = lower.rowCount + lifts.rowCount + jacobian.rowCount;
  const entries = ({ rowStarts, rowCount }: CsrMatrix): number => rowStarts[rowCount];
  let count = entries(lower) + entries(lifts) + lifts.rowCount + entries(jacobian) + order;
  for (let row = 0; row < lower.rowCount; row++) {
    const end = lower.rowStarts[row + 1];
    if (end > lower.rowStarts[row] && lower.columns[end - 1] === row) count--;
  }
  const pattern = { rowStarts: new Int32Array(order + 1), columns: new Int32Array(count) };
  return { rowCount: order, columnCount: order, ...pattern, values: new Float64Array(count) };
}

/** Writes S·K·S + diagonal, where K has neither Σ nor D. A zero scale silences even an infinite derivative. */
function assemble(
  { lower, lifts }: LiftedHessian,
  jacobian: CsrMatrix,
  scales: Float64Array,
  diagonal: Float64Array,
  out: CsrMatrix,
): void {
  const variableCount = lower.rowCount - lifts.rowCount;
  let row = 0;
  let count = 0;
  for (const block of [lower, lifts, jacobian]) {
    for (let from = 0; from < block.rowCount; from++) {
      let pivot = diagonal[row];
      for (let k = block.rowStarts[from]; k < block.rowStarts[from + 1]; k++) {
        const column = block.columns[k];
        const scale = scales[row] * scales[column];
        const value = scale === 0 ? 0 : scale * block.values[k];
        if (column === row) pivot += value;
        else {
          out.columns[count] = column;
          out.values[count++] = value;
        }
      }
      if (block === lifts) {
        out.columns[count] = variableCount + from;
        out.values[count++] = -1;
      }
      out.columns[count] = row;
      out.values[count++] = pivot;
      out.rowStarts[++row] = count;
    }
  }
}
