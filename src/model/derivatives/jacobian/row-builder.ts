import { inArena, newReals } from '../../../linalg/arena.ts';
import type { CsrMatrix } from '../../../linalg/csr.ts';

const LONGEST_INSERTION_SORT = 24;
/** A row that fills this share of its span is sorted by scanning the span. */
const DENSE_ROW_SHARE = 1 / 16;

/** Builds a sparse pattern row by row, from columns that come in any order and may repeat. */
export class RowBuilder {
  columns: Int32Array;
  /** The entries so far, those of the open row included. */
  count = 0;
  private rowStart = 0;
  /** The number of the last row to hold each column. */
  private seen: Int32Array;
  private stamp = 1;

  constructor(columnCount: number, capacity: number) {
    this.seen = new Int32Array(columnCount);
    this.columns = new Int32Array(Math.max(capacity, 4));
  }

  /** Makes room for columns below `columnCount`. */
  widen(columnCount: number): void {
    if (columnCount > this.seen.length) this.seen = grown(this.seen, columnCount);
  }

  add(column: number): void {
    if (this.seen[column] === this.stamp) return;
    this.seen[column] = this.stamp;
    if (this.count === this.columns.length) this.columns = grown(this.columns, this.count + 1);
    this.columns[this.count++] = column;
  }

  /** Adds source[from], …, source[to − 1]. The source may be an earlier state of `columns`. */
  addRange(source: Int32Array, from: number, to: number): void {
    if (this.count + to - from > this.columns.length) this.columns = grown(this.columns, this.count + to - from);
    const { seen, stamp, columns } = this;
    let { count } = this;
    for (let k = from; k < to; k++) {
      const column = source[k];
      if (seen[column] === stamp) continue;
      seen[column] = stamp;
      columns[count++] = column;
    }
    this.count = count;
  }

  /** Adds whole rows, already sorted. No row may be open. */
  addRows(columns: Int32Array): void {
    const count = this.count + columns.length;
    if (count > this.columns.length) this.columns = grown(this.columns, count);
    this.columns.set(columns, this.count);
    this.resumeAt(count);
  }

  /** Sorts the open row and begins the next. Returns the number of entries so far. */
  endRow(): number {
    if (this.count - this.rowStart > LONGEST_INSERTION_SORT) this.sortLongRow();
    else this.sortShortRow();
    this.stamp++;
    this.rowStart = this.count;
    return this.count;
  }

  /** Goes on after the first `count` entries, which the caller has written. No row may be open. */
  resumeAt(count: number): void {
    this.count = count;
    this.rowStart = count;
  }

  /** The columns, with no room to spare. */
  finish(): Int32Array {
    return inArena(this.columns.subarray(0, this.count));
  }

  /** A matrix of zeros with the rows that were built. */
  toMatrix(rowStarts: Int32Array, columnCount: number): CsrMatrix {
    const values = newReals(this.count);
    return {
      rowCount: rowStarts.length - 1,
      columnCount,
      rowStarts: inArena(rowStarts),
      columns: this.finish(),
      values,
    };
  }

  private sortShortRow(): void {
    const { columns, rowStart, count } = this;
    for (let k = rowStart + 1; k < count; k++) {
      const column = columns[k];
      let place = k;
      for (; place > rowStart && columns[place - 1] > column; place--) columns[place] = columns[place - 1];
      columns[place] = column;
    }
  }

  private sortLongRow(): void {
    const { columns, rowStart, count, seen, stamp } = this;
    let lowest = columns[rowStart];
    let highest = lowest;
    let isSorted = true;
    for (let k = rowStart + 1; k < count; k++) {
      if (columns[k] > highest) highest = columns[k];
      else {
        isSorted = false;
        lowest = Math.min(lowest, columns[k]);
      }
    }
    if (isSorted) return;
    if (count - rowStart < DENSE_ROW_SHARE * (highest - lowest)) columns.subarray(rowStart, count).sort();
    else for (let column = lowest, k = rowStart; k < count; column++) if (seen[column] === stamp) columns[k++] = column;
  }
}

function grown(array: Int32Array, needed: number): Int32Array {
  const larger = new Int32Array(Math.max(needed, 2 * array.length));
  larger.set(array);
  return larger;
}
