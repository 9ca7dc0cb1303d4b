// A factor S·A·S = L·D·Lᵀ, with S diagonal and L a row permutation of a unit triangle, and the memory that it owns.

import { Ints, Reals } from './arrays';
import { Front } from './front';
import { allocate, release } from './host';
import { Plan } from './plan';
import { TILE } from './product';

/** The most pivots whose updates are applied together. */
export const PANEL_WIDTH = 64;
/** Spare room in the first chunk, for delayed pivots. Pages that are never touched cost nothing. */
const STORE_MARGIN = 1.125;

/** The inverse of a 2×2 block of D. */
@unmanaged
export class PivotPair {
  firstRow: i32;
  secondRow: i32;
  first: f64;
  coupling: f64;
  second: f64;
}

/** Fronts lie one after another in a list of chunks. Only delayed pivots call for more than one. */
@unmanaged
class Chunk {
  next: Chunk | null;
  end: usize;
}

/** JavaScript reads the five leading fields. */
@unmanaged
export class Factor {
  /** The matrix's values; scaled in place. */
  values: Reals;
  /** The right-hand side, and then the solution. During a factorisation, see `magnitudes`. */
  vector: Reals;
  negativeCount: i32;
  zeroCount: i32;
  delayCount: i32;
  pairCount: i32;
  plan: Plan;
  scales: Reals;
  /** By row: the inverse of a 1×1 pivot, 0 for a zero pivot, and 1 within a pair. */
  inverses: Reals;
  pairs: usize;
  fronts: Ints;
  /** By front: the number of pivots that its children have passed on to it. */
  inherited: Ints;
  /** The fronts whose contributions are on the stack. */
  waiting: Ints;
  stack: Reals;
  stackCapacity: i32;
  firstChunk: Chunk;
  chunk: Chunk;
  storeTop: usize;
  /** Work space for a front of up to `workRows` rows: three panels of PANEL_WIDTH + 2 columns. */
  work: Reals;
  workRows: i32;

  /** By row: the sum of the magnitudes that went into its diagonal entry, which tells a pivot from rounding error. */
  @inline
  get magnitudes(): Reals {
    return this.vector;
  }

  @inline
  front(index: i32): Front {
    return changetype<Front>(this.fronts[index]);
  }

  @inline
  pair(index: i32): PivotPair {
    return changetype<PivotPair>(this.pairs + <usize>index * offsetof<PivotPair>());
  }

  @inline
  panel(index: i32): Reals {
    return this.work.from(index * (PANEL_WIDTH + 2) * (this.workRows + TILE));
  }

  rewindStore(): void {
    this.enter(this.firstChunk);
  }

  /** Makes room at `storeTop`. */
  @inline
  reserveStore(bytes: f64): void {
    if (bytes > <f64>(this.chunk.end - this.storeTop)) this.advance(bytes);
  }

  reserveStack(used: i32, count: i32): void {
    const capacity = 1.5 * (<f64>used + count);
    const stack = changetype<Reals>(allocate(8 * capacity));
    stack.copy(this.stack, used);
    release(changetype<usize>(this.stack));
    this.stack = stack;
    this.stackCapacity = <i32>capacity;
  }

  reserveWork(rows: i32): void {
    const work = changetype<Reals>(allocate(panelBytes(2 * rows)));
    release(changetype<usize>(this.work));
    this.work = work;
    this.workRows = 2 * rows;
  }

  private advance(bytes: f64): void {
    let next = this.chunk.next;
    while (next && <f64>(next.end - changetype<usize>(next) - offsetof<Chunk>()) < bytes) {
      this.chunk.next = next.next;
      release(changetype<usize>(next));
      next = this.chunk.next;
    }
    if (!next) this.chunk.next = next = newChunk(STORE_MARGIN * bytes + this.plan.storeBytes / 2);
    this.enter(next);
  }

  private enter(chunk: Chunk): void {
    this.chunk = chunk;
    this.storeTop = changetype<usize>(chunk) + offsetof<Chunk>();
  }
}

function newChunk(bytes: f64): Chunk {
  const length = ceil(bytes) + offsetof<Chunk>();
  const chunk = changetype<Chunk>(allocate(length));
  chunk.next = null;
  chunk.end = changetype<usize>(chunk) + <usize>length;
  return chunk;
}

function panelBytes(rows: i32): f64 {
  return 8.0 * 3 * (PANEL_WIDTH + 2) * (rows + TILE);
}

function arrayBytes(plan: Plan): f64 {
  return 8.0 * plan.entryCount + (24.0 + offsetof<PivotPair>() / 2) * plan.order + 12.0 * plan.frontCount;
}

/** What a factor takes besides its plan, its fronts and its stack. */
export function workingBytes(plan: Plan): f64 {
  return arrayBytes(plan) + panelBytes(plan.largestFront) + (STORE_MARGIN - 1) * plan.storeBytes;
}

export function createFactor(plan: Plan): Factor {
  const headerBytes = (offsetof<Factor>() + 15) & ~15;
  const factor = changetype<Factor>(allocate(headerBytes + arrayBytes(plan)));
  factor.plan = plan;
  factor.values = changetype<Reals>(changetype<usize>(factor) + headerBytes);
  factor.vector = factor.values.from(plan.entryCount);
  factor.scales = factor.vector.from(plan.order);
  factor.inverses = factor.scales.from(plan.order);
  factor.pairs = changetype<usize>(factor.inverses.from(plan.order));
  factor.fronts = changetype<Ints>(factor.pair(plan.order / 2));
  factor.inherited = factor.fronts.from(plan.frontCount);
  factor.waiting = factor.inherited.from(plan.frontCount);
  factor.workRows = plan.largestFront;
  factor.work = changetype<Reals>(allocate(panelBytes(plan.largestFront)));
  factor.stackCapacity = <i32>(plan.stackBytes / 8);
  factor.stack = changetype<Reals>(allocate(plan.stackBytes));
  factor.firstChunk = newChunk(STORE_MARGIN * plan.storeBytes);
  return factor;
}
