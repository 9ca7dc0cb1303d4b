import { expect, test } from 'vitest';
import { InertiaCorrection } from '../../../src/solver/kkt/inertia-correction.ts';

const PIVOT_THRESHOLD = 1e-8;

/** The γ of every factorisation, over four iterations on rows that are dependent. */
function dualShifts(areRowsConstant) {
  const shifts = [];
  const factor = (_diagonal, _primalShift, dualShift) => {
    shifts.push(dualShift);
    return dualShift > 0 ? 'convex' : 'singular';
  };
  const correction = new InertiaCorrection(areRowsConstant);
  for (let i = 0; i < 4; i++) expect(correction.factor({ rowCount: 2, factor }, new Float64Array(), 1e-9)).toBe(true);
  return shifts;
}

test.each([
  ['linear rows after one singular matrix', true, 1],
  ['nonlinear rows after three', false, 3],
])('a shift above the pivot threshold stays on for %s', (_, areRowsConstant, singularCount) => {
  const shifts = dualShifts(areRowsConstant);
  expect(shifts.filter((shift) => shift === 0).length).toBe(singularCount);
  expect(shifts.at(-1)).toBeGreaterThan(PIVOT_THRESHOLD);
});
