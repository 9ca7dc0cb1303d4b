/** Often the constraints are rows of one step that reads the variables in order. Its edges are then the Jacobian itself. */
import { newInts } from '../../../linalg/arena.ts';
import type { CsrMatrix } from '../../../linalg/csr.ts';
import { isRange } from '../../graph/index-loops.ts';
import { type Edges, SparseStep } from '../tape/step.ts';
import type { Tape } from '../tape/tape.ts';

/** Undefined unless that is so. The values are right whenever the tape has been differentiated. */
export function viewOfEdges({ steps, constraints, variableCount }: Tape): CsrMatrix | undefined {
  const rowCount = constraints.length;
  const step = steps.findLast(({ start }) => start <= constraints[0]);
  if (!(step instanceof SparseStep && isRange(constraints))) return undefined;
  const first = constraints[0] - step.start;
  const edges = step.edges();
  if (first + rowCount > step.size || !readsInOrder(edges, first, first + rowCount, variableCount)) return undefined;
  const [from, to] = [edges.rowStarts[first], edges.rowStarts[first + rowCount]];
  return {
    rowCount,
    columnCount: variableCount,
    rowStarts: fromZero(edges.rowStarts.subarray(first, first + rowCount + 1)),
    columns: edges.sources.subarray(from, to),
    values: edges.weights.subarray(from, to),
  };
}

/** Whether each of the rows first ≤ i < end reads only variables, each once and in rising order. */
function readsInOrder({ rowStarts, sources }: Edges, first: number, end: number, variableCount: number): boolean {
  for (let i = first; i < end; i++) {
    for (let k = rowStarts[i], last = -1; k < rowStarts[i + 1]; last = sources[k++])
      if (sources[k] <= last || sources[k] >= variableCount) return false;
  }
  return true;
}

function fromZero(starts: Int32Array): Int32Array {
  if (starts[0] === 0) return starts;
  const shifted = newInts(starts.length);
  for (let i = 0; i < starts.length; i++) shifted[i] = starts[i] - starts[0];
  return shifted;
}
