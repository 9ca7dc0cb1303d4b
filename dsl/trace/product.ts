/** Matrix products, each recorded in the form whose derivatives are the sparsest. */
import type { CsrMatrix } from '../../src/linalg/csr.ts';
import { multiply } from './algebra.ts';
import { record } from './fold.ts';
import { checkSize, constantData, expand, isConstant, type Node, type ProductSizes } from './node.ts';
import { pick, strided, sumRows, sumRuns } from './structure.ts';

/** Up to this many multiplications, a product is spelt out, so that it can merge with its neighbours. */
const SMALL_PRODUCT = 256;
/** A constant factor with at most this share of nonzeros is taken as sparse. */
const SPARSE_SHARE = 0.25;
/** The sparse form repeats the factor for each column of the other. Past its dense size, only short sums repay that. */
const SHORT_SUM = 16;

/** out[batch, rows, columns] = left[batch, rows, inner] · right[batch, inner, columns] */
export function product(left: Node, right: Node, sizes: ProductSizes): Node {
  const { batch, rows, inner, columns } = sizes;
  const size = checkSize(batch * rows * columns);
  const isSmall = size * inner <= SMALL_PRODUCT;
  if (isConstant(left) !== isConstant(right)) {
    const factor = isConstant(left) ? left : right;
    const data = expand(constantData(factor) as Float64Array, factor.size);
    const nonzeros = countNonzeros(data);
    const entries = nonzeros * (factor === left ? columns : rows);
    const isSparse = nonzeros <= SPARSE_SHARE * data.length && entries <= Math.max(data.length, SHORT_SUM * size);
    if (isSmall || inner === 1 || isSparse) {
      if (factor === left) return sparseProduct(blockDiagonal(data, nonzeros, batch, rows, inner), right, columns);
      // A·B = (Bᵀ·Aᵀ)ᵀ
      const flipped = { batch, rows: columns, inner, columns: rows };
      const result = product(transposed(right, batch, inner, columns), transposed(left, batch, rows, inner), flipped);
      return transposed(result, batch, columns, rows);
    }
  } else if (isSmall || inner === 1 || rows * columns === 1) {
    const extents = [batch, rows, columns, inner];
    const lefts = strided(left, extents, [rows * inner, inner, 0, 1]);
    return sumRuns(multiply(lefts, strided(right, extents, [inner * columns, 0, 1, columns])), size);
  }
  return record({ kind: 'product', batch, rows, inner, columns }, size, [left, right]);
}

/** matrix · dense, where `dense` is row-major with `width` columns. */
export function sparseProduct(matrix: CsrMatrix, dense: Node, width: number): Node {
  const entries = checkSize(matrix.rowStarts[matrix.rowCount] * width);
  const rowStarts = new Int32Array(checkSize(matrix.rowCount * width) + 1);
  const indices = new Int32Array(entries);
  const weights = new Float64Array(entries);
  for (let row = 0, next = 0; row < matrix.rowCount; row++) {
    for (let column = 0; column < width; column++) {
      for (let k = matrix.rowStarts[row]; k < matrix.rowStarts[row + 1]; k++) {
        indices[next] = matrix.columns[k] * width + column;
        weights[next++] = matrix.values[k];
      }
      rowStarts[row * width + column + 1] = next;
    }
  }
  return sumRows(pick(dense, indices), rowStarts, weights);
}

export function transposed(matrices: Node, batch: number, rows: number, columns: number): Node {
  return strided(matrices, [batch, columns, rows], [rows * columns, 1, columns]);
}

function countNonzeros(data: Float64Array): number {
  let count = 0;
  for (let i = 0; i < data.length; i++) if (data[i] !== 0) count++;
  return count;
}

function blockDiagonal(data: Float64Array, nonzeros: number, batch: number, rows: number, inner: number): CsrMatrix {
  const rowCount = batch * rows;
  const rowStarts = new Int32Array(rowCount + 1);
  const columns = new Int32Array(nonzeros);
  const values = new Float64Array(nonzeros);
  for (let row = 0, next = 0; row < rowCount; row++) {
    const first = Math.floor(row / rows) * inner;
    for (let k = 0; k < inner; k++) {
      if (data[row * inner + k] === 0) continue;
      columns[next] = first + k;
      values[next++] = data[row * inner + k];
    }
    rowStarts[row + 1] = next;
  }
  return { rowCount, columnCount: batch * inner, rowStarts, columns, values };
}
