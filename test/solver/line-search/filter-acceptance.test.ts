import { expect, test } from 'vitest';
import { FilterAcceptance } from '../../../src/solver/line-search/filter-acceptance.ts';

const point = (infeasibility, objective) => ({ w: [0], infeasibility, objective, barrier: 0 });

test('a last step is not refused for a rise that is only rounding', () => {
  const acceptance = new FilterAcceptance(point(0, 1), 1);
  acceptance.begin(point(0, 1), 0, -1e-18);
  expect(acceptance.judge(point(0, 1 + 2 * Number.EPSILON), 1)).toBe('accepted');
  expect(acceptance.judge(point(0, 1 + 1e-12), 1)).toBe('worse');
});

test('at a feasible point, a step has to lower the objective by a share of its slope', () => {
  const acceptance = new FilterAcceptance(point(0, 1), 1);
  acceptance.begin(point(1e-9, 1), 0, -1);
  expect(acceptance.judge(point(0, 0.5), 1)).toBe('accepted');
  expect(acceptance.judge(point(0, 2), 1)).toBe('worse');
});
