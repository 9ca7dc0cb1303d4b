import { Reals } from './arrays';
import { addAliasesToRows, clearAliases, copyRowsToAliases } from './branches';
import { Factor } from './factor';
import { Front } from './front';
import { Job, shareBranches } from './jobs';
import { Part } from './part';
import { Plan } from './plan';
import { subtractFourColumns, subtractFourDots, subtractMultiple } from './vectors';

/** A front with this many rows and at least four pivots is worth gathering into a dense vector. */
const DENSE_SIZE = 12;

/** Replaces the factor's vector b by S·L⁻ᵀ·D⁻¹·L⁻¹·S·b. */
export function solve(factor: Factor): void {
  const x = factor.vector;
  const plan = factor.plan;
  const work = factor.trunk.work;
  multiplyEntries(x, factor.scales, plan.order);
  clearAliases(plan, x);
  shareBranches(Job.Forward, factor);
  addAliasesToRows(plan, x);
  for (let gap = 0; gap <= plan.branchCount; gap++) solveForward(factor, gapStart(plan, gap), gapEnd(plan, gap), work);
  divideByPivots(factor);
  for (let gap = plan.branchCount; gap >= 0; gap--) solveBackward(factor, gapStart(plan, gap), gapEnd(plan, gap), work);
  copyRowsToAliases(plan, x);
  shareBranches(Job.Backward, factor);
  multiplyEntries(x, factor.scales, plan.order);
}

/** The trunk's fronts lie in the gaps before, between and after the branches. */
function gapStart(plan: Plan, gap: i32): i32 {
  return gap === 0 ? 0 : plan.parts[gap - 1].endFront;
}

function gapEnd(plan: Plan, gap: i32): i32 {
  return gap === plan.branchCount ? plan.frontCount : plan.parts[gap].firstFront;
}

/** With the columns of L in the fronts first ≤ index < end. */
export function solveForward(factor: Factor, first: i32, end: i32, work: Reals): void {
  const x = factor.vector;
  for (let index = first; index < end; index++) {
    const front = factor.front(index);
    if (isDense(front)) forwardDense(front, x, work);
    else forward(front, x);
  }
}

export function solveBackward(factor: Factor, first: i32, end: i32, work: Reals): void {
  const x = factor.vector;
  for (let index = end - 1; index >= first; index--) {
    const front = factor.front(index);
    if (isDense(front)) backwardDense(front, x, work);
    else backward(front, x);
  }
}

function isDense(front: Front): bool {
  return front.size >= DENSE_SIZE && front.pivotCount >= 4;
}

function multiplyEntries(x: Reals, factors: Reals, count: i32): void {
  for (let i = 0; i + 1 < count; i += 2) x.setPair(i, f64x2.mul(x.pair(i), factors.pair(i)));
  if (count & 1) x[count - 1] *= factors[count - 1];
}

function divideByPivots(factor: Factor): void {
  const x = factor.vector;
  multiplyEntries(x, factor.inverses, factor.plan.order);
  for (let index = 0; index <= factor.plan.branchCount; index++) divideByPairs(factor.parts[index], x);
}

function divideByPairs(part: Part, x: Reals): void {
  for (let index = 0; index < part.pairCount; index++) {
    const pair = part.pairs[index];
    const first = x[pair.firstRow];
    const second = x[pair.secondRow];
    x[pair.firstRow] = pair.first * first + pair.coupling * second;
    x[pair.secondRow] = pair.coupling * first + pair.second * second;
  }
}

function forward(front: Front, x: Reals): void {
  const size = front.size;
  const rows = front.rows;
  let column = front.values;
  for (let j = 0, pivotCount = front.pivotCount; j < pivotCount; column = column.from(size - ++j)) {
    const value = x[rows[j]];
    for (let i = j + 1; i < size; i++) {
      const row = rows[i];
      x[row] -= value * column[i];
    }
  }
}

function backward(front: Front, x: Reals): void {
  const size = front.size;
  const rows = front.rows;
  let column = front.column(front.pivotCount);
  for (let j = front.pivotCount - 1; j >= 0; j--) {
    column = column.from(j + 1 - size);
    let value = x[rows[j]];
    for (let i = size - 1; i > j; i--) value -= column[i] * x[rows[i]];
    x[rows[j]] = value;
  }
}

function forwardDense(front: Front, x: Reals, dense: Reals): void {
  const size = front.size;
  const rows = front.rows;
  for (let i = 0; i < size; i++) dense[i] = x[rows[i]];
  let j = 0;
  for (; j + 4 <= front.pivotCount; j += 4) {
    const first = front.column(j);
    const second = first.from(size - j - 1);
    const third = second.from(size - j - 2);
    dense[j + 1] -= dense[j] * first[j + 1];
    dense[j + 2] -= dense[j] * first[j + 2] + dense[j + 1] * second[j + 2];
    dense[j + 3] -= dense[j] * first[j + 3] + dense[j + 1] * second[j + 3] + dense[j + 2] * third[j + 3];
    subtractFourColumns(dense, dense.from(j), 1, first, size - j - 1, j + 4, size);
  }
  for (; j < front.pivotCount; j++) subtractMultiple(dense, dense[j], front.column(j), j + 1, size);
  for (let i = 0; i < size; i++) x[rows[i]] = dense[i];
}

function backwardDense(front: Front, x: Reals, dense: Reals): void {
  const size = front.size;
  const rows = front.rows;
  for (let i = 0; i < size; i++) dense[i] = x[rows[i]];
  let j = front.pivotCount - 4;
  for (; j >= 0; j -= 4) {
    const first = front.column(j);
    const second = first.from(size - j - 1);
    const third = second.from(size - j - 2);
    subtractFourDots(dense.from(j), dense, first, size - j - 1, j + 4, size);
    dense[j + 2] -= third[j + 3] * dense[j + 3];
    dense[j + 1] -= second[j + 3] * dense[j + 3] + second[j + 2] * dense[j + 2];
    dense[j] -= first[j + 3] * dense[j + 3] + first[j + 2] * dense[j + 2] + first[j + 1] * dense[j + 1];
  }
  for (j += 3; j >= 0; j--) {
    const column = front.column(j);
    let value = dense[j];
    for (let i = size - 1; i > j; i--) value -= column[i] * dense[i];
    dense[j] = value;
  }
  for (let i = 0; i < front.pivotCount; i++) x[rows[i]] = dense[i];
}
