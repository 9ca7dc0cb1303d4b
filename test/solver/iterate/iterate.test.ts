import { expect, test } from 'vitest';
import { defineProblem, problemFromCallbacks, solve } from '../../../dsl/index.ts';
import { firstIterate, METHODS } from '../support.ts';

/** A problem in one variable, and every x at which it has been evaluated. */
function watched(definition) {
  const seen = [];
  const minimize = (x) => {
    seen.push(x[0]);
    return definition.minimize(x);
  };
  return { problem: problemFromCallbacks({ ...definition, minimize }), seen };
}

test('a step stops short of a bound, however small the barrier parameter is', () => {
  const iterate = firstIterate(defineProblem({ variables: { x: { init: 1, lower: 0 } }, minimize: ({ x }) => x }));
  const step = Float64Array.of(-2);
  expect(iterate.tryStep(step, iterate.longestStep(step, 1e-20))).toBe(true);
  expect(iterate.trial.x[0]).toBeGreaterThan(0);
});

test('a step that is not finite never reaches the functions', () => {
  const { problem, seen } = watched({ x0: [1], minimize: ([x]) => x * x, gradient: ([x]) => [2 * x] });
  expect(firstIterate(problem).tryStep(Float64Array.of(Number.NaN), 1)).toBe(false);
  expect(seen.filter(Number.isNaN)).toEqual([]);
});

test.each(METHODS)('%s backs away from a point that has a value but no gradient', (method) => {
  const { problem, seen } = watched({
    x0: [0.9],
    minimize: ([x]) => Math.hypot(1, x),
    gradient: ([x]) => [x < -0.05 ? Number.NaN : x / Math.hypot(1, x)],
    hessian: ([x], _y, weight) => [[weight / Math.hypot(1, x) ** 3]],
  });
  const result = solve(problem, { method });
  expect(Math.min(...seen)).toBeLessThan(-0.05);
  expect(result.status).toBe('optimal');
  expect(result.x[0]).toBeCloseTo(0, 7);
});

test('a start that is not finite is moved a little', () => {
  const problem = defineProblem({
    variables: { x: { init: [0, 0] } },
    minimize: ({ x }) => x.square().sum().add(x.square().sum().reciprocal()),
  });
  expect(solve(problem).objective).toBeCloseTo(2, 8);
});

test('the second look at a flat function keeps to the bounds', () => {
  const { problem, seen } = watched({
    x0: [0.005],
    lower: 0,
    upper: 0.01,
    minimize: ([x]) => (x - 0.004) ** 2,
    gradient: ([x]) => [2 * (x - 0.004)],
  });
  expect(solve(problem).status).toBe('optimal');
  expect(seen.filter((x) => x < 0 || x > 0.01)).toEqual([]);
});

test('a box too narrow to start inside of still has a solution', () => {
  const problem = defineProblem({ variables: { x: { init: 1, lower: 1, upper: 1 + 1e-15 } }, minimize: ({ x }) => x });
  expect(solve(problem).status).toBe('optimal');
});

test.each(METHODS)('%s steps give up soon on a function that is defined at the start alone', (method) => {
  const { problem, seen } = watched({ x0: [0], minimize: ([x]) => (x === 0 ? 0 : Number.NaN), gradient: () => [1] });
  expect(solve(problem, { method }).status).toBe('stalled');
  expect(seen.length).toBeLessThan(method === 'direct' ? 450 : 300);
});
