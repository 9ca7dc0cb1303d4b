import { expect, test } from 'vitest';
import { atMost, defineProblem, solve } from '../../../dsl/index.ts';
import { heating, portfolio, rocket } from '../../../problems/index.ts';
import { clamp } from '../../../src/linalg/vectors.ts';
import { loadMultipliers, recentre } from '../../../src/solver/iterate/warm-start.ts';
import { expectKkt } from '../../support/kkt.ts';
import { firstIterate, largestDifference, sumOfSquares } from '../support.ts';

const nearest = defineProblem({
  variables: { x: { init: [0.5, 0.5, 0.5], lower: 0, upper: 4 } },
  parameters: { target: [3, -1, 2], budget: 3 },
  minimize: ({ x, target }) => sumOfSquares(x.sub(target)),
  constraints: ({ x, budget }) => ({ total: atMost(x.sum(), budget) }),
});

const bare = (x, rows = 1, barrier = 0) => ({
  x: Float64Array.from(x),
  y: new Float64Array(rows),
  z: new Float64Array(x.length),
  barrier,
});

test('a warm start where the functions are not finite gives way to the cold one', () => {
  const problem = defineProblem({ variables: { x: { init: 3 } }, minimize: ({ x }) => x.sub(x.log()) });
  const result = solve(problem, { warmStart: bare([-1], 0) });
  expect(result.iterations).toBe(solve(problem).iterations);
  expect(result.x[0]).toBeCloseTo(1, 7);
});

test.each(['direct', 'trust-region'])('%s goes on from a point on its bounds that has no multipliers', (method) => {
  const result = solve(nearest, { method, warmStart: bare([0, 0, 4]) });
  expectKkt(nearest, result);
  expect(result.iterations).toBeLessThan(25);
});

test('a matrix-free solve goes on from a point beyond a side', () => {
  const result = solve(nearest, { method: 'trust-region', preconditioner: 'diagonal', warmStart: bare([0, 0, 4]) });
  expectKkt(nearest, result);
  expect(result.iterations).toBeLessThan(25);
});

test('a point just beyond a side keeps the multiplier that it came with', () => {
  const iterate = firstIterate(nearest);
  iterate.placeAt(Float64Array.of(2, 1e-3, 1), clamp);
  loadMultipliers(iterate, { y: Float64Array.of(2), z: Float64Array.of(0, -4, 0) }, 1e-4);
  expect(iterate.z.at(-1)).toBeCloseTo(iterate.y[0], 5);
});

test('a warm start inside its bounds is where the first iterate is, even with no multipliers', () => {
  const seen = [];
  const parameters = { target: [1, 0.5, 1] };
  const warmStart = bare([0.9, 0.6, 1.1]);
  const result = solve(nearest, {
    parameters,
    warmStart,
    onIteration: (state) => void seen.push(state.complementarity),
  });
  expect(seen[0]).toBeGreaterThan(0);
  expect(largestDifference(result.x, parameters.target)).toBeLessThan(1e-7);
});

test('a barrier parameter from early in a solve is not resumed in full', () => {
  const warmStart = { ...solve(nearest), barrier: 1e6 };
  expect(solve(nearest, { warmStart, maxIterations: 0 }).barrier).toBeLessThanOrEqual(0.01);
});

test('a side that has moved past the earlier solution costs few iterations', () => {
  const result = solve(nearest, { parameters: { budget: 2.5 }, warmStart: solve(nearest) });
  expect(largestDifference(result.x, [1.75, 0, 0.75])).toBeLessThan(1e-7);
  expect(result.iterations).toBeLessThanOrEqual(5);
});

test.each([
  ['sparse', 30],
  ['diagonal', 50],
])(
  'trust-region steps with a %s preconditioner follow a change of the whole active set',
  (preconditioner, mostIterations) => {
    const wave = (phase) => Array.from({ length: 50 }, (_, i) => 3 * Math.sin(i + phase));
    const problem = defineProblem({
      variables: { x: { init: 0.5, shape: [50], lower: 0, upper: 2 } },
      parameters: { target: wave(0) },
      minimize: ({ x, target }) => sumOfSquares(x.sub(target)),
      constraints: ({ x }) => ({ total: atMost(x.sum(), 25) }),
    });
    const options = { method: 'trust-region', preconditioner, parameters: { target: wave(3) } };
    const warm = solve(problem, { ...options, warmStart: solve(problem) });
    expect(warm.objective).toBeCloseTo(solve(problem, options).objective, 5);
    expect(warm.iterations).toBeLessThan(mostIterations);
  },
);

test('opening a narrow box does not send the start past its other bound', () => {
  const variables = { x: { init: 0, lower: 0, upper: 1e-3 } };
  const iterate = firstIterate(defineProblem({ variables, minimize: ({ x }) => x }));
  expect(recentre(iterate, { distance: 1, z: 1e-6 }, 10)).toBe(true);
  expect(iterate.point.x[0]).toBeGreaterThan(0);
  expect(iterate.point.x[0]).toBeLessThan(1e-3);
});

test('a second try from a cold start that is not finite does not replace the first answer', () => {
  const problem = defineProblem({
    variables: { x: { init: -3 } },
    minimize: ({ x }) => x.sub(x.sqrt()),
    constraints: ({ x }) => ({ cubic: atMost(x.pow(3).sub(x.mul(3)), -3) }),
  });
  const result = solve(problem, { warmStart: bare([1.5]) });
  expect(result.status).toBe('infeasible');
  expect(result.x[0]).toBeCloseTo(1, 3);
});

test('a start where a violated constraint is flat is moved, so that the first step can mend it', () => {
  const constraints = ({ x }) => ({ outside: atMost(sumOfSquares(x).neg(), -1) });
  const { form } = firstIterate(defineProblem({ variables: { x: { init: [0, 0] } }, constraints }));
  expect(form.jacobian.values[0]).not.toBeCloseTo(0, 6);
});

test('after a large change, a warm start takes hardly more iterations than a cold one', () => {
  for (const problem of [rocket(400), heating(15), portfolio(1000)]) {
    const warmStart = solve(problem);
    for (const factor of [0.5, 0.9, 1.1, 1.5]) {
      const parameters = { [problem.parameters.names[0]]: factor * problem.parameterValues[0] };
      const warm = solve(problem, { parameters, warmStart });
      expectKkt({ ...problem, parameterValues: problem.parameterValues.map((value) => factor * value) }, warm);
      expect(warm.iterations).toBeLessThanOrEqual(1.2 * solve(problem, { parameters }).iterations);
    }
  }
});

test('a warm start keeps to its own valley, however much of the active set changes', () => {
  const problem = defineProblem({
    variables: { x: { init: -1 }, y: { init: 0.5, lower: 0, upper: 1 } },
    parameters: { target: -1 },
    minimize: ({ x, y, target }) => x.square().sub(1).square().add(y.sub(target).square()),
  });
  const warmStart = solve(problem, { start: { x: 1 } });
  expect(largestDifference(solve(problem, { parameters: { target: 2 }, warmStart }).x, [1, 1])).toBeLessThan(1e-7);
});
