import { heapFor } from './heap.ts';

/** The packed operands of the kernel. */
const SCRATCH_BYTES = 2 ** 21;

export interface ProductShape {
  /** The product is rows × columns, and each entry a sum of `depth` terms. */
  readonly rows: number;
  readonly columns: number;
  readonly depth: number;
  /** `a` is stored as depth × rows. */
  readonly transposeA?: boolean;
  /** `b` is stored as columns × depth. */
  readonly transposeB?: boolean;
  /** Adds the product to `out`. */
  readonly accumulate?: boolean;
}

/** out = A·B. All three are stored by rows, from the start of their arrays. */
export function denseMultiply(a: Float64Array, b: Float64Array, out: Float64Array, shape: ProductShape): void {
  const { rows, columns, depth, transposeA, transposeB, accumulate } = shape;
  const heap = heapFor(8 * (rows * depth + depth * columns + rows * columns) + SCRATCH_BYTES);
  heap.borrow(() => {
    const left = heap.put(a.subarray(0, rows * depth));
    const right = heap.put(b.subarray(0, depth * columns));
    if (!accumulate) out.fill(0, 0, rows * columns);
    const target = heap.put(out.subarray(0, rows * columns));
    const [aStride, aStep] = transposeA ? [1, rows] : [depth, 1];
    const [bStride, bStep] = transposeB ? [depth, 1] : [1, columns];
    heap.openScratch();
    heap.kernels.addProduct(rows, columns, depth, left, aStride, aStep, right, bStride, bStep, 0, false, target);
    out.set(heap.reals.subarray(target / 8, target / 8 + rows * columns));
  });
}

/** out = Aᵀ·diag(weights)·A, for A of rows × columns. Both triangles of `out` are written. */
export function weightedGram(
  a: Float64Array,
  weights: Float64Array,
  out: Float64Array,
  { rows, columns, accumulate }: Pick<ProductShape, 'rows' | 'columns' | 'accumulate'>,
): void {
  const heap = heapFor(8 * (rows * columns + rows + columns * columns) + SCRATCH_BYTES);
  heap.borrow(() => {
    const matrix = heap.put(a.subarray(0, rows * columns));
    const diagonal = heap.put(weights.subarray(0, rows));
    const target = heap.allocate(8 * columns * columns);
    heap.reals.fill(0, target / 8, target / 8 + columns * columns);
    heap.openScratch();
    heap.kernels.addProduct(columns, columns, rows, matrix, 1, columns, matrix, 1, columns, diagonal, true, target);
    const gram = heap.reals.subarray(target / 8, target / 8 + columns * columns);
    if (!accumulate) out.fill(0, 0, columns * columns);
    for (let i = 0; i < columns; i++) {
      for (let j = 0; j < i; j++) {
        out[i * columns + j] += gram[i * columns + j];
        out[j * columns + i] += gram[i * columns + j];
      }
      out[i * columns + i] += gram[i * columns + i];
    }
  });
}
