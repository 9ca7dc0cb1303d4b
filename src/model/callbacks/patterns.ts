/** The matrices that callbacks fill, from a user's list of entries or in full. */
import { LimitError, ProblemError } from '../../errors.ts';
import { csrFromTriplets } from '../../linalg/build.ts';
import type { CsrMatrix, CsrPattern } from '../../linalg/csr.ts';

/** Entry k of a sparse matrix stands at (rows[k], columns[k]), counted from 0, in any order. Repeats are summed. */
export interface SparsityPattern {
  readonly rows: ArrayLike<number>;
  readonly columns: ArrayLike<number>;
}

/** A user's pattern in compressed rows. */
export interface SortedPattern extends CsrPattern {
  /** Where each of the user's entries went. */
  readonly places: Int32Array;
}

const MAX_DENSE_ENTRIES = 50_000_000;

export function checkDenseSize(rowCount: number, columnCount: number, option: string): void {
  if (rowCount * columnCount <= MAX_DENSE_ENTRIES) return;
  throw new LimitError(
    `a full ${rowCount} by ${columnCount} matrix has over ${MAX_DENSE_ENTRIES} entries: give ${option}`,
  );
}

export function denseMatrix(
  rowCount: number,
  columnCount: number,
  values: Float64Array = new Float64Array(rowCount * columnCount),
): CsrMatrix {
  const rowStarts = new Int32Array(rowCount + 1).map((_, row) => row * columnCount);
  const columns = new Int32Array(values.length).map((_, k) => k % columnCount);
  return { rowCount, columnCount, rowStarts, columns, values };
}

export function lowerTriangle(order: number): CsrMatrix {
  const rowStarts = new Int32Array(order + 1).map((_, row) => (row * (row + 1)) / 2);
  const columns = new Int32Array(rowStarts[order]);
  for (let row = 0; row < order; row++) {
    for (let column = 0; column <= row; column++) columns[rowStarts[row] + column] = column;
  }
  return { rowCount: order, columnCount: order, rowStarts, columns, values: new Float64Array(columns.length) };
}

export function sortJacobianPattern(pattern: SparsityPattern, rowCount: number, columnCount: number): SortedPattern {
  checkPattern(pattern, rowCount, columnCount, 'jacobianPattern');
  return sortPattern(pattern, rowCount, columnCount);
}

/** Either triangle may be given, and the lower one is returned. */
export function sortHessianPattern(pattern: SparsityPattern, order: number): SortedPattern {
  checkPattern(pattern, order, order, 'hessianPattern');
  const rows = Int32Array.from(pattern.rows);
  const columns = Int32Array.from(pattern.columns);
  const isUpper = rows.some((row, k) => row < columns[k]);
  if (isUpper && rows.some((row, k) => row > columns[k])) {
    throw new ProblemError('hessianPattern has entries on both sides of the diagonal: give one triangle only');
  }
  return sortPattern(isUpper ? { rows: columns, columns: rows } : { rows, columns }, order, order);
}

function checkPattern(pattern: SparsityPattern, rowCount: number, columnCount: number, option: string): void {
  if (pattern?.rows?.length === undefined || pattern.rows.length !== pattern.columns?.length) {
    throw new ProblemError(`${option} must be { rows, columns }, two lists of the same length`);
  }
  for (const [key, count] of [
    ['rows', rowCount],
    ['columns', columnCount],
  ] as const) {
    const indices = Array.from(pattern[key]);
    const k = indices.findIndex((index) => !(Number.isInteger(index) && index >= 0 && index < count));
    if (k >= 0) throw new ProblemError(`${option}.${key}[${k}] is ${indices[k]}, not an index from 0 to ${count - 1}`);
  }
}

function sortPattern({ rows, columns }: SparsityPattern, rowCount: number, columnCount: number): SortedPattern {
  const matrix = csrFromTriplets({ rowCount, columnCount, rows, columns, values: new Float64Array(rows.length) });
  const places = Int32Array.from(rows, (row, k) => {
    let low = matrix.rowStarts[row];
    for (let high = matrix.rowStarts[row + 1] - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (matrix.columns[middle] < columns[k]) low = middle + 1;
      else high = middle;
    }
    return low;
  });
  return { rowCount, columnCount, rowStarts: matrix.rowStarts, columns: matrix.columns, places };
}
