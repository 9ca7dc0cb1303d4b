import { mirrored } from '../../../linalg/arena.ts';
import type { LinearStage, ScanStage } from '../../graph/graph.ts';
import { type Edges, PASSIVE, SparseStep, type Step, type Terms } from './step.ts';

interface Links extends Edges {
  readonly offsets: Float64Array;
}

/** A linear stage is its own derivative. */
export class LinearStep extends SparseStep implements Step {
  readonly degree: number;
  readonly isCurved: boolean = false;
  private readonly rows: LinearStage;
  private knownLinks: Links | undefined;
  private readonly slots: Float64Array;

  /** Sets the degrees of the stage's outputs. */
  constructor(stage: LinearStage | ScanStage, slots: Float64Array, degrees: Uint8Array) {
    const rows = stage.kind === 'scan' ? asRows(stage) : stage;
    const { start, size, rowStarts, columns } = rows;
    super(start, size);
    this.rows = rows;
    this.slots = slots;
    this.degree = findDegrees(start, size, rowStarts, columns, degrees);
  }

  evaluate(): void {
    const { start, size, slots } = this;
    const { rowStarts, sources, weights, offsets } = this.edges();
    for (let i = 0, k = 0; i < size; i++) {
      let sum = offsets[i];
      for (const end = rowStarts[i + 1]; k < end; k++) sum += weights[k] * slots[sources[k]];
      slots[start + i] = sum;
    }
  }

  differentiate(): void {}

  /** They are laid out on first use, since the graph of a problem that is rewritten may never be evaluated. */
  edges(): Links {
    const { rowStarts, columns, coefficients, offsets } = this.rows;
    this.knownLinks ??= {
      rowStarts: mirrored(rowStarts),
      sources: mirrored(columns),
      weights: mirrored(coefficients),
      offsets: mirrored(offsets),
    };
    return this.knownLinks;
  }

  terms(): readonly Terms[] {
    return [];
  }
}

/** Sets the degree of each row, and returns the highest. */
function findDegrees(
  start: number,
  size: number,
  rowStarts: Int32Array,
  columns: Int32Array,
  degrees: Uint8Array,
): number {
  let highest = PASSIVE;
  for (let i = 0; i < size; i++) {
    let degree = PASSIVE;
    for (let k = rowStarts[i], end = rowStarts[i + 1]; k < end; k++) degree = Math.max(degree, degrees[columns[k]]);
    degrees[start + i] = degree;
    highest = Math.max(highest, degree);
  }
  return highest;
}

/** Each running sum is its input plus the sum before it. */
function asRows({ start, size, length, input }: ScanStage): LinearStage {
  const rowStarts = new Int32Array(size + 1);
  const columns = new Int32Array(2 * size);
  for (let i = 0, k = 0; i < size; i++) {
    if (i % length > 0) columns[k++] = start + i - 1;
    columns[k++] = input[i];
    rowStarts[i + 1] = k;
  }
  const coefficients = new Float64Array(2 * size).fill(1);
  return { kind: 'linear', start, size, rowStarts, columns, coefficients, offsets: new Float64Array(size) };
}
