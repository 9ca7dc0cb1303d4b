import { accumulate, Ints, NONE, rewindScratch, scratchInts, scratchMark, scratchRecord } from './arrays';

/** An undirected graph. Vertex v has the neighbours at starts[v] ≤ k < starts[v + 1]. */
@unmanaged
export class Graph {
  size: i32;
  starts: Ints;
  neighbours: Ints;

  @inline
  degree(vertex: i32): i32 {
    return this.starts[vertex + 1] - this.starts[vertex];
  }

  @inline
  get arcCount(): i32 {
    return this.starts[this.size];
  }
}

export function newGraph(size: i32, arcCapacity: i32): Graph {
  const graph = scratchRecord<Graph>();
  graph.size = size;
  graph.starts = scratchInts(size + 1);
  graph.neighbours = scratchInts(arcCapacity);
  return graph;
}

/** The graph of the symmetric matrix with this lower triangle. */
export function graphOfMatrix(size: i32, rowStarts: Ints, columns: Ints): Graph {
  const graph = newGraph(size, 2 * rowStarts[size]);
  const starts = graph.starts.fill(0, size);
  const neighbours = graph.neighbours;
  for (let row = 0; row < size; row++) {
    for (let k = rowStarts[row], end = rowStarts[row + 1]; k < end; k++) {
      if (columns[k] === row) continue;
      starts[row] += 1;
      starts[columns[k]] += 1;
    }
  }
  accumulate(starts, size);
  const mark = scratchMark();
  const next = scratchInts(size).copy(starts, size);
  for (let row = 0; row < size; row++) {
    for (let k = rowStarts[row], end = rowStarts[row + 1]; k < end; k++) {
      const column = columns[k];
      if (column === row) continue;
      neighbours[next[row]] = column;
      next[row] += 1;
      neighbours[next[column]] = row;
      next[column] += 1;
    }
  }
  rewindScratch(mark);
  return graph;
}

/** The graph among `vertices`, renumbered in their order. `labels` is all NONE, before and after. */
export function subgraph(graph: Graph, vertices: Ints, size: i32, labels: Ints): Graph {
  let capacity = 0;
  for (let i = 0; i < size; i++) {
    labels[vertices[i]] = i;
    capacity += graph.degree(vertices[i]);
  }
  const part = newGraph(size, capacity);
  const neighbours = graph.neighbours;
  const kept = part.neighbours;
  let count = 0;
  for (let i = 0; i < size; i++) {
    part.starts[i] = count;
    for (let k = graph.starts[vertices[i]], end = graph.starts[vertices[i] + 1]; k < end; k++) {
      const label = labels[neighbours[k]];
      if (label !== NONE) kept[count++] = label;
    }
  }
  part.starts[size] = count;
  for (let i = 0; i < size; i++) labels[vertices[i]] = NONE;
  return part;
}
