/** Second derivatives by the variables themselves. They need no chain rule, and go straight into the Hessian. */
import { times } from '../kernels/expressions.ts';
import type { RowBuilder } from './row-builder.ts';
import { PASSIVE, type Terms } from './step.ts';
import type { Tape } from './tape.ts';

/** The target of a term with a passive slot. */
const NOWHERE = -(2 ** 31);

export function isDirect({ left, right, values }: Terms, { variableCount, degrees }: Tape): boolean {
  const isPlain = (slots: Int32Array): boolean => {
    for (let k = 0; k < slots.length; k++) if (slots[k] >= variableCount && degrees[slots[k]] !== PASSIVE) return false;
    return true;
  };
  return values !== undefined && isPlain(left) && (!right || isPlain(right));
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
  buildRows(builder: RowBuilder, rowStarts: Int32Array, addOthers: (row: number) => void): void {
    const { targets, variableCount } = this;
    const { starts, order } = this.sortByRow();
    const places = new Int32Array(variableCount);
    for (let row = 0; row < variableCount; row++) {
      const from = starts[row];
      const to = starts[row + 1];
      for (let k = from; k < to; k++) builder.add(targets[order[k]] < 0 ? row : targets[order[k]]);
      addOthers(row);
      rowStarts[row + 1] = builder.endRow();
      if (from === to) continue;
      for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) places[builder.columns[k]] = k;
      for (let k = from; k < to; k++)
        targets[order[k]] = targets[order[k]] < 0 ? ~places[row] : places[targets[order[k]]];
    }
  }

  addTo(entries: Float64Array, adjoints: Float64Array): void {
    const { targets } = this;
    let first = 0;
    for (const { start, left, values, offset } of this.terms) {
      for (let k = 0, count = left.length; values && k < count; k++) {
        const target = targets[first + k];
        const value = times(adjoints[start + k], values[offset + k]);
        if (target >= 0) entries[target] += value;
        else if (target !== NOWHERE) entries[~target] += 2 * value;
      }
      first += left.length;
    }
  }

  /** A counting sort. It leaves each term's column in `targets`, as ~column if the term counts twice. */
  private sortByRow(): { starts: Int32Array; order: Int32Array } {
    const { targets, variableCount } = this;
    const rows = new Int32Array(targets.length);
    const starts = new Int32Array(variableCount + 2);
    let term = 0;
    for (const { left, right } of this.terms) {
      for (let k = 0; k < left.length; k++, term++) {
        const a = left[k];
        const b = right ? right[k] : a;
        const row = Math.min(Math.max(a, b), variableCount);
        targets[term] = row === variableCount ? NOWHERE : right && a === b ? ~a : Math.min(a, b);
        rows[term] = row;
        starts[row]++;
      }
    }
    for (let row = 0; row <= variableCount; row++) starts[row + 1] += starts[row];
    const order = new Int32Array(targets.length);
    for (term--; term >= 0; term--) order[--starts[rows[term]]] = term;
    return { starts, order };
  }
}
