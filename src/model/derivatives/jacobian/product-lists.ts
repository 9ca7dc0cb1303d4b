/**
 * The chain rule as flat lists of products. Where rows are short, finding each product costs several times as much
 * as forming it, so a refill that is often repeated works them out once and then only replays them.
 */
import { newInts } from '../../../linalg/arena.ts';
import type { CsrPattern } from '../../../linalg/csr.ts';
import { times } from '../../formulas/expressions.ts';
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
  const list = newInts(3 * count);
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
