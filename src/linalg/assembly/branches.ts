// Cuts the tree of fronts into branches that threads can work on apart (Geist and Ng 1989). The cut does not depend on
// the number of threads, and so neither does the order of any sum.
//
// Branches would all add to the rows of the trunk. So each has its own alias for those rows: a further entry of the
// factor's vector, which is added to the real one afterwards.

import { NONE, Reals, Records, rewindScratch, scratchInts, scratchMark, scratchReals, scratchRecords } from './arrays';
import { frontBytes, triangle } from './front';
import { panelBytes } from './part';
import { FrontPlan, PartPlan, Plan } from './plan';

/** A smaller factorisation would not repay the start of a thread. ../ldl.ts has the same limit. */
const THREADED_FLOPS = 2e8;
/** Larger branches would leave threads idle at the end, and smaller ones leave more to the trunk. */
const LARGEST_SHARE = 1.0 / 6;
/** Each branch has at least an equal share of the work among so many. */
const MAX_BRANCHES = 128;
/** The overhead of a front, and the cost of assembling one of its entries, in flops. */
export const FRONT_WORK = 1000.0;
const ENTRY_WORK = 40.0;

/** Returns the branches in order, and then the trunk. Sets their number in the header, and the room for aliases. */
export function chooseParts(header: Plan, fronts: Records<FrontPlan>): Records<PartPlan> {
  const isSplit = header.flops >= THREADED_FLOPS;
  const parts = scratchRecords<PartPlan>(isSplit ? MAX_BRANCHES + 1 : 1);
  header.branchCount = header.aliasRoom = header.aliasCount = 0;
  if (isSplit) findBranches(header, fronts, parts);
  rankBranches(parts, header.branchCount);
  const trunk = parts[header.branchCount];
  trunk.firstFront = trunk.firstColumn = 0;
  trunk.endFront = header.frontCount;
  trunk.endColumn = header.order;
  return parts;
}

function findBranches(header: Plan, fronts: Records<FrontPlan>, parts: Records<PartPlan>): void {
  const mark = scratchMark();
  const count = header.frontCount;
  const works = scratchReals(count);
  const firstFronts = scratchInts(count).fill(count, count);
  const firstColumns = scratchInts(count + 1).fill(0, 1);
  let total: f64 = 0;
  works.clear(count);
  for (let f = 0; f < count; f++) {
    const parent = fronts[f].parent;
    total += workOf(fronts[f]);
    works[f] += workOf(fronts[f]);
    firstFronts[f] = min(firstFronts[f], f);
    firstColumns[f + 1] = firstColumns[f] + fronts[f].pivotCount;
    if (parent === NONE) continue;
    works[parent] += works[f];
    firstFronts[parent] = min(firstFronts[parent], firstFronts[f]);
  }
  for (let f = 0; f < count; f++) {
    const parent = fronts[f].parent;
    const isTopmost = works[f] <= LARGEST_SHARE * total && (parent === NONE || works[parent] > LARGEST_SHARE * total);
    if (!isTopmost || works[f] <= total / MAX_BRANCHES) continue;
    const branch = parts[header.branchCount];
    branch.work = works[f];
    branch.firstFront = firstFronts[f];
    branch.endFront = f + 1;
    branch.firstColumn = firstColumns[firstFronts[f]];
    branch.endColumn = firstColumns[f + 1];
    measurePart(parts, header.branchCount, 0, fronts);
    // A stack and panels for each branch must not outweigh the factor.
    if (branch.stackBytes + panelBytes(branch.largestFront) > branch.storeBytes) continue;
    header.branchCount++;
    header.aliasRoom += fronts[f].size - fronts[f].pivotCount;
  }
  rewindScratch(mark);
}

function workOf(front: FrontPlan): f64 {
  const area = triangle(front.size);
  return FRONT_WORK + ENTRY_WORK * area + front.pivotCount * (area + triangle(front.size - front.pivotCount));
}

function rankBranches(parts: Records<PartPlan>, count: i32): void {
  for (let branch = 0; branch < count; branch++) {
    let rank = branch;
    for (; rank > 0 && parts[parts[rank - 1].ranked].work > parts[branch].work; rank--)
      parts[rank].ranked = parts[rank - 1].ranked;
    parts[rank].ranked = branch;
  }
}

/** Plays a part through to find the memory that it takes. Of the first `branchCount` parts, it only stacks the roots. */
export function measurePart(parts: Records<PartPlan>, index: i32, branchCount: i32, fronts: Records<FrontPlan>): void {
  const mark = scratchMark();
  const part = parts[index];
  const waiting = scratchReals(part.endFront - part.firstFront).from(-part.firstFront);
  waiting.from(part.firstFront).clear(part.endFront - part.firstFront);
  let stored: f64 = 0;
  let stacked: f64 = 0;
  part.storeBytes = part.stackBytes = 0;
  part.largestFront = 0;
  for (let f = part.firstFront, branch = 0; f < part.endFront; f++) {
    const isOwn = branch === branchCount || f < parts[branch].firstFront;
    if (!isOwn) f = parts[branch++].endFront - 1;
    const front = fronts[f];
    const contribution = 8 * triangle(front.size - front.pivotCount);
    stacked += contribution - waiting[f];
    part.stackBytes = max(part.stackBytes, stacked);
    if (front.parent !== NONE && front.parent < part.endFront) waiting[front.parent] += contribution;
    if (!isOwn) continue;
    part.storeBytes = max(part.storeBytes, stored + frontBytes(front.size));
    stored += frontBytes(front.size) - contribution;
    part.largestFront = max(part.largestFront, front.size);
  }
  rewindScratch(mark);
}

/** Replaces each row of the trunk, in the borders of a branch, by that branch's alias for it. */
export function assignAliases(plan: Plan): void {
  if (plan.branchCount === 0) return;
  const aliases = scratchInts(plan.order).fill(NONE, plan.order);
  for (let index = 0; index < plan.branchCount; index++) {
    const branch = plan.parts[index];
    const root = plan.fronts[branch.endFront - 1];
    const first = plan.aliasCount;
    for (let i = 0; i < root.size - root.pivotCount; i++) {
      const row = plan.borderRows[root.borderStart + i];
      aliases[row] = plan.order + plan.aliasCount;
      plan.aliasRows[plan.aliasCount++] = row;
    }
    for (let f = branch.firstFront; f < branch.endFront; f++) {
      const front = plan.fronts[f];
      const rows = plan.borderRows.from(front.borderStart);
      for (let i = 0; i < front.size - front.pivotCount; i++) if (aliases[rows[i]] !== NONE) rows[i] = aliases[rows[i]];
    }
    for (let k = first; k < plan.aliasCount; k++) aliases[plan.aliasRows[k]] = NONE;
  }
}

export function clearAliases(plan: Plan, vector: Reals): void {
  vector.from(plan.order).clear(plan.aliasCount);
}

export function addAliasesToRows(plan: Plan, vector: Reals): void {
  const rows = plan.aliasRows;
  for (let k = 0; k < plan.aliasCount; k++) vector[rows[k]] += vector[plan.order + k];
}

export function copyRowsToAliases(plan: Plan, vector: Reals): void {
  const rows = plan.aliasRows;
  for (let k = 0; k < plan.aliasCount; k++) vector[plan.order + k] = vector[rows[k]];
}
