import * as tf from '@tensorflow/tfjs-core';
import { expect, test } from 'vitest';
import { atMost, defineProblem, solve } from '../../../dsl/index.ts';
import { expectKkt } from '../../support/kkt.ts';
import { sumOfSquares } from '../support.ts';

test('a maximum is left even where the minima are very close to it', () => {
  const problem = defineProblem({
    variables: { x: { init: 0 } },
    minimize: ({ x }) => x.mul(100).square().sub(1).square().mul(100),
  });
  expect(solve(problem).objective).toBeCloseTo(0, 8);
});

test('a saddle with no gradient is left, and the solve goes on to a side and a bound', () => {
  const problem = defineProblem({
    variables: { x: { init: [0, 0], lower: -2, upper: 2 } },
    minimize: ({ x }) => x.prod(),
    constraints: ({ x }) => ({ disc: atMost(sumOfSquares(x), 2) }),
  });
  const result = solve(problem);
  expectKkt(problem, result);
  expect(result.objective).toBeCloseTo(-1, 7);
  expect(result.iterations).toBeLessThan(12);
});

test('a flat start where no way leads down is the answer, although a constraint is slack', () => {
  const problem = defineProblem({
    variables: { x: { init: [0, 0] } },
    minimize: ({ x }) => tf.sum(x.pow(4)),
    constraints: ({ x }) => ({ total: atMost(x.sum(), 1) }),
  });
  expect(solve(problem)).toMatchObject({ status: 'optimal', iterations: 0 });
});

test('a start that is as good as any other point is returned as it is', () => {
  const problem = defineProblem({
    variables: { x: { init: [1, 2] } },
    constraints: ({ x }) => ({ total: atMost(x.sum(), 9) }),
  });
  expect([...solve(problem).x]).toEqual([1, 2]);
});

test('a way down that gains next to nothing is not taken', () => {
  const problem = defineProblem({
    variables: { x: { init: 0 } },
    minimize: ({ x }) => x.pow(4).sub(x.square().mul(1e-4)).add(1e3),
  });
  expect(solve(problem)).toMatchObject({ status: 'optimal', iterations: 0 });
});
