import { evaluate, type Problem } from '../../src/core.ts';
import { readNl, writeNlFiles } from '../../src/formats/index.ts';
import { writableNames } from '../../src/formats/nl/names.ts';
import type { Layout } from '../../src/model/problem.ts';

/** For each kind of quantity, the largest difference between two problems, relative to the largest entry or 1. */
export type Differences = Record<string, number>;

/** Writes a problem as .nl, reads it back, and compares data, values and derivatives at a point near the start. */
export function roundTripDifferences(problem: Problem): Differences {
  const { nl, ...names } = writeNlFiles(problem);
  const copy = readNl(nl, names);
  const columns = positionsIn(problem.variables, copy.variables.names);
  const rows = positionsIn(problem.constraints, copy.constraints.names);
  const reorder = (order: number[], values: Float64Array) => Float64Array.from(order, (i) => values[i]);

  const { x0, lower, upper } = problem;
  const x = x0.map((value, i) => nudged(value, 0.01 * Math.sin(i + 1), lower[i], upper[i]));
  const v = x.map((_, i) => Math.cos(2 * i + 1));
  const y = problem.constraintLower.map((_, j) => Math.cos(j + 1));
  const [copyV, copyY] = [reorder(columns, v), reorder(rows, y)];
  const before = evaluate(problem, x);
  const after = evaluate(copy, reorder(columns, x));
  const byColumn = (a: Float64Array, b: Float64Array) => difference(reorder(columns, a), b);
  const byRow = (a: Float64Array, b: Float64Array) => difference(reorder(rows, a), b);
  return {
    sense: Number(problem.sense !== copy.sense),
    start: byColumn(x0, copy.x0),
    bounds: Math.max(byColumn(lower, copy.lower), byColumn(upper, copy.upper)),
    sides: Math.max(
      byRow(problem.constraintLower, copy.constraintLower),
      byRow(problem.constraintUpper, copy.constraintUpper),
    ),
    objective: difference(Float64Array.of(before.objective), Float64Array.of(after.objective)),
    constraints: byRow(before.constraints, after.constraints),
    gradient: byColumn(before.gradient, after.gradient),
    jacobian: byRow(before.jacobianTimes(v), after.jacobianTimes(copyV)),
    hessian: byColumn(before.hessianTimes(y, v), after.hessianTimes(copyY, copyV)),
  };
}

/** A step that would cross a bound turns back: variables that meet on their bounds can make a function singular. */
function nudged(value: number, step: number, lower: number, upper: number): number {
  const clamp = (x: number) => Math.min(Math.max(x, lower), upper);
  const ahead = clamp(value) + step;
  return clamp(ahead) === ahead ? ahead : clamp(ahead - 2 * step);
}

function positionsIn(layout: Layout, names: readonly string[]): number[] {
  const positions = new Map(writableNames(layout).map((name, i) => [name, i]));
  if (names.length !== positions.size)
    throw new Error(`${positions.size} entries were written, and ${names.length} read`);
  return names.map((name) => positions.get(name) ?? Number.NaN);
}

/** An entry that is not finite must be the same in both. */
function difference(a: Float64Array, b: Float64Array): number {
  const scale = a.reduce((most, value) => (Number.isFinite(value) ? Math.max(most, Math.abs(value)) : most), 1);
  const gap = (i: number) => (a[i] === b[i] || Object.is(a[i], b[i]) ? 0 : Math.abs(a[i] - b[i]) || Infinity);
  return a.reduce((most, _, i) => Math.max(most, gap(i)), 0) / scale;
}
