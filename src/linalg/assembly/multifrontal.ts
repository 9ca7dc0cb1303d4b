// The multifrontal method (Duff and Reid 1983). A row with no stable pivot in its front is delayed to the parent.
// The rows of a front are its own pivots, then the delayed rows that it inherits, then its border.

import { Ints, NONE, Reals } from './arrays';
import { Factor } from './factor';
import { Front, frontBytes } from './front';
import { isOverdue, setPace } from './pace';
import { eliminateFront } from './pivoting';
import { FrontPlan } from './plan';
import { equilibrate } from './scaling';
import { subtractMultiple } from './vectors';

export enum Outcome {
  Complete,
  Abandoned,
  Overdue,
  NotFinite,
}

/**
 * A front inherits at most so many rows plus a multiple of its planned size before its children settle for unstable
 * pivots. Otherwise many tiny pivots beside one dense row would make a dense matrix.
 */
const INHERITANCE_BASE = 200;
const INHERITANCE_FACTOR = 2;
/** The overhead of a front, in flops. */
const FRONT_WORK = 1000.0;
const LONG_BORDER = 24;
const LEAST_MEAN_RUN = 8;

let stackTop = 0;
let waitingCount = 0;

export function factorise(
  factor: Factor,
  threshold: f64,
  maxNegative: i32,
  maxZero: i32,
  deadline: f64,
  hasThreads: bool,
): Outcome {
  const plan = factor.plan;
  const fronts = plan.fronts;
  factor.negativeCount = factor.zeroCount = factor.pairCount = factor.delayCount = 0;
  if (!equilibrate(factor)) return Outcome.NotFinite;
  setPace(deadline, hasThreads);
  factor.rewindStore();
  factor.inherited.fill(0, plan.frontCount);
  stackTop = waitingCount = 0;
  for (let index = 0, firstColumn = 0; index < plan.frontCount; index++) {
    const planned = fronts[index];
    const front = openFront(factor, index, firstColumn);
    addEntries(factor, front, planned, firstColumn);
    addChildren(factor, front, planned);
    if (!eliminate(factor, front, planned, threshold)) return Outcome.Overdue;
    closeFront(factor, front, index);
    if (maxNegative < plan.order && provesSingular(factor, planned.parent)) {
      factor.zeroCount++;
      return Outcome.Abandoned;
    }
    const isUnwanted = factor.negativeCount > maxNegative || factor.zeroCount > maxZero;
    if (isUnwanted && index + 1 < plan.frontCount) return Outcome.Abandoned;
    if (isOverdue(FRONT_WORK + <f64>front.size * front.size * front.pivotCount)) return Outcome.Overdue;
    firstColumn += planned.pivotCount;
  }
  return Outcome.Complete;
}

function packedLength(size: i32): i32 {
  return <i32>(<u32>(size * (size + 1)) >> 1);
}

function openFront(factor: Factor, index: i32, firstColumn: i32): Front {
  const plan = factor.plan;
  const planned = plan.fronts[index];
  const inherited = factor.inherited[index];
  const size = planned.size + inherited;
  const pivotCount = planned.pivotCount;
  factor.reserveStore(frontBytes(size));
  if (size > factor.workRows) factor.reserveWork(size);
  const front = changetype<Front>(factor.storeTop);
  factor.fronts[index] = changetype<i32>(front);
  front.size = size;
  const rows = front.rows;
  const pivotRows = plan.pivotRows.from(firstColumn);
  const borderRows = plan.borderRows.from(planned.borderStart - pivotCount - inherited);
  for (let i = 0; i < pivotCount; i++) rows[i] = pivotRows[i];
  for (let i = pivotCount + inherited; i < size; i++) rows[i] = borderRows[i];
  front.values.clear(packedLength(size));
  return front;
}

function addEntries(factor: Factor, front: Front, planned: FrontPlan, firstColumn: i32): void {
  const starts = factor.plan.entryStarts.from(firstColumn);
  const entries = factor.plan.entries;
  const values = factor.values;
  const size = front.size;
  const pivotCount = planned.pivotCount;
  const inherited = size - planned.size;
  let column = front.values;
  for (let j = 0, k = starts[0]; j < pivotCount; column = column.from(size - ++j)) {
    for (const end = starts[j + 1]; k < end; k++) {
      const row = entries[2 * k + 1];
      column[row + select(inherited, 0, row >= pivotCount)] = values[entries[2 * k]];
    }
  }
}

/** Pops the contribution of each child off the stack, and adds it in. */
function addChildren(factor: Factor, front: Front, planned: FrontPlan): void {
  const plan = factor.plan;
  const inherited = front.size - planned.size;
  for (let left = planned.childCount, nextRow = planned.pivotCount; left > 0; left--) {
    const index = factor.waiting[--waitingCount];
    const child = factor.front(index);
    const childPlan = plan.fronts[index];
    const count = child.size - child.pivotCount;
    const border = childPlan.size - childPlan.pivotCount;
    const delayed = count - border;
    let places = plan.borderPlaces.from(childPlan.borderStart);
    stackTop -= packedLength(count);
    let source = factor.stack.from(stackTop);
    if (inherited > 0) {
      const shifted = changetype<Ints>(factor.work);
      for (let i = 0; i < border; i++) shifted[i] = places[i] + select(inherited, 0, places[i] >= planned.pivotCount);
      places = shifted;
      for (let j = 0; j < delayed; j++) {
        front.rows[nextRow] = child.rows[child.pivotCount + j];
        addDelayedColumn(front, nextRow++, source, delayed - j, places, border);
        source = source.from(count - j);
      }
    }
    // The shifted places, if any, fill less than the first panel.
    if (border < LONG_BORDER || !addByRuns(front, source, places, border, changetype<Ints>(factor.panel(1)))) {
      addTriangle(front, source, places, border);
    }
  }
}

function addDelayedColumn(front: Front, row: i32, source: Reals, delayed: i32, places: Ints, border: i32): void {
  const column = front.column(row);
  for (let i = 0; i < delayed; i++) column[row + i] = source[i];
  for (let i = 0; i < border; i++) {
    if (places[i] > row) column[places[i]] = source[delayed + i];
    else front.column(places[i])[row] = source[delayed + i];
  }
}

function addTriangle(front: Front, source: Reals, places: Ints, count: i32): void {
  for (let j = 0; j < count; source = source.from(count - ++j)) {
    const column = front.column(places[j]);
    for (let i = j; i < count; i++) {
      const place = places[i];
      column[place] += source[i];
    }
  }
}

/** Adds with SIMD along runs of consecutive places. Does nothing, and returns false, if the runs are short. */
function addByRuns(front: Front, source: Reals, places: Ints, count: i32, runEnds: Ints): bool {
  let runCount = 0;
  for (let i = 1; i <= count; i++) if (i === count || places[i] !== places[i - 1] + 1) runEnds[runCount++] = i;
  if (runCount * LEAST_MEAN_RUN > count) return false;
  for (let j = 0, firstRun = 0; j < count; source = source.from(count - ++j)) {
    const column = front.column(places[j]);
    firstRun += i32(j === runEnds[firstRun]);
    for (let run = firstRun, i = j; run < runCount; i = runEnds[run++]) {
      subtractMultiple(column.from(places[i] - i), -1, source, i, runEnds[run]);
    }
  }
  return true;
}

function eliminate(factor: Factor, front: Front, planned: FrontPlan, threshold: f64): bool {
  const candidateCount = planned.pivotCount + front.size - planned.size;
  const isRoot = planned.parent === NONE;
  const allowance = isRoot ? 0 : max(0, roomIn(factor, planned.parent));
  return eliminateFront(factor, front, candidateCount, threshold, allowance, isRoot);
}

function roomIn(factor: Factor, index: i32): i32 {
  return INHERITANCE_BASE + INHERITANCE_FACTOR * factor.plan.fronts[index].size - factor.inherited[index];
}

/**
 * The rows that a front inherits past its room have no pivot at all. They form a numerically zero block, tied only to
 * the front's planned rows, so if they outnumber those, some are dependent.
 */
function provesSingular(factor: Factor, index: i32): bool {
  return index !== NONE && -roomIn(factor, index) > factor.plan.fronts[index].size;
}

/** Pushes the contribution, which leaves just the columns of L in the store. */
function closeFront(factor: Factor, front: Front, index: i32): void {
  const planned = factor.plan.fronts[index];
  const count = front.size - front.pivotCount;
  const length = packedLength(count);
  const contribution = front.values.from(packedLength(front.size) - length);
  factor.storeTop = changetype<usize>(contribution);
  if (planned.parent === NONE) return;
  if (length > factor.stackCapacity - stackTop) factor.reserveStack(stackTop, length);
  factor.stack.from(stackTop).copy(contribution, length);
  stackTop += length;
  factor.waiting[waitingCount++] = index;
  const delayed = count - (planned.size - planned.pivotCount);
  factor.inherited[planned.parent] += delayed;
  factor.delayCount += delayed;
}
