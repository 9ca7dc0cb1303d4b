import { describe, expect, test } from 'vitest';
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

describe('a convex variable beside a far steeper concave one', () => {
  /** Its share of δ = 1e6 after it has had each of these curvatures. A third row, if there is one, constrains both. */
  function share(curvatures, rowCount = 2) {
    const matrix = { rowCount, rowStarts: [0, 1, 2, 5], columns: [0, 1, 0, 1, 2], values: [0, 0, 1, 1, 0] };
    const primalShift = new PrimalShift({ liftCount: 0 });
    for (const curvature of curvatures) {
      primalShift.forget();
      primalShift.measure(matrix, Float64Array.of(-1e6, curvature));
    }
    return primalShift.of(1, 1e6);
  }

  test('is shifted by only a part of its own curvature', () => {
    expect(share([50])).toBeLessThan(10);
  });

  test('keeps its shift where its curvature vanishes for a step', () => {
    expect(share([50, 1e-3])).toBe(share([50]));
  });

  test('always gets some of the shift', () => {
    expect(share([1e-300])).toBeGreaterThan(1e-3);
  });

  test('gets a tenth of the shift if it is linear, or in a constraint', () => {
    expect([share([0]), share([50], 3)]).toEqual([1e5, 1e5]);
  });
});
