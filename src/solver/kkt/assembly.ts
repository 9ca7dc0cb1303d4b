import { newInts } from '../../linalg/arena.ts';
import type { CsrMatrix, CsrPattern } from '../../linalg/csr.ts';
import { analyseLdl, type LdlAnalysis } from '../../linalg/ldl.ts';
import type { LiftedHessian } from '../../model/evaluator.ts';
import { REMOVED } from '../problem/reduction.ts';

/**
 * The pattern of the lower triangle of
 *
 *     [ Ĥ    ·    · ]   variables x, then lifts t
 *     [ U−I  0    · ]   one multiplier for each lift
 *     [ A    0   −D ]   one multiplier for each row
 *
 * Slacks are eliminated into D. Each row ends with its diagonal entry.
 */
export interface KktLayout {
  readonly lower: CsrPattern;
  /** Marks the rows whose diagonal entry may be zero, which the ordering pairs with others. */
  readonly zeroDiagonal: Uint8Array;
  readonly variableCount: number;
  readonly liftCount: number;
  /** The place of each of the Hessian's variables; absent when the matrix has only a diagonal there. */
  readonly places: Int32Array | undefined;
}

/** A layout with its symbolic analysis. */
export interface KktPattern extends KktLayout {
  readonly analysis: LdlAnalysis;
}

export interface KktBlocks {
  /** Its columns from `variableCount` on are slacks: at most one in a row. */
  readonly jacobian: CsrPattern;
  readonly variableCount: number;
  readonly hessian?: { readonly lifted: LiftedHessian; readonly places: Int32Array };
  /** Marks the variables with a bound, whose diagonal entry is positive whatever the Hessian. */
  readonly isBounded?: Uint8Array;
}

/** `wider` is a pattern that contains this one. If it has no more entries, as with a diagonal Hessian, its analysis serves. */
export function analyseKkt(blocks: KktBlocks, checkpoint?: () => void, wider?: KktPattern): KktPattern {
  const { lower, zeroDiagonal, variableCount, liftCount, places } = layOutKkt(blocks);
  const isSame = wider?.lower.columns.length === lower.columns.length;
  const analysis = isSame ? wider.analysis : analyseLdl(lower, { zeroDiagonal, checkpoint });
  return { lower, zeroDiagonal, variableCount, liftCount, places, analysis };
}

export function layOutKkt({ jacobian, variableCount, hessian, isBounded }: KktBlocks): KktLayout {
  const liftCount = hessian?.lifted.lifts.rowCount ?? 0;
  const order = variableCount + 2 * liftCount + jacobian.rowCount;
  const hessianEntries = hessian ? entryCount(hessian.lifted.lower) + entryCount(hessian.lifted.lifts) : 0;
  const rowStarts = newInts(order + 1);
  const columns = newInts(hessianEntries + liftCount + entryCount(jacobian) + order);
  const zeroDiagonal = new Uint8Array(order);
  let row = 0;
  let count = 0;
  const endRow = (isZero: boolean): void => {
    zeroDiagonal[row] = Number(isZero);
    columns[count++] = row;
    rowStarts[++row] = count;
  };

  const places = hessian && placesWithLifts(hessian.places, variableCount, liftCount);
  if (hessian && places) {
    const { lower, lifts } = hessian.lifted;
    const copyRow = (source: CsrPattern, from: number): void => {
      for (let k = source.rowStarts[from], end = source.rowStarts[from + 1]; k < end; k++) {
        const column = places[source.columns[k]];
        if (column !== REMOVED && column !== row) columns[count++] = column;
      }
    };
    for (let from = 0; from < lower.rowCount; from++) {
      if (places[from] === REMOVED) continue;
      copyRow(lower, from);
      const end = lower.rowStarts[from + 1];
      const isCurved = end > lower.rowStarts[from] && lower.columns[end - 1] === from;
      endRow(!isCurved && !(row < variableCount && isBounded?.[row]));
    }
    for (let lift = 0; lift < liftCount; lift++) {
      copyRow(lifts, lift);
      columns[count++] = variableCount + lift;
      endRow(true);
    }
  } else while (row < variableCount) endRow(false);

  for (let from = 0; from < jacobian.rowCount; from++) {
    let isEquality = true;
    for (let k = jacobian.rowStarts[from], end = jacobian.rowStarts[from + 1]; k < end; k++) {
      if (jacobian.columns[k] < variableCount) columns[count++] = jacobian.columns[k];
      else isEquality = false;
    }
    endRow(isEquality);
  }

  const lower = { rowCount: order, columnCount: order, rowStarts, columns: columns.subarray(0, count) };
  return { lower, zeroDiagonal, variableCount, liftCount, places };
}

/** Writes the rows of the variables and lifts. Without a Hessian, Ĥ is zero and the lifts drop out. */
export function fillHessian(pattern: KktLayout, hessian: LiftedHessian | undefined, values: Float64Array): void {
  const { variableCount, liftCount, places } = pattern;
  const { rowStarts } = pattern.lower;
  const firstLiftRow = variableCount + liftCount;
  values.fill(0, 0, rowStarts[firstLiftRow + liftCount]);
  for (let lift = 0; lift < liftCount; lift++) values[rowStarts[firstLiftRow + lift + 1] - 2] = -1;
  if (!hessian || !places) return;
  for (let lift = 0; lift < liftCount; lift++) {
    copyValues(hessian.lifts, lift, places, values, rowStarts[firstLiftRow + lift]);
  }
  for (let from = 0; from < hessian.lower.rowCount; from++) {
    if (places[from] !== REMOVED) copyValues(hessian.lower, from, places, values, rowStarts[places[from]]);
  }
}

/** Restates those rows for variables of these sizes. Each lift is given the size of its largest term. */
export function scaleHessian(pattern: KktLayout, sizes: Float64Array, values: Float64Array, work: Float64Array): void {
  const { variableCount, liftCount } = pattern;
  const { rowStarts, columns } = pattern.lower;
  const firstLiftRow = variableCount + liftCount;
  work.set(sizes);
  for (let lift = 0; lift < liftCount; lift++) {
    const row = firstLiftRow + lift;
    let largest = 0;
    for (let k = rowStarts[row]; k < rowStarts[row + 1] - 2; k++)
      largest = Math.max(largest, Math.abs(values[k]) * work[columns[k]]);
    work[variableCount + lift] = largest || 1;
    work[row] = 1 / (largest || 1);
  }
  scaleRows(pattern.lower, firstLiftRow + liftCount, work, values);
}

function scaleRows(
  { rowStarts, columns }: CsrPattern,
  count: number,
  scales: Float64Array,
  values: Float64Array,
): void {
  for (let row = 0, k = 0; row < count; row++) {
    const scale = scales[row];
    for (const end = rowStarts[row + 1]; k < end; k++) values[k] *= scale * scales[columns[k]];
  }
}

/** Writes the rows of A, all but their diagonal entries. */
export function fillJacobian(pattern: KktLayout, jacobian: CsrMatrix, values: Float64Array): void {
  const { rowStarts } = pattern.lower;
  const firstRow = pattern.variableCount + 2 * pattern.liftCount;
  for (let row = 0; row < jacobian.rowCount; row++) {
    const diagonal = rowStarts[firstRow + row + 1] - 1;
    for (let to = rowStarts[firstRow + row], k = jacobian.rowStarts[row]; to < diagonal; )
      values[to++] = jacobian.values[k++];
  }
}

function copyValues(source: CsrMatrix, row: number, places: Int32Array, values: Float64Array, start: number): void {
  for (let k = source.rowStarts[row], end = source.rowStarts[row + 1], to = start; k < end; k++) {
    if (places[source.columns[k]] !== REMOVED) values[to++] = source.values[k];
  }
}

function placesWithLifts(places: Int32Array, variableCount: number, liftCount: number): Int32Array {
  if (liftCount === 0) return places;
  const extended = newInts(places.length + liftCount);
  extended.set(places);
  for (let lift = 0; lift < liftCount; lift++) extended[places.length + lift] = variableCount + lift;
  return extended;
}

function entryCount(pattern: CsrPattern): number {
  return pattern.rowStarts[pattern.rowCount];
}
