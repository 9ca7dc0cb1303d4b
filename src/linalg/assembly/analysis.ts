// Works out where every number of a factorisation will go.

import { formFronts } from './amalgamation';
import {
  accumulate,
  Ints,
  invert,
  NONE,
  Records,
  rewindScratch,
  scratch,
  scratchInts,
  scratchMark,
  scratchRecord,
} from './arrays';
import { assignAliases, chooseParts, measurePart } from './branches';
import { EliminationTree } from './elimination-tree';
import { arrayBytes } from './factor';
import { graphOfMatrix } from './graph';
import { chooseOrdering, Ordering } from './ordering';
import { partBytes } from './part';
import { FrontPlan, PartPlan, Plan, planLength } from './plan';

/** Returns a plan in scratch space. Past `byteLimit` it has only its leading figures. */
export function analyse(
  order: i32,
  rowStarts: Ints,
  columns: Ints,
  zeroDiagonal: Ints,
  method: Ordering,
  byteLimit: f64,
): Plan {
  const tree = chooseOrdering(graphOfMatrix(order, rowStarts, columns), zeroDiagonal, method);
  const header = scratchRecord<Plan>();
  header.order = order;
  header.entryCount = rowStarts[order];
  header.factorEntries = tree.entries;
  header.flops = tree.flops;
  const frontOf = scratchInts(order);
  const fronts = formFronts(tree, header, frontOf);
  const parts = chooseParts(header, fronts);
  layOut(header, fronts);
  measure(header, fronts, parts);
  if (header.factorBytes > byteLimit) {
    header.planBytes = 0;
    return header;
  }

  const plan = changetype<Plan>(scratch(<u64>header.planBytes));
  memory.copy(changetype<usize>(plan), changetype<usize>(header), offsetof<Plan>());
  plan.parts.copy(parts, plan.branchCount + 1);
  plan.fronts.copy(fronts, plan.frontCount);
  plan.rowStarts.copy(rowStarts, order + 1);
  plan.columns.copy(columns, plan.entryCount);
  numberColumns(plan, tree, frontOf);
  placeRows(plan, frontOf);
  assignAliases(plan);
  measure(plan, plan.fronts, plan.parts);
  return plan;
}

function layOut(header: Plan, fronts: Records<FrontPlan>): void {
  let borderCount: f64 = 0;
  for (let f = 0; f < header.frontCount; f++) {
    fronts[f].borderStart = <i32>borderCount;
    borderCount += fronts[f].size - fronts[f].pivotCount;
  }
  header.borderCount = <i32>borderCount;
  header.planBytes = planLength(header, borderCount);
}

/** Finds the memory that a factor takes. */
function measure(header: Plan, fronts: Records<FrontPlan>, parts: Records<PartPlan>): void {
  header.factorBytes = header.planBytes + arrayBytes(header);
  for (let index = 0; index <= header.branchCount; index++) {
    const isBranch = index < header.branchCount;
    measurePart(parts, index, isBranch ? 0 : header.branchCount, fronts);
    header.factorBytes += partBytes(parts[index], isBranch);
  }
}

/** Makes the columns of each front consecutive, and renumbers `frontOf` to match. */
function numberColumns(plan: Plan, tree: EliminationTree, frontOf: Ints): void {
  const mark = scratchMark();
  const fronts = plan.fronts;
  const pivotRows = plan.pivotRows;
  const next = scratchInts(plan.frontCount + 1);
  for (let f = 0; f < plan.frontCount; f++) next[f] = fronts[f].pivotCount;
  accumulate(next, plan.frontCount);
  for (let j = 0; j < plan.order; j++) {
    pivotRows[next[frontOf[j]]] = tree.order[j];
    next[frontOf[j]] += 1;
  }
  for (let f = 0, j = 0; f < plan.frontCount; f++) while (j < next[f]) frontOf[j++] = f;
  rewindScratch(mark);
}

/**
 * Takes the rows of the permuted matrix in turn. Each joins every front on the paths from its entries up to its own
 * front, so borders come out sorted, and a row's place in a front is always the latest. This settles the sizes
 * that were only bounds.
 */
function placeRows(plan: Plan, frontOf: Ints): void {
  const order = plan.order;
  const fronts = plan.fronts;
  const entries = plan.entries;
  const borderRows = plan.borderRows;
  const borderPlaces = plan.borderPlaces;
  const rowEnds = scratchInts(order + 1);
  const byRow = permuteEntries(plan, rowEnds);
  const nextEntries = scratchInts(order).copy(plan.entryStarts, order);
  const latestRows = scratchInts(plan.frontCount).fill(NONE, plan.frontCount);
  const latestPlaces = scratchInts(plan.frontCount).fill(NONE, plan.frontCount);
  for (let row = 0, k = 0; row < order; row++) {
    const vertex = plan.pivotRows[row];
    latestRows[frontOf[row]] = row;
    latestPlaces[frontOf[row]] += 1;
    for (const end = rowEnds[row]; k < end; k++) {
      const column = byRow[2 * k + 1];
      for (let f = frontOf[column]; latestRows[f] !== row; f = fronts[f].parent) {
        const front = fronts[f];
        latestRows[f] = row;
        latestPlaces[f] += 1;
        const slot = front.borderStart + latestPlaces[f] - front.pivotCount;
        borderRows[slot] = vertex;
        borderPlaces[slot] = latestPlaces[front.parent] + i32(latestRows[front.parent] !== row);
      }
      const entry = nextEntries[column];
      nextEntries[column] = entry + 1;
      entries[2 * entry] = byRow[2 * k];
      entries[2 * entry + 1] = latestPlaces[frontOf[column]];
    }
  }
  for (let f = 0; f < plan.frontCount; f++) fronts[f].size = latestPlaces[f] + 1;
}

/** Lists the index and column of each entry of the permuted lower triangle, by rows. Also sets `entryStarts`. */
function permuteEntries(plan: Plan, rowEnds: Ints): Ints {
  const order = plan.order;
  const rowStarts = plan.rowStarts;
  const columns = plan.columns;
  const entryStarts = plan.entryStarts.fill(0, order);
  const places = invert(plan.pivotRows, order);
  const byRow = scratchInts(2 * plan.entryCount);
  rowEnds.fill(0, order);
  for (let i = 0; i < order; i++) {
    for (let k = rowStarts[i], end = rowStarts[i + 1]; k < end; k++) {
      const row = max(places[i], places[columns[k]]);
      const column = min(places[i], places[columns[k]]);
      rowEnds[row] += 1;
      entryStarts[column] += 1;
    }
  }
  accumulate(rowEnds, order);
  accumulate(entryStarts, order);
  for (let i = 0; i < order; i++) {
    for (let k = rowStarts[i], end = rowStarts[i + 1]; k < end; k++) {
      const row = max(places[i], places[columns[k]]);
      const slot = rowEnds[row];
      rowEnds[row] = slot + 1;
      byRow[2 * slot] = k;
      byRow[2 * slot + 1] = min(places[i], places[columns[k]]);
    }
  }
  return byRow;
}
