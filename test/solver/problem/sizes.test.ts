import { expect, test } from 'vitest';
import { defineProblem, equal } from '../../../dsl/index.ts';
import { trustedSizes } from '../../../src/solver/problem/sizes.ts';
import { firstIterate } from '../support.ts';

test('a long chain does not drift', () => {
  const problem = defineProblem({
    variables: { x: { init: 0, shape: [40] } },
    constraints: ({ x }) => ({
      first: equal(x.slice(0, 1), 1),
      chain: equal(x.slice(1).sub(x.slice(0, 39).mul(10)).add(x.slice(1).square()), 0),
    }),
  });
  expect(Math.max(...firstIterate(problem).form.sizes)).toBeLessThan(100);
});

test('a start that is zero but for rounding counts as zero', () => {
  const problem = defineProblem({
    variables: { x: { init: [0, Math.cos(Math.PI / 2), 1e-7] } },
    minimize: ({ x }) => x.sub(1).square().sum(),
  });
  const [zero, rounded, small] = trustedSizes(firstIterate(problem).form.instance, Float64Array.of(1, 1, 1));
  expect([zero, rounded, small < 1]).toEqual([1, 1, true]);
});
