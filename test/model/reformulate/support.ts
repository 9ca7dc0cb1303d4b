import { acquireEvaluator } from '../../../src/model/compile.ts';
import { countRewrites, reformulate } from '../../../src/model/reformulate/reformulation.ts';
import { createInstance } from '../../../src/solver/problem/instance.ts';

/** The counts that are not zero. */
export function rewritesOf(problem, options = {}) {
  const evaluator = acquireEvaluator(problem);
  const counts = countRewrites(reformulate(createInstance(problem, evaluator, options), evaluator));
  return Object.fromEntries(Object.entries(counts).filter(([, count]) => count > 0));
}

export const closeTo = (values: ArrayLike<number>, expected: number[], tolerance = 1e-6) =>
  values.length === expected.length && expected.every((value, i) => Math.abs(values[i] - value) <= tolerance);
