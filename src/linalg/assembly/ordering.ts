import { Ints, NONE, rewindScratch, scratchInts, scratchMark } from './arrays';
import { orderByDissection } from './dissection';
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
/**
 * Dissection is tried when minimum degree leaves this much work, and this much fill, for each vertex and arc. It then
 * repays its own time within about ten factorisations.
 */
const DISSECTION_FLOPS = 1500.0;
const DISSECTION_FILL = 2.0;

export function chooseOrdering(graph: Graph, zeroDiagonal: usize, method: Ordering): EliminationTree {
  if (method !== Ordering.Auto) return treeBy(method, graph, zeroDiagonal);
  const first = treeBy(Ordering.MinimumDegree, graph, zeroDiagonal);
  const graphSize = <f64>graph.size + graph.arcCount;
  if (first.flops < DISSECTION_FLOPS * graphSize || first.entries < DISSECTION_FILL * graphSize) return first;
  const second = treeBy(Ordering.NestedDissection, graph, zeroDiagonal);
  return second.flops < first.flops ? second : first;
}

function treeBy(method: Ordering, graph: Graph, zeroDiagonal: usize): EliminationTree {
  const order = scratchInts(graph.size);
  if (method === Ordering.Natural) for (let i = 0; i < graph.size; i++) order[i] = i;
  else orderSparseRows(method, graph, order);
  return eliminationTree(graph, order);
}

/** Dense rows go last unexamined: they would make every step of an ordering slow. */
function orderSparseRows(method: Ordering, graph: Graph, order: Ints): void {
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
  if (method === Ordering.NestedDissection) orderByDissection(part, order);
  else orderByMinimumDegree(part, count, order);
  for (let i = 0; i < count; i++) order[i] = sparse[order[i]];
  rewindScratch(mark);
}
