import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { atLeast, atMost, defineProblem, equal, solve } from '../../dsl/index.ts';
import { expectKkt } from '../support/kkt.ts';
import { largestDifference, METHODS, rosenbrock, sumOfSquares } from './support.ts';

const scalars = (starts) =>
  Object.fromEntries(
    Object.entries(starts).map(([name, value]) => [name, typeof value === 'number' ? { init: value } : value]),
  );

const HARD_PROBLEMS = {
  'a full step that leaves the domain': {
    objective: 1,
    variables: scalars({ x: 5 }),
    minimize: ({ x }) => x.sub(x.log()),
  },
  'an infinite derivative at the start': {
    objective: -Math.SQRT2,
    variables: { x: { init: [0, 0] } },
    minimize: ({ x }) => x.sum(),
    constraints: ({ x }) => ({ ball: atMost(sumOfSquares(x).sqrt(), 1) }),
  },
  'a violated constraint with no gradient at the start': {
    objective: 4,
    variables: { x: { init: [0, 0] } },
    minimize: ({ x }) => sumOfSquares(x.mul([1, 2])),
    constraints: ({ x }) => ({ circle: equal(sumOfSquares(x), 4) }),
  },
  'a start on a saddle': {
    objective: -1,
    variables: scalars({ x: 0, y: 0 }),
    minimize: ({ x, y }) => x.square().add(y.pow(4)).sub(y.square().mul(2)),
  },
  'a start on the tip of a norm that is maximised': {
    objective: Math.SQRT2,
    variables: { x: { init: [0, 0], lower: -1, upper: 1 } },
    maximize: ({ x }) => x.norm(),
  },
  'a start on an inflection': {
    objective: -8,
    variables: { x: { init: 0, lower: -2, upper: 2 } },
    minimize: ({ x }) => x.pow(3),
  },
  'a start on a maximum along a constraint': {
    objective: 0,
    variables: { x: { init: [1, 1], lower: 0 } },
    minimize: ({ x }) => x.prod(),
    constraints: ({ x }) => ({ total: equal(x.sum(), 2) }),
  },
  'more equalities than variables': {
    objective: 5,
    variables: scalars({ x: 3, y: 0.5 }),
    minimize: ({ x, y }) => x.square().add(y.square()),
    constraints: ({ x, y }) => ({
      sum: equal(x.add(y), 3),
      product: equal(x.mul(y), 2),
      difference: equal(x.sub(y), 1),
    }),
  },
  'Newton steps that jam against bounds (Wächter and Biegler 2000)': {
    objective: 1,
    variables: scalars({ x: -2, a: { init: 3, lower: 0 }, b: { init: 1, lower: 0 } }),
    minimize: ({ x }) => x,
    constraints: ({ x, a, b }) => ({ curve: equal(x.square().sub(a), 1), line: equal(x.sub(b), 0.5) }),
  },
  'inequalities that leave no interior': {
    objective: 0.5,
    variables: { x: { init: [3, -1] } },
    minimize: ({ x }) => sumOfSquares(x),
    constraints: ({ x }) => ({ above: atLeast(x.sum(), 1), below: atMost(x.sum(), 1) }),
  },
  'an equality that pins variables to their bounds': {
    objective: 2,
    variables: { x: { init: [1, 1], lower: 0 }, y: { init: 0 } },
    minimize: ({ x, y }) => sumOfSquares(x.sub(1)).add(y.sub(3).square()),
    constraints: ({ x }) => ({ none: equal(x.sum(), 0) }),
  },
  'more active inequalities than variables': {
    objective: 0,
    variables: { x: { init: [-1.2, 1] }, t: { init: 1 } },
    minimize: ({ t }) => t,
    constraints: ({ x, t }) => {
      const [a, b] = tf.unstack(x);
      const errors = tf.stack([b.sub(a.square()).mul(10), tf.sub(1, a)]);
      return { above: atLeast(t, errors), below: atLeast(t, errors.neg()) };
    },
  },
  'a gap too small for the bound to show it': {
    objective: 0,
    variables: scalars({ x: { init: 2e9, lower: 1e9 } }),
    minimize: ({ x }) => x.sub(1e9),
  },
  'an objective that hides under a large constant': {
    objective: 1e12,
    variables: { x: { init: [-1.2, 1] } },
    minimize: ({ x }) => rosenbrock(x).add(1e12),
  },
};

describe.each(METHODS)('the method %s', (method) => {
  test.each(Object.entries(HARD_PROBLEMS))('copes with %s', (_, { objective, ...definition }) => {
    const problem = defineProblem(definition);
    for (const reformulate of [true, false]) {
      const result = solve(problem, { method, reformulate });
      expectKkt(problem, result);
      expect(Math.abs(result.objective - objective)).toBeLessThan(1e-6 * Math.max(1, Math.abs(objective)));
    }
  });

  test('takes full steps near a solution on a curved constraint (the Maratos effect)', () => {
    const problem = defineProblem({
      variables: { x: { init: [Math.cos(0.3), Math.sin(0.3)] } },
      minimize: ({ x }) => sumOfSquares(x).sub(1).mul(2).sub(x.slice(0, 1).sum()),
      constraints: ({ x }) => ({ circle: equal(sumOfSquares(x), 1) }),
    });
    const result = solve(problem, { method });
    expect(largestDifference(result.x, [1, 0])).toBeLessThan(1e-7);
    expect(result.iterations).toBeLessThanOrEqual(5);
  });

  test('gives the multipliers of fixed variables and of a maximum their signs', () => {
    const problem = defineProblem({
      variables: scalars({ fixed: { init: 0, lower: 2, upper: 2 }, capped: { init: 0, upper: 1 }, free: 0 }),
      maximize: ({ fixed, capped, free }) => fixed.mul(3).add(capped.mul(5)).add(free.mul(2)),
      constraints: ({ fixed, free }) => ({ total: atMost(fixed.add(free), 6) }),
    });
    const result = solve(problem, { method });
    expect(result.objective).toBeCloseTo(19, 6);
    expect(largestDifference(result.z, [1, 5, 0])).toBeLessThan(1e-6);
    expect(result.multipliers.total[0]).toBeCloseTo(2, 6);
  });

  test('solves a problem with no objective, and one with no freedom', () => {
    const constraints = ({ x }) => ({ ring: atLeast(sumOfSquares(x), 4), line: equal(x.sum(), 1) });
    for (const x of [{ init: [0.3, 0] }, { init: [0, 0], lower: [3, -2], upper: [3, -2] }]) {
      const problem = defineProblem({ variables: { x }, constraints });
      expectKkt(problem, solve(problem, { method }));
    }
  });
});
