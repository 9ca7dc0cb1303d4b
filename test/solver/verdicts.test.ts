import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { atLeast, atMost, defineProblem, equal, solve } from '../../dsl/index.ts';
import { problemFromCallbacks } from '../../src/core.ts';
import { largestDifference, METHODS, rosenbrock, sumOfSquares } from './support.ts';

test('a valley whose walls have grown too steep for its slope to show has no optimum', () => {
  const beale = (a, b) =>
    tf.addN(
      [1.5, 2.25, 2.625].map((c, k) =>
        a
          .mul(b.pow(k + 1).sub(1))
          .add(c)
          .square(),
      ),
    );
  const problem = defineProblem({ variables: { x: { init: [1, 1] } }, minimize: ({ x }) => beale(...tf.unstack(x)) });
  // From here x[0] runs off, while the objective falls towards 0.452.
  expect(solve(problem, { method: 'direct', start: { x: [-1, 2] }, maxIterations: 1000 }).success).toBe(false);
});

describe.each(METHODS)('the method %s', (method) => {
  // With the sign 1, the objective falls all the way from the left to x = 1.
  const tail = (sign) =>
    defineProblem({
      variables: { x: { init: 0, lower: -100 }, y: { init: 3 } },
      minimize: ({ x, y }) => x.exp().mul(x.sub(2)).mul(sign).add(y.cosh()),
    });
  const stranded = { x: Float64Array.of(-80, 0), y: new Float64Array(0), z: new Float64Array(2), barrier: 0 };

  test("a variable that has been left far out in an exponential's tail is brought back", () => {
    const result = solve(tail(1), { method, warmStart: stranded });
    expect(result.status).toBe('optimal');
    expect(largestDifference(result.x, [1, 0])).toBeLessThan(1e-7);
  });

  test('one that is in a tail which leads up stays there', () => {
    const result = solve(tail(-1), { method, warmStart: stranded });
    expect(result.success).toBe(true);
    expect(result.objective).toBeCloseTo(1, 12);
  });

  test('leaves a maximum whose curvature lies in an inequality', () => {
    const problem = defineProblem({ variables: { x: { init: 0 } }, minimize: ({ x }) => x.square().sub(2).abs() });
    expect(solve(problem, { method }).objective).toBeLessThan(1e-7);
  });

  test('ends at the least violation, and names the constraints that are violated', () => {
    const problem = defineProblem({
      variables: { x: { init: [5, -3], lower: -8, upper: 8 } },
      minimize: ({ x }) => sumOfSquares(x),
      constraints: ({ x }) => ({
        loose: atMost(x.sum(), 100),
        floor: atLeast(x, [-5, 3]),
        ceiling: atMost(x.slice(1), 1),
      }),
    });
    const result = solve(problem, { method });
    expect([result.status, result.success]).toEqual(['infeasible', false]);
    expect(result.x[1]).toBeCloseTo(2, 4);
    expect(result.message).toMatch(/floor\[1\] \(row 2\) by 1\.0e\+0/);
    expect(result.message).toMatch(/ceiling\[0\] \(row 3\)/);
    expect(result.message).not.toMatch(/loose|floor\[0\]/);
  });

  test('gives the least-squares point of equations that have no solution', () => {
    const problem = defineProblem({
      variables: { x: { init: 0 } },
      constraints: ({ x }) => ({ data: equal(tf.stack([x, x, x]), [1, 2, 6]) }),
    });
    const result = solve(problem, { method });
    expect(result.status).toBe('infeasible');
    expect(result.x[0]).toBeCloseTo(3, 6);
  });

  test.each([3, 20])('follows a gentle valley between steep walls to its end, from %d', (init) => {
    const problem = defineProblem({
      variables: { x: { init }, y: { init: 0 } },
      minimize: ({ x, y }) => x.sub(y).cosh().add(y.div(1e8).sub(1).square()),
    });
    const result = solve(problem, { method });
    expect(result.status).toBe('optimal');
    expect(result.objective).toBeCloseTo(1, 5);
  });

  test('does not take a falling objective for zero because the variables are huge', () => {
    const problem = defineProblem({
      variables: { x: { init: 1e10 + 10 }, y: { init: 1e10 } },
      minimize: ({ x, y }) => x.sub(y).cosh(),
      constraints: ({ y }) => ({ far: equal(y, 1e10) }),
    });
    expect(solve(problem, { method })).toMatchObject({ status: 'optimal', objective: expect.closeTo(1, 5) });
  });

  test('calls a runaway unbounded only on feasible points', () => {
    const run = (gap) =>
      solve(
        defineProblem({
          variables: { x: { init: 1, lower: 0 }, y: { init: 0.5 } },
          maximize: ({ x }) => x.square(),
          constraints: ({ y }) => ({ level: equal(y.square(), gap) }),
        }),
        { method },
      );
    expect(run(1).status).toBe('unbounded');
    expect(run(1).message).toMatch(/with x = /);
    expect(run(-1).status).toBe('infeasible');
    expect(Math.abs(run(-1).objective)).toBeLessThan(1e100);
  });

  test('names the op, its input and the constraint of a NaN at the start', () => {
    const problem = defineProblem({
      variables: { x: { init: [1, -2] } },
      minimize: ({ x }) => x.sum(),
      constraints: ({ x }) => ({ entropy: atLeast(x.log(), 0) }),
    });
    const result = solve(problem, { method });
    expect(result.status).toBe('evaluation-error');
    expect(result.message).toMatch(/log\(-2\).*entropy\[1\]/);
    expect([...result.x]).toEqual([1, -2]);
  });

  test('points at the kink where it cannot converge', () => {
    const problem = defineProblem({
      variables: { x: { init: [3, 1] } },
      minimize: ({ x }) => sumOfSquares(x).mul(0.01).add(x.sum().sub(Math.PI).abs()),
    });
    const result = solve(problem, { method, reformulate: false });
    expect(result.status).toBe('stalled');
    expect(result.message).toMatch(/kink.*abs/);
  });

  test('ends soon at a kink that every step crosses', () => {
    const problem = problemFromCallbacks({
      x0: [3, 1, -2],
      minimize: (x) => x.reduce((sum, value, i) => sum + Math.abs(value - (i + 1) / 10) + 0.01 * value ** 2, 0),
      gradient: (x) => x.map((value, i) => (value < (i + 1) / 10 ? -1 : 1) + 0.02 * value),
      hessianTimes: (_x, _y, _weight, v) => v.map((value) => 0.02 * value),
    });
    const result = solve(problem, { method });
    expect(result.status).toBe('stalled');
    expect(result.iterations).toBeLessThan(200);
  });

  test('claims no success where no multipliers exist and the point is still far off', () => {
    const problem = defineProblem({
      variables: { x: { init: 1 } },
      minimize: ({ x }) => x,
      constraints: ({ x }) => ({ origin: equal(x.square(), 0) }),
    });
    const result = solve(problem, { method });
    expect(result.success && Math.abs(result.x[0]) > 1e-3).toBe(false);
    expect(Math.abs(result.x[0])).toBeLessThan(1e-3);
  });

  test('a small gradient at the start is not taken for convergence', () => {
    const problem = defineProblem({
      variables: { x: { init: [-1.2, 1] } },
      minimize: ({ x }) => rosenbrock(x).mul(1e-12),
    });
    expect(largestDifference(solve(problem, { method }).x, [1, 1])).toBeLessThan(1e-5);
  });

  test('a tolerance beyond rounding ends in no claim to have met it', () => {
    const problem = defineProblem({
      variables: { x: { init: [1, 2, 3] } },
      minimize: ({ x }) => sumOfSquares(x.exp().sub([Math.PI, 0.7, 1.9])).add(sumOfSquares(x.sum())),
    });
    const result = solve(problem, { method, tolerance: 1e-25 });
    expect(result.status).toBe('stalled');
    expect(result.stationarity).toBeLessThan(1e-12);
  });

  test('steps that rounding swallows end a solve soon', () => {
    const problem = defineProblem({ variables: { x: { init: 1 } }, minimize: ({ x }) => x.square().sub(2).square() });
    const result = solve(problem, { method, tolerance: 1e-25 });
    expect(result.x[0]).toBeCloseTo(Math.SQRT2, 14);
    expect(result.iterations).toBeLessThan(20);
  });
});
