import { Ints, NONE, rewindScratch, scratchInts, scratchMark } from './arrays';
import { EliminationTree, eliminationTree } from './elimination-tree';
import { Graph, subgraph } from './graph';
import { orderByMinimumDegree } from './minimum-degree';

export enum Ordering {
  Auto,
  MinimumDegree,
  NestedDissection,
  Natural,
}

/** A row is dense past this multiple of √n entries. */
const DENSE_ROW_FACTOR = 10.0;

export function chooseOrdering(graph: Graph, zeroDiagonal: usize, method: Ordering): EliminationTree {
  const order = scratchInts(graph.size);
  if (method === Ordering.Natural) for (let i = 0; i < graph.size; i++) order[i] = i;
  else orderSparseRows(graph, order);
  return eliminationTree(graph, order);
}

/** Dense rows go last unexamined: they would make every step of an ordering slow. */
function orderSparseRows(graph: Graph, order: Ints): void {
  const size = graph.size;
  const mark = scratchMark();
  const limit = <i32>(DENSE_ROW_FACTOR * sqrt(<f64>size));
  const sparse = scratchInts(size);
  let count = 0;
  for (let i = 0, last = size; i < size; i++) {
    if (graph.degree(i) > limit) order[--last] = i;
    else sparse[count++] = i;
  }
  const part = count === size ? graph : subgraph(graph, sparse, count, scratchInts(size).fill(NONE, size));
  orderByMinimumDegree(part, count, order);
  for (let i = 0; i < count; i++) order[i] = sparse[order[i]];
  rewindScratch(mark);
}
