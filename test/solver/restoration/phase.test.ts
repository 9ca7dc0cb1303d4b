import { expect, test, vi } from 'vitest';
import { constant, defineProblem, equal, solve } from '../../../dsl/index.ts';
import { KktSystem } from '../../../src/solver/kkt/system.ts';
import { expectKkt } from '../../support/kkt.ts';

test('restoration hands back at a feasible point, although its target is lower still', () => {
  const problem = defineProblem({
    variables: { x: { init: [1, 5] } },
    minimize: ({ x }) => x.square().sum(),
    constraints: ({ x }) => ({ powers: equal(x.slice(0, 1).pow([1, 2, 3]), [1, 1 + 1e-12, 1]) }),
  });
  const result = solve(problem, { method: 'direct' });
  expectKkt(problem, result);
  expect(result.iterations).toBeLessThanOrEqual(2);
});

test('many bounds do not hold restoration back', () => {
  const size = 2000;
  const shares = constant(Array.from({ length: size }, (_, i) => 1 + (i % 7)));
  const problem = defineProblem({
    variables: { x: { init: 0.4, shape: [size], lower: 0, upper: 1 } },
    constraints: ({ x }) => ({ total: equal(x.square().mul(shares).sum(), 10) }),
  });
  const result = solve(problem, { method: 'trust-region' });
  expectKkt(problem, result);
  expect(result.iterations).toBeLessThan(15);
});

test('restoration gives up soon where its solves come out as NaN', () => {
  const solves = vi.spyOn(KktSystem.prototype, 'solve').mockImplementation((_a, _b, u) => u.fill(Number.NaN)[0]);
  const problem = defineProblem({
    variables: { x: { init: [1] } },
    constraints: ({ x }) => ({ root: equal(x.square(), 2) }),
  });
  const { status } = solve(problem, { method: 'trust-region' });
  const count = solves.mock.calls.length;
  solves.mockRestore();
  expect(status).toBe('stalled');
  expect(count).toBeLessThan(200);
});
