/** Finds the rows that repeat an earlier one. */
import { clamp, scatter } from '../../../linalg/vectors.ts';
import type { GraphEvaluator } from '../../compile.ts';
import { FirstOfEach, mixInteger, mixNumber } from '../../graph/hash-table.ts';
import { findFirstOccurrences } from '../../graph/repeats.ts';
import { graphOf, type Statement } from '../statement.ts';
import type { AffineRows } from './affine-rows.ts';

/** Coefficients that were scaled and then printed or rounded differ by a few units in the last place. */
export const ROUNDING: number = 4 * Number.EPSILON;

/** Returns a function from an affine row to the first such row, of those that it has been given, that it is a multiple of. */
export function multipleFinder(rows: AffineRows): (row: number) => number {
  const { columns, values, rowCount } = rows.jacobian;
  const table = new FirstOfEach(rowCount, (a, b) => {
    let p = rows.nextEntry(a);
    let q = rows.nextEntry(b);
    const ratio = values[q] / values[p];
    for (; p < rows.end(a) && q < rows.end(b); p = rows.nextEntry(a, p + 1), q = rows.nextEntry(b, q + 1)) {
      if (columns[p] !== columns[q] || !(Math.abs(ratio * values[p] - values[q]) <= ROUNDING * Math.abs(values[q])))
        return false;
    }
    return p === rows.end(a) && q === rows.end(b);
  });
  return (row) => {
    const first = rows.nextEntry(row);
    let hash = 0;
    // Single precision hides the rounding of the ratios from the hash.
    for (let k = first; k < rows.end(row); k = rows.nextEntry(row, k + 1))
      hash = mixNumber(mixInteger(hash, columns[k]), Math.fround(values[k] / values[first]));
    return table.find(row, hash);
  };
}

/** For each of the given rows, the first of them with the same formula. It moves the evaluator. */
export function findRepeatedFormulas(
  rows: readonly number[],
  { problem, lower, upper }: Statement,
  evaluator: GraphEvaluator,
): readonly number[] {
  if (rows.length < 2) return rows;
  // Comparing formulas takes a pass over the whole graph, so it waits for two rows to agree at a point with no pattern.
  const values = new Float64Array(evaluator.constraintCount);
  evaluator.moveTo(scatteredPoint(lower, upper), values);
  const byValue = new FirstOfEach(rows.length, (a, b) => Object.is(values[a], values[b]));
  if (rows.every((row) => byValue.find(row, mixNumber(0, values[row])) === row)) return rows;
  const graph = graphOf(problem);
  const firsts = findFirstOccurrences(graph);
  const formulaOf = (row: number): number => firsts[graph.constraints[row]];
  const byFormula = new FirstOfEach(rows.length, (a, b) => formulaOf(a) === formulaOf(b));
  return rows.map((row) => byFormula.find(row, mixInteger(0, formulaOf(row))));
}

/** A point within the bounds at which nothing is zero or equal by accident. */
export function scatteredPoint(lower: Float64Array, upper: Float64Array): Float64Array {
  const x = new Float64Array(lower.length);
  for (let i = 0; i < x.length; i++) {
    const corner = clamp(0, lower[i], upper[i]);
    const room = upper[i] > corner ? Math.min(1, upper[i] - corner) : Math.max(-1, lower[i] - corner);
    x[i] = corner + room * Math.abs(scatter(i, 0));
  }
  return x;
}
