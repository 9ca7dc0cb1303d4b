import type { ProductStage } from '../graph.ts';

/** Adds to one of three batches of matrices: out += left·right, left += out·rightᵀ, or right += leftᵀ·out. */
export function multiplyBatches(
  { batch, rows, inner, columns }: ProductStage,
  target: 'left' | 'right' | 'out',
  left: Float64Array,
  right: Float64Array,
  out: Float64Array,
): void {
  for (let row = 0; row < batch * rows; row++) {
    const o = row * columns;
    for (let k = 0, r = Math.floor(row / rows) * inner * columns; k < inner; k++, r += columns) {
      const l = row * inner + k;
      if (target === 'out') for (let j = 0; j < columns; j++) out[o + j] += left[l] * right[r + j];
      else if (target === 'right') for (let j = 0; j < columns; j++) right[r + j] += left[l] * out[o + j];
      else for (let j = 0; j < columns; j++) left[l] += out[o + j] * right[r + j];
    }
  }
}
