/** Second derivatives by the variables themselves. They need no chain rule, and go straight into the Hessian. */
import { accumulate, orderBy, tally } from '../index-loops.ts';
import { times } from '../kernels/expressions.ts';
import type { RowBuilder } from './row-builder.ts';
import { PASSIVE, type Terms } from './step.ts';
import type { Tape } from './tape.ts';

/** The target of a term with a passive slot. */
const NOWHERE = -(2 ** 31);

export function isDirect({ left, right, values }: Terms, { variableCount, degrees }: Tape): boolean {
  return (
    values !== undefined && isPlain(left, variableCount, degrees) && (!right || isPlain(right, variableCount, degrees))
  );
}

function isPlain(slots: Int32Array, variableCount: number, degrees: Uint8Array): boolean {
  for (let k = 0; k < slots.length; k++) if (slots[k] >= variableCount && degrees[slots[k]] !== PASSIVE) return false;
  return true;
}

export class DirectTerms {
  private readonly terms: readonly Terms[];
  /** Each term's entry in the Hessian. A mixed term on the diagonal counts twice, and is stored as ~entry. */
  private readonly targets: Int32Array;
  private readonly variableCount: number;

  constructor(terms: readonly Terms[], variableCount: number) {
    this.terms = terms;
    this.variableCount = variableCount;
    this.targets = new Int32Array(terms.reduce((count, { left }) => count + left.length, 0));
  }

  get count(): number {
    return this.targets.length;
  }

  /**
   * Builds the rows of the variables, and learns where the terms fall in them. `addOthers` adds to the open row the
   * columns that it has for other reasons.
   */
  buildRows(builder: RowBuilder, rowStarts: Int32Array, addOthers?: (row: number) => void): void {
    const { targets, variableCount } = this;
    const { starts, order } = this.sortByRow();
    const places = new Int32Array(variableCount);
    for (let row = 0; row < variableCount; row++) {
      const from = starts[row];
      const to = starts[row + 1];
      for (let k = from; k < to; k++) {
        const column = targets[order[k]];
        builder.add(column < 0 ? row : column);
      }
      addOthers?.(row);
      const end = builder.endRow();
      rowStarts[row + 1] = end;
      if (from === to) continue;
      const { columns } = builder;
      for (let k = rowStarts[row]; k < end; k++) places[columns[k]] = k;
      for (let k = from; k < to; k++) {
        const column = targets[order[k]];
        targets[order[k]] = column < 0 ? ~places[row] : places[column];
      }
    }
  }

  addTo(entries: Float64Array, adjoints: Float64Array): void {
    let first = 0;
    for (const { start, left, values, offset } of this.terms) {
      addTerms(entries, this.targets, first, left.length, adjoints, start, values as Float64Array, offset);
      first += left.length;
    }
  }

  /** A counting sort. It leaves each term's column in `targets`, as ~column if the term counts twice. */
  private sortByRow(): { starts: Int32Array; order: Int32Array } {
    const { targets, variableCount } = this;
    const rows = new Int32Array(targets.length);
    const starts = new Int32Array(variableCount + 2);
    let first = 0;
    for (const { left, right } of this.terms) {
      locateTerms(left, right ?? left, right ? -1 : 0, variableCount, first, rows, targets);
      first += left.length;
    }
    tally(starts, rows);
    accumulate(starts);
    return { starts, order: orderBy(rows, starts.slice()) };
  }
}

/** `flip` is −1 for mixed terms, and 0 for pure ones. Terms with a passive slot go to a row past the last. */
function locateTerms(
  left: Int32Array,
  right: Int32Array,
  flip: number,
  variableCount: number,
  first: number,
  rows: Int32Array,
  columns: Int32Array,
): void {
  for (let k = 0; k < left.length; k++) {
    const a = left[k];
    const b = right[k];
    const row = Math.max(a, b);
    const column = Math.min(a, b) ^ (a === b ? flip : 0);
    rows[first + k] = Math.min(row, variableCount);
    columns[first + k] = row < variableCount ? column : NOWHERE;
  }
}

function addTerms(
  entries: Float64Array,
  targets: Int32Array,
  first: number,
  count: number,
  adjoints: Float64Array,
  start: number,
  values: Float64Array,
  offset: number,
): void {
  for (let k = 0; k < count; k++) {
    const target = targets[first + k];
    const value = times(adjoints[start + k], values[offset + k]);
    if (target >= 0) entries[target] += value;
    else if (target !== NOWHERE) entries[~target] += 2 * value;
  }
}
