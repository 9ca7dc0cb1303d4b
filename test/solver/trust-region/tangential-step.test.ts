import { expect, test } from 'vitest';
import { problemFromCallbacks, solve } from '../../../dsl/index.ts';

test('CG ends even on a Hessian that is wrong and not symmetric', () => {
  const problem = problemFromCallbacks({
    x0: [1e-6, 2e-6],
    minimize: ([a, b]) => 1e6 * (a * a + b * b),
    gradient: (x) => x.map((value) => 2e6 * value),
    hessianTimes: (_x, _y, weight, [a, b]) => [2e6 * weight * (a + 3 * b), 2e6 * weight * (b - 3 * a)],
  });
  const result = solve(problem, { method: 'trust-region', preconditioner: 'identity', maxIterations: 1 });
  expect(result.cgIterations).toBeLessThan(100);
});
