import { describe, expect, test } from 'vitest';
import { ProblemError, solve } from '../../dsl/index.ts';
import { builtInProblems, heating, portfolio, rocket } from '../../problems/index.ts';
import { expectKkt } from '../support/kkt.ts';

describe.each(['auto', 'trust-region'])('the method %s', (method) => {
  test.each(Object.entries(builtInProblems))('solves %s', (name, { create, optimum }) => {
    const problem = create();
    const result = solve(problem, { method });
    expectKkt(problem, result);
    // Electrons has many local minima this close together.
    const tolerance = (name === 'electrons' ? 1e-4 : 1e-6) * Math.max(1, Math.abs(optimum));
    const shortfall = (result.objective - optimum) * (problem.sense === 'maximize' ? -1 : 1);
    expect(shortfall).toBeLessThanOrEqual(tolerance);
    // A recorded optimum carries its solver's barrier gap, but a much better value would mean a mistake in the model.
    expect(shortfall).toBeGreaterThanOrEqual(-10 * tolerance);
  });
});

test.each([
  ['more drag lowers the rocket', rocket(30), { drag: 400 }, -1],
  ['a higher target is further above the cap', heating(6), { target: 1.2 }, 1],
  ['more appetite earns more', portfolio(40), { appetite: 2 }, -1],
])('%s', (_, problem, parameters, sign) => {
  const first = solve(problem);
  const second = solve(problem, { parameters, warmStart: first });
  expect(second.success).toBe(true);
  expect(sign * (second.objective - first.objective)).toBeGreaterThan(1e-4);
});

test.each([0, -3, 12.5, Number.NaN, '20'])('a size of %s is refused', (size) => {
  const scalable = Object.values(builtInProblems).filter((entry) => entry.defaultSize);
  expect(scalable.length).toBe(8);
  for (const { create } of scalable) expect(() => create(size)).toThrow(ProblemError);
});
