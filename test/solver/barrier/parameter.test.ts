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

test('a promise far past the size of the objective does not let the barrier drown it', () => {
  const iterate = firstIterate(
    defineProblem({ variables: { x: { init: 2, lower: 0 } }, minimize: ({ x }) => x.sub(1).square() }),
  );
  const step = Float64Array.of((1 + 1e-6) / iterate.form.sizes[0] - iterate.point.w[0]);
  expect(iterate.tryStep(step, 1) && iterate.acceptTrial()).toBe(true);
  iterate.resetMultipliers(1e-12);
  iterate.measure();
  const barrier = new BarrierParameter(iterate, 1e-12, 'adaptive', 1e-8);
  barrier.followPromise(iterate, 1e6);
  expect(barrier.mu).toBeGreaterThan(1e-9);
  expect(barrier.mu).toBeLessThan(1e-4);
});
