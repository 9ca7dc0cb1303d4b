/**
 * The chain rule as flat lists of products. Where rows are short, finding each product costs several times as much
 * as forming it, so a refill that is often repeated works them out once and then only replays them.
 */
import type { CsrPattern } from '../../../linalg/csr.ts';
import { times } from '../../formulas/expressions.ts';
import type { Curvature } from '../hessian/curvature.ts';
import type { Edges } from '../tape/step.ts';

/** A list repays its making in about this many refills. */
export const REFILLS_BEFORE_LISTING = 6;
/** Bounds the memory of a list. */
export const MOST_LISTED_PRODUCTS = 4_000_000;

/** The rows from ≤ slot < to of a step whose first slot is `start`. */
export interface RowRange {
  readonly start: number;
  readonly from: number;
  readonly to: number;
}

/** For each product of `addChainProducts`: the entry that it adds to, its edge, and the entry that it reads. */
export function listChainProducts(
  gradients: CsrPattern,
  edges: Edges,
  range: RowRange,
  count: number,
  places: Int32Array,
): Int32Array {
  const { rowStarts, columns } = gradients;
  const { rowStarts: edgeStarts, sources } = edges;
  const { start, from, to } = range;
  const list = new Int32Array(3 * count);
  for (let slot = from, at = 0; slot < to; slot++) {
    if (rowStarts[slot] === rowStarts[slot + 1]) continue;
    for (let k = rowStarts[slot], end = rowStarts[slot + 1]; k < end; k++) places[columns[k]] = k;
    for (let edge = edgeStarts[slot - start], lastEdge = edgeStarts[slot - start + 1]; edge < lastEdge; edge++) {
      for (let k = rowStarts[sources[edge]], end = rowStarts[sources[edge] + 1]; k < end; k++) {
        list[at++] = places[columns[k]];
        list[at++] = edge;
        list[at++] = k;
      }
    }
  }
  return list;
}

export function countChainProducts({ rowStarts }: CsrPattern, edges: Edges, { start, from, to }: RowRange): number {
  const { rowStarts: edgeStarts, sources } = edges;
  let count = 0;
  for (let slot = from; slot < to; slot++) {
    if (rowStarts[slot] === rowStarts[slot + 1]) continue;
    for (let edge = edgeStarts[slot - start], lastEdge = edgeStarts[slot - start + 1]; edge < lastEdge; edge++) {
      count += rowStarts[sources[edge] + 1] - rowStarts[sources[edge]];
    }
  }
  return count;
}

/** The chain rule for a step that reads only variables. A negative target leaves its edge out. */
export function addEdges(targets: Int32Array, weights: Float64Array, values: Float64Array): void {
  for (let edge = 0; edge < targets.length; edge++) if (targets[edge] >= 0) values[targets[edge]] += weights[edge];
}

export function addChainProducts(list: Int32Array, weights: Float64Array, values: Float64Array): void {
  for (let at = 0, end = list.length; at < end; at += 3) {
    values[list[at]] += times(weights[list[at + 1]], values[list[at + 2]]);
  }
}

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
  const list = new Int32Array(4 * bound);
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
