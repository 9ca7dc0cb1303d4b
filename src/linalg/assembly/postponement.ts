import { Ints, invert, NONE, rewindScratch, scratchInts, scratchMark } from './arrays';
import { Graph } from './graph';

/**
 * A row with a zero diagonal has no pivot until a neighbour has been eliminated. So one that comes before all its
 * neighbours is moved to just after the first, which changes no other column of L. A neighbour serves only one row.
 *
 * Moving more rows, or moving them further, to complete a matching was measured to add more fill than the delays it saves.
 */
export function postponeZeroDiagonals(graph: Graph, zeroDiagonal: Ints, order: Ints): void {
  const mark = scratchMark();
  const size = graph.size;
  const neighbours = graph.neighbours;
  const places = invert(order, size);
  const followers = scratchInts(size).fill(NONE, size);
  for (let next = 0, placed = 0; next < size; next++) {
    const vertex = order[next];
    if (zeroDiagonal[vertex] && followers[next] === NONE) {
      let first = size;
      for (let k = graph.starts[vertex], end = graph.starts[vertex + 1]; k < end; k++) {
        first = min(first, places[neighbours[k]]);
      }
      if (first > next && first < size && followers[first] === NONE) {
        followers[first] = vertex;
        continue;
      }
    }
    order[placed++] = vertex;
    if (followers[next] !== NONE) order[placed++] = followers[next];
  }
  rewindScratch(mark);
}
