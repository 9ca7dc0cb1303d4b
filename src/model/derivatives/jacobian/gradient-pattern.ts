/** Finds the pattern of each wanted slot's gradient, and chooses the slots to lift. */

import { inArena, newInts } from '../../../linalg/arena.ts';
import { sortRows } from '../../../linalg/patterns.ts';
import { countInto, largest } from '../../graph/index-loops.ts';
import type { Step } from '../tape/step.ts';
import type { Tape } from '../tape/tape.ts';
import { MOST_LISTED_PRODUCTS } from './product-lists.ts';
import { RowBuilder } from './row-builder.ts';

/** A dense block of this order costs next to nothing, so such problems have no lifts. */
const FEWEST_VARIABLES_TO_LIFT = 40;
const SHORTEST_LIFTED_ROW = 20;
/**
 * A row of w entries fills w²/2 entries of a Hessian, but shares them with the other long rows in its columns. If
 * there are c of those on average, it is lifted when w exceeds this multiple of c: its own share is then over 2w.
 */
const WIDTH_PER_OVERLAP = 4;

/** A step is sorted whole if it has this many edges, and this share of one for each variable, which the sort passes over. */
const FEWEST_SORTED_EDGES = 200;
const LEAST_SORTED_SHARE = 1 / 16;
/** Bounds the memory of the sort. A step that is not sorted is listed, and its list is thrice the size of its targets. */
const MOST_SORTED_EDGES = MOST_LISTED_PRODUCTS;

/** What to do with a slot. */
export const SKIP = 0;
export const KEEP = 1;
export const LIFT = 2;

export class PatternBuilder {
  readonly roles: Uint8Array;
  readonly steps: readonly Step[];
  /** The first rows are those of the variables, as far as the marks reach. */
  readonly variableRowCount: number;
  readonly rowStarts: Int32Array;
  readonly rows: RowBuilder;
  readonly lifts: RowBuilder;
  readonly liftStarts: number[] = [0];
  /** For the steps that read only variables: the entry to which each edge adds, or a negative number. */
  readonly edgeTargets: Map<Step, Int32Array> = new Map();
  private readonly tape: Tape;
  /** For each column, how many of the long rows under review hold it. */
  private overlaps = new Int32Array(0);

  constructor(tape: Tape, wanted: Uint8Array) {
    this.tape = tape;
    this.roles = wanted;
    this.steps = tape.stepsWith(wanted);
    this.variableRowCount = Math.min(tape.variableCount, wanted.length);
    this.rowStarts = newInts(wanted.length + 1);
    this.rows = new RowBuilder(tape.variableCount, this.steps.length > 0 ? 2 * wanted.length : this.variableRowCount);
    this.lifts = new RowBuilder(0, 0);
  }

  build(maxEntries: number): boolean {
    const { rows, rowStarts, variableRowCount } = this;
    countInto(rows.columns, 0, variableRowCount, 0);
    countInto(rowStarts, 1, variableRowCount, 1);
    rows.resumeAt(variableRowCount);
    let next = variableRowCount;
    for (const step of this.steps) {
      rowStarts.fill(rows.count, next + 1, step.start + 1);
      if (this.isWorthSortingWhole(step)) this.addSortedStep(step);
      else this.addStep(step, maxEntries);
      if (rows.count > maxEntries) return false;
      next = step.start + step.size;
    }
    rowStarts.fill(rows.count, next + 1);
    return true;
  }

  private isWorthSortingWhole(step: Step): boolean {
    const { variableCount } = this.tape;
    const { rowStarts, sources } = step.edges();
    const count = rowStarts[step.size];
    if (count < Math.max(FEWEST_SORTED_EDGES, LEAST_SORTED_SHARE * variableCount) || count > MOST_SORTED_EDGES)
      return false;
    return largest(sources) < variableCount;
  }

  /** The rows of a step that reads only variables are its own edges, in order. */
  private addSortedStep(step: Step): void {
    const { rows, liftStarts } = this;
    const { start, size } = step;
    const { rowStarts, sources } = step.edges();
    const edges = { rowCount: size, columnCount: this.tape.variableCount, rowStarts, columns: sources };
    const sorted = sortRows(edges, this.roles.subarray(start, start + size), rows.count);
    rows.addRows(sorted.columns);
    this.rowStarts.set(sorted.rowStarts, start);
    const liftCount = liftStarts.length;
    if (sorted.longestRow >= SHORTEST_LIFTED_ROW) this.reviewRows(start, start + size);
    if (liftStarts.length === liftCount) this.edgeTargets.set(step, inArena(sorted.targets));
  }

  /** Stops once there are more than `maxEntries`. */
  private addStep(step: Step, maxEntries: number): void {
    const { rows, rowStarts, roles } = this;
    const { variableCount } = this.tape;
    const { rowStarts: edgeStarts, sources } = step.edges();
    const { start, size } = step;
    let firstLong = -1;
    for (let i = 0; i < size; i++) {
      const slot = start + i;
      // A running sum reads the row before it, which must be settled first.
      if (firstLong >= 0 && edgeStarts[i] < edgeStarts[i + 1] && sources[edgeStarts[i]] >= start) {
        this.reviewRows(firstLong, slot);
        firstLong = -1;
      }
      for (let edge = edgeStarts[i], end = roles[slot] === SKIP ? 0 : edgeStarts[i + 1]; edge < end; edge++) {
        const source = sources[edge];
        if (source < variableCount) rows.add(source);
        else rows.addRange(rows.columns, rowStarts[source], rowStarts[source + 1]);
      }
      rowStarts[slot + 1] = rows.endRow();
      if (rows.count > maxEntries) return;
      if (firstLong < 0 && this.isLong(slot)) firstLong = slot;
    }
    if (firstLong >= 0) this.reviewRows(firstLong, start + size);
  }

  private isLong(slot: number): boolean {
    const width = this.rowStarts[slot + 1] - this.rowStarts[slot];
    return width >= SHORTEST_LIFTED_ROW && this.tape.variableCount >= FEWEST_VARIABLES_TO_LIFT;
  }

  /** Decides which of the newest rows, from ≤ slot < to, are lifted. */
  private reviewRows(from: number, to: number): void {
    const { rowStarts, roles } = this;
    const { columns } = this.rows;
    const columnCount = this.tape.variableCount + this.liftStarts.length;
    if (this.overlaps.length < columnCount) this.overlaps = new Int32Array(2 * columnCount);
    if (this.areTooCrowdedToLift(from, to, columnCount)) return;
    const { overlaps } = this;
    for (let slot = from; slot < to; slot++) {
      if (this.isLong(slot)) for (let k = rowStarts[slot]; k < rowStarts[slot + 1]; k++) overlaps[columns[k]]++;
    }
    let isAnyLifted = false;
    for (let slot = from; slot < to; slot++) {
      if (!this.isLong(slot)) continue;
      const width = rowStarts[slot + 1] - rowStarts[slot];
      let overlap = 0;
      for (let k = rowStarts[slot]; k < rowStarts[slot + 1]; k++) overlap += overlaps[columns[k]];
      if (width <= (WIDTH_PER_OVERLAP * overlap) / width) continue;
      roles[slot] = LIFT;
      isAnyLifted = true;
    }
    for (let k = rowStarts[from]; k < rowStarts[to]; k++) overlaps[columns[k]] = 0;
    if (isAnyLifted) this.moveLiftedRows(from, to);
  }

  /** Rows of u and v entries share at least u + v − columnCount columns, which settles dense data with no counting. */
  private areTooCrowdedToLift(from: number, to: number, columnCount: number): boolean {
    const { rowStarts } = this;
    let count = 0;
    let entries = 0;
    let narrowest = columnCount;
    let widest = 0;
    for (let slot = from; slot < to; slot++) {
      if (!this.isLong(slot)) continue;
      const width = rowStarts[slot + 1] - rowStarts[slot];
      count++;
      entries += width;
      narrowest = Math.min(narrowest, width);
      widest = Math.max(widest, width);
    }
    return widest * widest <= WIDTH_PER_OVERLAP * (entries + count * (narrowest - columnCount));
  }

  private moveLiftedRows(from: number, to: number): void {
    const { rows, rowStarts, roles, lifts, liftStarts } = this;
    const { columns } = rows;
    let count = rowStarts[from];
    for (let slot = from, k = count; slot < to; slot++) {
      const end = rowStarts[slot + 1];
      if (roles[slot] === LIFT) {
        const column = this.tape.variableCount + liftStarts.length - 1;
        lifts.widen(column);
        lifts.addRange(columns, k, end);
        liftStarts.push(lifts.endRow());
        rows.widen(column + 1);
        columns[count++] = column;
        k = end;
      } else while (k < end) columns[count++] = columns[k++];
      rowStarts[slot + 1] = count;
    }
    rows.resumeAt(count);
  }
}
