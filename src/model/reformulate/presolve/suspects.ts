import type { CsrMatrix } from '../../../linalg/csr.ts';
import type { GraphEvaluator } from '../../compile.ts';
import { HashTable, mixInteger } from '../../graph/hash-table.ts';
import { findFacts } from '../kinks/facts.ts';
import { graphOf, type Limits, type Statement } from '../statement.ts';
import { scatteredPoint } from './duplicates.ts';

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
export function findSuspects(evaluator: GraphEvaluator, limits: Limits): Suspects {
  const { rowCount, rowStarts, columns } = evaluator.jacobianPattern;
  const { lower, upper, constraintLower, constraintUpper } = limits;
  const patterns = new HashTable(rowCount);
  const isSuspect = new Uint8Array(rowCount);
  const isZeroed = new Uint8Array(rowCount);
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
    if (hasZero && !isAffine) isZeroed[row] = 1;
    const first = isAffine && count <= 1 ? row : patterns.firstWithHash(row, hash);
    if (first !== row || (isAffine && count <= 1)) isSuspect[row] = isSuspect[first] = 1;
  }
  const suspects = markedRows(isSuspect);
  return {
    affine: suspects.filter((row) => evaluator.isAffine(row)),
    nonlinear: suspects.filter((row) => !evaluator.isAffine(row)),
    zeroed: markedRows(isZeroed),
  };
}

/** Those of the rows that the fixed variables have left affine, with at most one variable. It moves the evaluator. */
export function findFlattened(rows: readonly number[], statement: Statement, evaluator: GraphEvaluator): Set<number> {
  if (rows.length === 0) return new Set();
  // The proof takes a slow pass over the whole graph, so it waits for a row to look short at a point with no pattern.
  evaluator.moveTo(scatteredPoint(statement.lower, statement.upper), new Float64Array(evaluator.constraintCount));
  const jacobian = evaluator.jacobian();
  const short = rows.filter((row) => countSlopes(jacobian, row, statement) <= 1);
  if (short.length === 0) return new Set();
  const graph = graphOf(statement.problem);
  const { isCurved } = findFacts(graph, statement);
  return new Set(short.filter((row) => !isCurved[graph.constraints[row]]));
}

/** How many free variables have a slope in this row. */
function countSlopes({ rowStarts, columns, values }: CsrMatrix, row: number, { lower, upper }: Limits): number {
  let count = 0;
  for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++)
    if (values[k] !== 0 && lower[columns[k]] < upper[columns[k]]) count++;
  return count;
}

function markedRows(marks: Uint8Array): number[] {
  const rows: number[] = [];
  for (let row = marks.indexOf(1); row >= 0; row = marks.indexOf(1, row + 1)) rows.push(row);
  return rows;
}
