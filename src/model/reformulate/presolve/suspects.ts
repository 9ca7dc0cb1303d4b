import type { GraphEvaluator } from '../../compile.ts';
import { FirstOfEach, mixInteger } from '../../graph/hash-table.ts';
import type { Limits } from '../statement.ts';

/** The rows that may be needless, in rising order. */
export interface Suspects {
  readonly affine: readonly number[];
  readonly nonlinear: readonly number[];
  /** The nonlinear rows with a variable that is fixed at zero, which may wipe out their products. */
  readonly zeroed: readonly number[];
}

/**
 * Goes by the Jacobian's pattern alone, so that most problems need no evaluation: a row is suspect if it is affine with
 * at most one free variable, or has the same free variables as another of its kind.
 */
export function findSuspects(
  evaluator: GraphEvaluator,
  { lower, upper, constraintLower, constraintUpper }: Limits,
): Suspects {
  const { rowCount, rowStarts, columns } = evaluator.jacobianPattern;
  const patterns = new FirstOfEach(rowCount, () => true);
  const isSuspect = new Uint8Array(rowCount);
  const suspects = { affine: [] as number[], nonlinear: [] as number[], zeroed: [] as number[] };
  for (let row = 0; row < rowCount; row++) {
    if (constraintLower[row] === -Infinity && constraintUpper[row] === Infinity) continue;
    const isAffine = evaluator.isAffine(row);
    let hash = isAffine ? -1 : -2;
    let count = 0;
    let hasZero = false;
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
      if (lower[columns[k]] === upper[columns[k]]) {
        hasZero ||= lower[columns[k]] === 0;
        continue;
      }
      hash = mixInteger(hash, columns[k]);
      count++;
    }
    if (hasZero && !isAffine) suspects.zeroed.push(row);
    const first = isAffine && count <= 1 ? row : patterns.find(row, hash);
    if (first !== row || (isAffine && count <= 1)) isSuspect[row] = isSuspect[first] = 1;
  }
  for (let row = 0; row < rowCount; row++)
    if (isSuspect[row]) suspects[evaluator.isAffine(row) ? 'affine' : 'nonlinear'].push(row);
  return suspects;
}
