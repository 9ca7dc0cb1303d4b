import { expect, test } from 'vitest';
import { InertiaCorrection } from '../../../src/solver/kkt/inertia-correction.ts';

const PIVOT_THRESHOLD = 1e-8;

/** The γ of every factorisation, over four iterations on rows that are dependent. */
function dualShifts(areRowsConstant, mu) {
  const shifts = [];
  const factor = (_diagonal, _primalShift, dualShift) => {
    shifts.push(dualShift);
    return dualShift > 0 ? 'convex' : 'singular';
  };
  const correction = new InertiaCorrection(areRowsConstant);
  for (let i = 0; i < 4; i++) expect(correction.factor({ rowCount: 2, factor }, new Float64Array(), mu)).toBe(true);
  return shifts;
}

test.each([
  ['linear rows after one singular matrix', true, 1],
  ['nonlinear rows after three', false, 3],
])('a shift above the pivot threshold stays on for %s', (_, areRowsConstant, singularCount) => {
  const shifts = dualShifts(areRowsConstant, 0.1);
  expect(shifts.filter((shift) => shift === 0).length).toBe(singularCount);
  expect(shifts.at(-1)).toBeGreaterThan(PIVOT_THRESHOLD);
});

test('the shift of linear rows falls with μ', () => {
  for (const mu of [1e-4, 1e-6, 1e-9]) expect(dualShifts(true, mu).at(-1)).toBeLessThan(mu / 100);
  expect(dualShifts(true, 1e-30).at(-1)).toBeGreaterThan(1000 * Number.EPSILON);
});

/** Counts the factorisations of a matrix that is convex once δ is over `needed`. */
function factorisations(correction, needed) {
  let count = 0;
  const factor = (_diagonal, shift) => {
    if (++count > 1000) throw new Error('the search for a shift does not end');
    return shift > needed ? 'convex' : 'indefinite';
  };
  const isFound = correction.factor({ rowCount: 0, factor }, new Float64Array(), 1e-9);
  return { isFound, count };
}

test('the search gives up on a matrix that no shift mends', () => {
  expect(factorisations(new InertiaCorrection(), Infinity).isFound).toBe(false);
});

test('a long run of tiny shifts does not make a large one dear to find', () => {
  const correction = new InertiaCorrection();
  for (let i = 0; i < 100; i++) factorisations(correction, 0);
  expect(factorisations(correction, 1).count).toBeLessThan(20);
});

test('dependent rows that negative curvature has hidden get their shift too', () => {
  const factor = (_diagonal, shift, dualShift) => (shift === 0 ? 'indefinite' : dualShift > 0 ? 'convex' : 'singular');
  expect(new InertiaCorrection().factor({ rowCount: 2, factor }, new Float64Array(), 1e-9)).toBe(true);
});

test('a dual shift that rounding has swamped grows, and the Hessian is left alone', () => {
  const primalShifts = new Set();
  const factor = (_diagonal, shift, dualShift) => {
    primalShifts.add(shift);
    return dualShift > 5e-11 ? 'convex' : 'singular';
  };
  const system = { rowCount: 2, factor };
  const correction = new InertiaCorrection(true);
  for (let i = 0; i < 3; i++) expect(correction.factor(system, new Float64Array(), 1e-9)).toBe(true);
  expect([...primalShifts]).toEqual([0]);
});

test('independent rows get better pivots before a larger dual shift', () => {
  let tightenings = 0;
  const factor = (_diagonal, _shift, dualShift) => (dualShift > 5e-10 || tightenings === 2 ? 'convex' : 'singular');
  const correction = new InertiaCorrection(true);
  correction.factor({ rowCount: 2, factor: () => 'convex' }, new Float64Array(), 1e-9);
  correction.factor({ rowCount: 2, factor, tighten: () => ++tightenings <= 4 }, new Float64Array(), 1e-9);
  expect([correction.primalShift, correction.dualShift]).toEqual([0, 1e-12]);
});

test('a lasting dual shift that holds steps back is tried without', () => {
  const correction = new InertiaCorrection();
  const shiftFor = (areRowsDependent) => {
    const factor = (_diagonal, _shift, dualShift) => (areRowsDependent && dualShift === 0 ? 'singular' : 'convex');
    correction.factor({ rowCount: 1, factor }, new Float64Array(), 0.1);
    return correction.dualShift;
  };
  for (let i = 0; i < 4; i++) shiftFor(true);
  correction.reviewLastingShift(Float64Array.of(200), 1);
  expect(shiftFor(false)).toBeGreaterThan(0);
  correction.reviewLastingShift(Float64Array.of(200), 1e-5);
  expect(shiftFor(false)).toBe(0);
});

test('a flat minimum on curved rows gets a small shift, and no dual one', () => {
  // The Hessian is concave across the rows, so once γ loosens them only a large δ makes the matrix convex.
  const factor = (_diagonal, shift, dualShift) => {
    if (shift === 0) return 'singular';
    return dualShift > 0 && shift < 1e5 ? 'indefinite' : 'convex';
  };
  const correction = new InertiaCorrection();
  expect(correction.factorForProjection({ rowCount: 2, factor }, new Float64Array(), 1e-13)).toBe(true);
  expect([correction.primalShift, correction.dualShift]).toEqual([1e-4, 0]);
});

test('a matrix that lax pivots have made singular gets better ones, and no shift of its Hessian', () => {
  const system = {
    rowCount: 2,
    isLax: true,
    factor: (_diagonal, shift, dualShift) => (dualShift > 0 && (shift > 0 || !system.isLax) ? 'convex' : 'singular'),
    tighten() {
      system.isLax = false;
      return true;
    },
  };
  const correction = new InertiaCorrection(true);
  expect(correction.factor(system, new Float64Array(), 0.1)).toBe(true);
  expect(correction.primalShift).toBe(0);
});
