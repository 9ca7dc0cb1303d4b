import { inArena, newInts, solveReals } from '../../linalg/arena.ts';
import type { CsrPattern } from '../../linalg/csr.ts';
import type { Evaluator } from '../../model/evaluator.ts';
import type { Instance } from './instance.ts';

export const REMOVED = -1;

/**
 * The shape of the standard form: fixed variables and unbounded rows are removed, and each inequality gains a
 * slack. The unknowns w are the free variables and then the slacks.
 */
export interface Reduction {
  /** The user's index of each free variable. */
  readonly variables: Int32Array;
  /** The place in w of each of the user's variables, or REMOVED. */
  readonly places: Int32Array;
  /** The user's index of each row. */
  readonly rows: Int32Array;
  /** The place in w of each row's slack; REMOVED for an equality. */
  readonly slacks: Int32Array;
  readonly size: number;
  readonly equalityCount: number;
  /** The Jacobian with respect to w. A slack is the last entry of its row. */
  readonly jacobian: CsrPattern;
}

/** The pattern of the Hessian is kept with a reduction, so a quasi-Newton model has its own. */
const latest = new WeakMap<Evaluator, Reduction>();

/** Returns the same object as long as the same variables are fixed and the same rows are equalities. */
export function reduce(instance: Instance, jacobian: CsrPattern): Reduction {
  const { lower, upper, constraintLower, constraintUpper, stepModel } = instance;
  const variables = freeVariables(lower, upper);
  const rows = boundedRows(constraintLower, constraintUpper);
  let size = variables.length;
  const slacks = new Int32Array(rows.length);
  for (let row = 0; row < rows.length; row++)
    slacks[row] = constraintLower[rows[row]] < constraintUpper[rows[row]] ? size++ : REMOVED;

  const known = latest.get(stepModel);
  if (known && isSame(known.variables, variables) && isSame(known.rows, rows) && isSame(known.slacks, slacks))
    return known;

  const reduction = createReduction(instance, jacobian, inArena(variables), inArena(rows), inArena(slacks), size);
  latest.set(stepModel, reduction);
  return reduction;
}

function createReduction(
  { lower, constraintLower }: Instance,
  jacobian: CsrPattern,
  variables: Int32Array,
  rows: Int32Array,
  slacks: Int32Array,
  size: number,
): Reduction {
  const places = placesOf(variables, lower.length);
  const equalityCount = rows.length - (size - variables.length);
  const isWhole = variables.length === lower.length && equalityCount === constraintLower.length;
  const pattern = isWhole ? patternOf(jacobian) : reducePattern(jacobian, places, rows, slacks, size);
  return { variables, places, rows, slacks, size, equalityCount, jacobian: pattern };
}

/** The entries at these rising indices: the array itself if that is all of them. */
export function entriesAt(values: Float64Array, indices: Int32Array): Float64Array {
  if (indices.length === values.length) return values;
  const entries = solveReals(indices.length);
  for (let i = 0; i < indices.length; i++) entries[i] = values[indices[i]];
  return entries;
}

function placesOf(variables: Int32Array, count: number): Int32Array {
  if (variables.length === count) return variables;
  const places = newInts(count).fill(REMOVED);
  for (let i = 0; i < variables.length; i++) places[variables[i]] = i;
  return places;
}

function reducePattern(
  full: CsrPattern,
  places: Int32Array,
  rows: Int32Array,
  slacks: Int32Array,
  size: number,
): CsrPattern {
  const rowStarts = newInts(rows.length + 1);
  const columns = newInts(full.rowStarts[full.rowCount] + rows.length);
  let count = 0;
  for (let row = 0; row < rows.length; row++) {
    for (let k = full.rowStarts[rows[row]], end = full.rowStarts[rows[row] + 1]; k < end; k++) {
      const place = places[full.columns[k]];
      if (place !== REMOVED) columns[count++] = place;
    }
    if (slacks[row] !== REMOVED) columns[count++] = slacks[row];
    rowStarts[row + 1] = count;
  }
  return { rowCount: rows.length, columnCount: size, rowStarts, columns: columns.subarray(0, count) };
}

function patternOf({ rowCount, columnCount, rowStarts, columns }: CsrPattern): CsrPattern {
  return { rowCount, columnCount, rowStarts, columns: columns.subarray(0, rowStarts[rowCount]) };
}

function freeVariables(lower: Float64Array, upper: Float64Array): Int32Array {
  const indices = new Int32Array(lower.length);
  let count = 0;
  for (let i = 0; i < lower.length; i++) if (lower[i] < upper[i]) indices[count++] = i;
  return indices.subarray(0, count);
}

function boundedRows(lower: Float64Array, upper: Float64Array): Int32Array {
  const indices = new Int32Array(lower.length);
  let count = 0;
  for (let j = 0; j < lower.length; j++) if (lower[j] > -Infinity || upper[j] < Infinity) indices[count++] = j;
  return indices.subarray(0, count);
}

function isSame(a: Int32Array, b: Int32Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
