/** Gᵀ·W·G as a flat list of products, for the same reason as the lists of the chain rule in jacobian/product-lists.ts. */
import { newInts } from '../../../linalg/arena.ts';
import type { CsrPattern } from '../../../linalg/csr.ts';
import { times } from '../../formulas/expressions.ts';
import type { Curvature } from './curvature.ts';

/**
 * For each product of the lower triangle of Gᵀ·W·G: its entry of the Hessian, and those of G, W and G. They come
 * in the order of the listed slots, so that only the Hessian is read out of order. There are at most `bound`.
 */
export function listCurvatureProducts(
  { rowStarts, columns }: CsrPattern,
  { order, hasDiagonal, rowStarts: partnerStarts, partners }: Curvature,
  isListed: Uint8Array,
  lower: CsrPattern,
  bound: number,
): Int32Array {
  const { rowStarts: lowerStarts, columns: lowerColumns } = lower;
  const list = newInts(4 * bound);
  let at = 0;
  for (let slot = 0; slot < order; slot++) {
    if (isListed[slot] === 0) continue;
    // The diagonal of W is taken as one more term, whose partner is the slot itself.
    const firstMixed = partnerStarts[slot];
    for (let term = firstMixed - hasDiagonal[slot], lastTerm = partnerStarts[slot + 1]; term < lastTerm; term++) {
      const partner = term < firstMixed ? slot : partners[term];
      const weight = term < firstMixed ? slot : order + term;
      for (let left = rowStarts[slot], lastLeft = rowStarts[slot + 1]; left < lastLeft; left++) {
        const row = columns[left];
        for (let right = rowStarts[partner], end = rowStarts[partner + 1]; right < end; right++) {
          if (columns[right] > row) break;
          list[at++] = findInRow(lowerColumns, lowerStarts[row], lowerStarts[row + 1] - 1, columns[right]);
          list[at++] = left;
          list[at++] = weight;
          list[at++] = right;
        }
      }
    }
  }
  return list.subarray(0, at);
}

export function addCurvatureProducts(
  list: Int32Array,
  slopes: Float64Array,
  weights: Float64Array,
  entries: Float64Array,
): void {
  for (let at = 0, end = list.length; at < end; at += 4) {
    entries[list[at]] += times(times(slopes[list[at + 1]], weights[list[at + 2]]), slopes[list[at + 3]]);
  }
}

/** The place of a column that is among columns[first], …, columns[last]. In a row with no gaps it takes one look. */
function findInRow(columns: Int32Array, first: number, last: number, column: number): number {
  let low = Math.max(first, last - (columns[last] - column));
  let high = last;
  while (columns[low] !== column) {
    const middle = (low + high + 1) >> 1;
    if (columns[middle] > column) high = middle - 1;
    else low = middle;
  }
  return low;
}
