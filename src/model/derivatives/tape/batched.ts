/** The three products that a batched out = left·right and its derivatives need. */
import { denseMultiply } from '../../../linalg/dense.ts';
import type { ProductStage } from '../../graph/graph.ts';

/** The SIMD kernel copies and packs its operands, which pays only if each entry is then used several times. */
const FEWEST_SIMD_MULTIPLICATIONS = 2000;
const SHORTEST_SIMD_SIDE = 3;

type Target = 'left' | 'right' | 'out';

/** Overwrites, or adds to, one of three batches of matrices: out = left·right, left = out·rightᵀ or right = leftᵀ·out. */
export function multiplyBatches(
  stage: ProductStage,
  target: Target,
  left: Float64Array,
  right: Float64Array,
  out: Float64Array,
  accumulate = false,
): void {
  const { batch, rows, inner, columns } = stage;
  if (rows * inner * columns < FEWEST_SIMD_MULTIPLICATIONS || Math.min(rows, inner, columns) < SHORTEST_SIMD_SIDE) {
    if (!accumulate) (target === 'out' ? out : target === 'left' ? left : right).fill(0);
    if (columns === 1) addVectorProducts(stage, target, left, right, out);
    else addSmallProducts(stage, target, left, right, out);
    return;
  }
  for (let matrix = 0; matrix < batch; matrix++) {
    const l = left.subarray(matrix * rows * inner);
    const r = right.subarray(matrix * inner * columns);
    const o = out.subarray(matrix * rows * columns);
    if (target === 'out') denseMultiply(l, r, o, { rows, columns, depth: inner, accumulate });
    else if (target === 'left')
      denseMultiply(o, r, l, { rows, columns: inner, depth: columns, transposeB: true, accumulate });
    else denseMultiply(l, o, r, { rows: inner, columns, depth: rows, transposeA: true, accumulate });
  }
}

function addVectorProducts(
  stage: ProductStage,
  target: Target,
  left: Float64Array,
  right: Float64Array,
  out: Float64Array,
): void {
  const { batch, rows, inner } = stage;
  for (let row = 0; row < batch * rows; row++) {
    const l = row * inner;
    const r = Math.floor(row / rows) * inner;
    if (target === 'out') out[row] += dot(left, l, right, r, inner);
    else if (target === 'left') addMultiple(out[row], right, r, left, l, inner);
    else addMultiple(out[row], left, l, right, r, inner);
  }
}

function addSmallProducts(
  stage: ProductStage,
  target: Target,
  left: Float64Array,
  right: Float64Array,
  out: Float64Array,
): void {
  const { batch, rows, inner, columns } = stage;
  for (let row = 0, l = 0; row < batch * rows; row++) {
    const o = row * columns;
    for (let k = 0, r = Math.floor(row / rows) * inner * columns; k < inner; k++, l++, r += columns) {
      if (target === 'out') addMultiple(left[l], right, r, out, o, columns);
      else if (target === 'right') addMultiple(left[l], out, o, right, r, columns);
      else left[l] += dot(out, o, right, r, columns);
    }
  }
}

/** Two sums, so that one addition need not wait for the last. */
function dot(a: Float64Array, aStart: number, b: Float64Array, bStart: number, count: number): number {
  let even = 0;
  let odd = 0;
  let k = 0;
  for (; k + 1 < count; k += 2) {
    even += a[aStart + k] * b[bStart + k];
    odd += a[aStart + k + 1] * b[bStart + k + 1];
  }
  return k < count ? even + odd + a[aStart + k] * b[bStart + k] : even + odd;
}

function addMultiple(
  factor: number,
  source: Float64Array,
  from: number,
  target: Float64Array,
  to: number,
  count: number,
): void {
  for (let k = 0; k < count; k++) target[to + k] += factor * source[from + k];
}
