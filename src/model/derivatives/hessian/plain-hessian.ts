/** An evaluator's Hessian as an ordinary symmetric matrix, with both triangles and no lifts. */
import { LimitError } from '../../../errors.ts';
import type { CsrMatrix } from '../../../linalg/csr.ts';
import type { Evaluator } from '../../evaluator.ts';
import { takeRow } from '../jacobian/gradient-rows.ts';
import { LiftExpander } from '../jacobian/lift-expander.ts';
import { RowBuilder } from '../jacobian/row-builder.ts';

const MAX_ENTRIES = 50_000_000;

/** `setLagrangian` comes first. The caller owns the result. */
export function plainHessian(evaluator: Evaluator): CsrMatrix {
  if (!(evaluator.hessianCost().entries <= MAX_ENTRIES)) return fromProducts(evaluator);
  const { lower, lifts } = evaluator.hessian();
  const full = mirror(lower);
  if (lifts.rowCount === 0) return full;
  for (let lift = 0, row = evaluator.variableCount; lift < lifts.rowCount; lift++, row++) {
    // The commonest cause, seen at once: curvature along one long sum.
    const isCurved =
      lower.rowStarts[row + 1] > lower.rowStarts[row] && lower.columns[lower.rowStarts[row + 1] - 1] === row;
    if (isCurved && (lifts.rowStarts[lift + 1] - lifts.rowStarts[lift]) ** 2 > MAX_ENTRIES) throw tooLarge();
  }
  // Tᵀ·Ĥ·T = (Ĥ·T)ᵀ·T, as Ĥ is symmetric.
  return expandColumns(transpose(expandColumns(full, lifts)), lifts);
}

function fromProducts(evaluator: Evaluator): CsrMatrix {
  const n = evaluator.variableCount;
  if (n * n > MAX_ENTRIES) throw tooLarge();
  const values = new Float64Array(n * n);
  const unit = new Float64Array(n);
  for (let row = 0; row < n; row++) {
    unit[row] = 1;
    evaluator.hessianTimes(unit, values.subarray(row * n, (row + 1) * n));
    unit[row] = 0;
  }
  const rowStarts = new Int32Array(n + 1).map((_, row) => row * n);
  return { rowCount: n, columnCount: n, rowStarts, columns: new Int32Array(n * n).map((_, k) => k % n), values };
}

function expandColumns(matrix: CsrMatrix, lifts: CsrMatrix): CsrMatrix {
  const { rowCount, columnCount, rowStarts, columns, values } = matrix;
  const expander = new LiftExpander(lifts);
  const builder = new RowBuilder(columnCount, columns.length);
  const starts = new Int32Array(rowCount + 1);
  for (let row = 0; row < rowCount; row++) {
    builder.addRange(columns, rowStarts[row], rowStarts[row + 1]);
    starts[row + 1] = expander.endRow(builder, starts[row]);
    if (builder.count > MAX_ENTRIES) throw tooLarge();
  }
  const expanded = builder.toMatrix(starts, columnCount - lifts.rowCount);
  const work = new Float64Array(columnCount);
  for (let row = 0; row < rowCount; row++) {
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) work[columns[k]] = values[k];
    expander.substitute(row, work);
    takeRow(expanded, row, work);
  }
  return expanded;
}

/** Row i of the whole is row i of the triangle, and then column i below the diagonal. */
function mirror(lower: CsrMatrix): CsrMatrix {
  const upper = transpose(lower);
  const rowStarts = new Int32Array(lower.rowCount + 1);
  const columns = new Int32Array(2 * upper.columns.length);
  const values = new Float64Array(columns.length);
  let count = 0;
  for (let row = 0; row < lower.rowCount; row++) {
    for (const part of [lower, upper]) {
      for (let k = part.rowStarts[row]; k < part.rowStarts[row + 1]; k++) {
        if (part === upper && part.columns[k] === row) continue;
        columns[count] = part.columns[k];
        values[count++] = part.values[k];
      }
    }
    rowStarts[row + 1] = count;
  }
  const order = lower.rowCount;
  return {
    rowCount: order,
    columnCount: order,
    rowStarts,
    columns: columns.slice(0, count),
    values: values.slice(0, count),
  };
}

function transpose({ rowCount, columnCount, rowStarts, columns, values }: CsrMatrix): CsrMatrix {
  const count = rowStarts[rowCount];
  const starts = new Int32Array(columnCount + 1);
  for (let k = 0; k < count; k++) starts[columns[k]]++;
  for (let column = 0; column < columnCount; column++) starts[column + 1] += starts[column];
  const rows = new Int32Array(count);
  const moved = new Float64Array(count);
  for (let row = rowCount - 1; row >= 0; row--) {
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
      rows[--starts[columns[k]]] = row;
      moved[starts[columns[k]]] = values[k];
    }
  }
  return { rowCount: columnCount, columnCount: rowCount, rowStarts: starts, columns: rows, values: moved };
}

function tooLarge(): LimitError {
  return new LimitError(`the Hessian has more than ${MAX_ENTRIES} entries: use hessianTimes, which forms no matrix`);
}
