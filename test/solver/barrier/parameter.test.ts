import { expect, test } from 'vitest';
import { defineProblem } from '../../../dsl/index.ts';
import { BarrierParameter } from '../../../src/solver/barrier/parameter.ts';
import { firstIterate } from '../support.ts';

test('the adaptive barrier parameter does not follow multipliers that run away', () => {
  const iterate = firstIterate(defineProblem({ variables: { x: { init: 1, lower: 0 } }, minimize: ({ x }) => x }));
  const barrier = new BarrierParameter(iterate, 0.1, 'adaptive', 1e-8);
  barrier.adapt(iterate, 1, false);
  iterate.z.fill(1e12);
  iterate.measure();
  barrier.adapt(iterate, 1e12, false);
  expect(barrier.mu).toBeLessThanOrEqual(1e3);
});
