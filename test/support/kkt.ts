import { expect } from 'vitest';
import { evaluate } from '../../src/model/evaluate.ts';
import type { Problem } from '../../src/model/problem.ts';
import type { Result } from '../../src/solver/result.ts';

const largest = (values: Float64Array) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** A multiplier has to be zero unless its sign points at a side that the value touches. */
function slackness(
  values: Float64Array,
  multipliers: Float64Array,
  lower: Float64Array,
  upper: Float64Array,
  size: number,
) {
  return largest(
    multipliers.map((multiplier, i) =>
      Math.min(Math.abs(multiplier) / size, Math.max(0, multiplier > 0 ? upper[i] - values[i] : values[i] - lower[i])),
    ),
  );
}

/** The optimality conditions at a result, worked out afresh in the user's units. For default parameters and bounds. */
export function kktResiduals(problem: Problem, { x, y, z }: Result) {
  const at = evaluate(problem, x);
  const sense = problem.sense === 'maximize' ? -1 : 1;
  const pull = at.jacobianTransposeTimes(y);
  const size = Math.max(1, largest(at.gradient));
  const { lower, upper, constraintLower, constraintUpper } = problem;
  return {
    outsideBounds: largest(x.map((value, i) => Math.max(0, lower[i] - value, value - upper[i]))),
    violation: largest(at.constraints.map((c, j) => Math.max(0, constraintLower[j] - c, c - constraintUpper[j]))),
    stationarity: largest(at.gradient.map((slope, i) => sense * slope + pull[i] + z[i])) / size,
    complementarity: Math.max(
      slackness(x, z, lower, upper, size),
      slackness(at.constraints, y, constraintLower, constraintUpper, size),
    ),
  };
}

/** Where a bound is active with a zero multiplier, both are only as small as the root of their product. */
const COMPLEMENTARITY_FACTOR = 10;

export function isKkt(problem: Problem, result: Result, tolerance = 1e-5) {
  const { outsideBounds, violation, stationarity, complementarity } = kktResiduals(problem, result);
  return (
    outsideBounds === 0 && Math.max(violation, stationarity, complementarity / COMPLEMENTARITY_FACTOR) <= tolerance
  );
}

export function expectKkt(problem: Problem, result: Result, tolerance = 1e-5) {
  expect(result.success, `${result.status}: ${result.message}`).toBe(true);
  expect(isKkt(problem, result, tolerance), JSON.stringify(kktResiduals(problem, result))).toBe(true);
}
