import { expect, test } from 'vitest';
import { isLossWasted } from '../../../src/solver/line-search/bargains.ts';

/** One row whose slack is out of line by 0.5 and whose multiplier is 2, so tidying it is worth 1. */
function isWasted({ rise, violation = 0, slope = 0 }) {
  const point = { objective: 10, barrier: 0, infeasibility: 0.5, residual: [0.5] };
  const trial = { ...point, objective: point.objective + rise };
  return isLossWasted({ point, trial, residuals: { violation }, y: [3] }, 0, { y: [-1] }, slope);
}

test('a feasible point gives up no more of its objective than tidy slacks are worth', () => {
  expect([isWasted({ rise: 0.9 }), isWasted({ rise: 1.1 })]).toEqual([false, true]);
});

test('a step may overshoot by as much as its slope', () => {
  expect(isWasted({ rise: 1.1, slope: -0.2 })).toBe(false);
});

test('an infeasible point may give up any amount', () => {
  expect(isWasted({ rise: 1e6, violation: 0.1 })).toBe(false);
});
