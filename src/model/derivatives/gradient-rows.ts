/** The sparse gradients of chosen slots, by the variables and by a few lifted intermediates. */

import { countInto } from '../index-loops.ts';
import { addChainProducts, countChainProducts, listChainProducts, MOST_LISTED_PRODUCTS, REFILLS_BEFORE_LISTING } from './product-lists.ts';
import type { CsrMatrix } from '../../linalg/csr.ts';
import { specimen } from '../../rehearsal.ts';
import { times } from '../kernels/expressions.ts';
import { RowBuilder } from './row-builder.ts';
import { AFFINE, PASSIVE, type Step } from './step.ts';
import type { Tape } from './tape.ts';

/** A dense block of this order costs next to nothing, so such problems have no lifts. */
const FEWEST_VARIABLES_TO_LIFT = 40;
const SHORTEST_LIFTED_ROW = 20;
/**
 * A row of w entries fills w²/2 entries of a Hessian, but shares them with the other long rows in its columns. If
 * there are c of those on average, it is lifted when w exceeds this multiple of c: its own share is then over 2w.
 */
const WIDTH_PER_OVERLAP = 4;

/** Past this many products for each edge, the loops over rows are long enough to need no list. */
const MOST_PRODUCTS_PER_EDGE = 8;

/** The products that refill the entries first ≤ k < end, which hold all that varies in a step. */
interface StepList {
  readonly first: number;
  readonly end: number;
  readonly products: Int32Array;
}

/** What to do with a slot. */
const SKIP = 0;
const KEEP = 1;
const LIFT = 2;

/**
 * Row s of this matrix is the gradient of slot s. A slot whose row is long, and unlike the rows around it, is lifted:
 * it becomes a further column, its gradient moves to `lifts`, and its own row is a single 1 in that column. So
 * neither a sum of all the variables nor a long chain of steps makes dense the rows that follow it.
 */
export class GradientRows implements CsrMatrix {
  readonly rowCount: number;
  readonly columnCount: number;
  readonly rowStarts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  /** Row k is the gradient of column n + k, by earlier columns. */
  readonly lifts: CsrMatrix;
  private readonly tape: Tape;
  private readonly roles: Uint8Array;
  private readonly steps: readonly Step[];
  private readonly work: Float64Array;
  /** By step, once it has been refilled often enough. */
  private lists: readonly (StepList | undefined)[] = [];
  private listedCount = 0;
  private refills = 0;
  private epoch = -1;

  /**
   * Undefined if the rows would hold more than `maxEntries`. `wanted` must mark the sources of every slot that it
   * marks, and is taken over.
   */
  static create(tape: Tape, wanted: Uint8Array, maxEntries: number): GradientRows | undefined {
    const pattern = specimen(new PatternBuilder(tape, wanted));
    return pattern.build(maxEntries) ? new GradientRows(tape, pattern) : undefined;
  }

  private constructor(tape: Tape, pattern: PatternBuilder) {
    this.tape = tape;
    this.roles = pattern.roles;
    this.steps = pattern.steps;
    this.rowCount = tape.slotCount;
    this.columnCount = tape.variableCount + pattern.liftStarts.length - 1;
    this.rowStarts = pattern.rowStarts;
    this.columns = pattern.rows.finish();
    this.values = new Float64Array(this.columns.length).fill(1, 0, tape.variableCount);
    this.lifts = pattern.lifts.toMatrix(Int32Array.from(pattern.liftStarts), this.columnCount);
    this.work = new Float64Array(this.columnCount);
  }

  /** Brings the values up to the tape's point. Those of affine slots change only with the parameters. */
  refill(): void {
    const { steps, values, tape } = this;
    const constantDegree = this.epoch === tape.epoch ? AFFINE : PASSIVE;
    tape.differentiate();
    if (this.refills++ === REFILLS_BEFORE_LISTING) {
      const places = new Int32Array(this.columnCount);
      this.lists = steps.map((step) => this.listProducts(step, places));
    }
    for (let k = 0; k < steps.length; k++) {
      const list = constantDegree === AFFINE && k < this.lists.length ? this.lists[k] : undefined;
      if (list) addChainProducts(list.products, steps[k].edges().weights, values.fill(0, list.first, list.end));
      else if (steps[k].degree > constantDegree) this.refillStep(steps[k], constantDegree);
    }
    this.epoch = tape.epoch;
  }

  private listProducts(step: Step, places: Int32Array): StepList | undefined {
    const { roles, rowStarts } = this;
    const { degrees } = this.tape;
    const { start, size } = step;
    if (step.degree <= AFFINE || roles.subarray(start, start + size).includes(LIFT)) return undefined;
    let from = start;
    let to = start + size;
    while (from < to && (roles[from] === SKIP || degrees[from] <= AFFINE)) from++;
    while (from < to && (roles[to - 1] === SKIP || degrees[to - 1] <= AFFINE)) to--;
    const edges = step.edges();
    const range = { start, from, to };
    const edgeCount = edges.rowStarts[to - start] - edges.rowStarts[from - start];
    const count = countChainProducts(this, edges, range);
    if (count > Math.min(MOST_PRODUCTS_PER_EDGE * edgeCount, MOST_LISTED_PRODUCTS - this.listedCount)) return undefined;
    this.listedCount += count;
    return { first: rowStarts[from], end: rowStarts[to], products: listChainProducts(this, edges, range, count, places) };
  }

  private refillStep(step: Step, constantDegree: number): void {
    const { rowStarts, columns, values, roles, work } = this;
    const { degrees, variableCount } = this.tape;
    const { rowStarts: edgeStarts, sources, weights } = step.edges();
    const { start, size } = step;
    for (let i = 0; i < size; i++) {
      const slot = start + i;
      if (roles[slot] === SKIP || degrees[slot] <= constantDegree) continue;
      for (let edge = edgeStarts[i], lastEdge = edgeStarts[i + 1]; edge < lastEdge; edge++) {
        const source = sources[edge];
        const weight = weights[edge];
        if (source < variableCount) work[source] += weight;
        else {
          for (let k = rowStarts[source], end = rowStarts[source + 1]; k < end; k++) {
            work[columns[k]] += times(weight, values[k]);
          }
        }
      }
      if (roles[slot] === KEEP) takeRow(this, slot, work);
      else {
        values[rowStarts[slot]] = 1;
        takeRow(this.lifts, columns[rowStarts[slot]] - variableCount, work);
      }
    }
  }
}

/** Moves a row's values out of a dense vector, which is left zero. */
export function takeRow(matrix: CsrMatrix, row: number, work: Float64Array): void {
  const { rowStarts, columns, values } = matrix;
  for (let k = rowStarts[row], end = rowStarts[row + 1]; k < end; k++) {
    values[k] = work[columns[k]];
    work[columns[k]] = 0;
  }
}

class PatternBuilder {
  readonly roles: Uint8Array;
  readonly steps: readonly Step[];
  readonly rowStarts: Int32Array;
  readonly rows: RowBuilder;
  readonly lifts: RowBuilder;
  readonly liftStarts: number[] = [0];
  private readonly tape: Tape;
  /** For each column, how many of the long rows under review hold it. */
  private overlaps = new Int32Array(0);

  constructor(tape: Tape, wanted: Uint8Array) {
    this.tape = tape;
    this.roles = wanted;
    this.steps = tape.stepsWith(wanted);
    this.rowStarts = new Int32Array(tape.slotCount + 1);
    this.rows = new RowBuilder(tape.variableCount, this.steps.length > 0 ? 2 * tape.slotCount : tape.variableCount);
    this.lifts = new RowBuilder(0, 0);
  }

  build(maxEntries: number): boolean {
    const { rows, rowStarts, tape } = this;
    countInto(rows.columns, 0, tape.variableCount, 0);
    countInto(rowStarts, 1, tape.variableCount, 1);
    rows.resumeAt(tape.variableCount);
    let next = tape.variableCount;
    for (const step of this.steps) {
      rowStarts.fill(rows.count, next + 1, step.start + 1);
      if (!this.addStep(step, maxEntries)) return false;
      next = step.start + step.size;
    }
    rowStarts.fill(rows.count, next + 1);
    return true;
  }

  private addStep(step: Step, maxEntries: number): boolean {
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
      if (rows.count > maxEntries) return false;
      if (firstLong < 0 && this.isLong(slot)) firstLong = slot;
    }
    if (firstLong >= 0) this.reviewRows(firstLong, start + size);
    return true;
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
