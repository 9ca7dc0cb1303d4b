import { expect, test } from 'vitest';
import { atLeast, defineProblem, equal, solve } from '../../../dsl/index.ts';
import { expectKkt } from '../../support/kkt.ts';

// The example of the Maratos effect in Nocedal and Wright's Numerical Optimization, made 5,000 times as steep.
test.each([
  ['equal', equal],
  ['atLeast', atLeast],
])('a steep objective across a circle does not cut the steps along it, with %s', (_, relation) => {
  const problem = defineProblem({
    variables: { x: { init: [Math.cos(1), Math.sin(1)] } },
    minimize: ({ x }) => x.square().sum().mul(1e4).sub(x.slice(0, 1).sum()),
    constraints: ({ x }) => ({ circle: relation(x.square().sum(), 1) }),
  });
  const result = solve(problem, { maxIterations: 20 });
  expectKkt(problem, result);
  expect(result.x[0]).toBeCloseTo(1, 6);
});
