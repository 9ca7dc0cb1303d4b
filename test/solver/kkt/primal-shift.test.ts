import { expect, test } from 'vitest';
import { PrimalShift } from '../../../src/solver/kkt/primal-shift.ts';

// A strongly concave variable, a weakly indefinite pair, and a convex variable.
const lower = { rowStarts: [0, 1, 2, 4, 5], columns: [0, 1, 1, 2, 3], values: [-100, 0, 1, 0, 5] };
const diagonal = Float64Array.of(-100, 0, 0, 5);

function shifts(liftCount, shift) {
  const primalShift = new PrimalShift({ liftCount });
  primalShift.measure(lower, diagonal);
  return [0, 1, 2, 3].map((variable) => primalShift.of(variable, shift));
}

test('each variable gets no more of a shift than it can need', () => {
  const [concave, first, second, convex] = shifts(0, 150);
  expect(concave).toBe(150);
  expect(first * second).toBeGreaterThan(1);
  expect(Math.max(first, second)).toBeLessThan(20);
  expect(convex).toBeGreaterThan(0);
  expect(convex).toBeLessThan(first);
});

test('a Hessian that is held in parts gets all of it everywhere', () => {
  expect(shifts(1, 150)).toEqual([150, 150, 150, 150]);
});
