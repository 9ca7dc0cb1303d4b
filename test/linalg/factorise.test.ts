import { expect, test } from 'vitest';
import { LimitError, OptionError, ProblemError } from '../../src/errors.ts';
import { csrFromDense, csrFromTriplets } from '../../src/linalg/build.ts';
import { factorise } from '../../src/linalg/factorise.ts';
import { backwardError, randomSymmetric, seeded, toDense } from './matrices.ts';

const triplets = { rowCount: 2, columnCount: 3, rows: [1, 0, 1, 1], columns: [2, 1, 0, 2], values: [1, 0, 3, 4] };
const identity = csrFromDense([
  [1, 0],
  [0, 1],
]);

test('triplets are sorted and summed', () => {
  const { rowStarts, columns, values } = csrFromTriplets(triplets);
  expect([[...rowStarts], [...columns], [...values]]).toEqual([
    [0, 1, 3],
    [1, 0, 2],
    [0, 3, 5],
  ]);
});

test('a whole matrix and its lower triangle solve alike, to full accuracy', () => {
  const lower = randomSymmetric(300, 4, 0.3, seeded(1));
  const b = Float64Array.from({ length: 300 }, seeded(2));
  const x = factorise(lower).solve(b);
  expect(backwardError(lower, x, b)).toBeLessThan(1e-15);
  expect(factorise(csrFromDense(toDense(lower))).solve([...b])).toEqual(x);
});

test('singular and empty matrices', () => {
  const singular = factorise(
    csrFromDense([
      [1, 1],
      [1, 1],
    ]),
  );
  expect(singular.inertia).toEqual({ positive: 1, negative: 0, zero: 1 });
  expect([...singular.solve([2, 2])].sort()).toEqual([0, 2]);
  expect(singular.solve([1, 2]).every(Number.isFinite)).toBe(true);
  expect(factorise(csrFromDense([])).solve([])).toHaveLength(0);
});

test.each([1e-280, 1e-30, 1e30, 1e280])('the units of a matrix do not matter: %d', (unit) => {
  const { inertia, solve } = factorise(
    csrFromDense([
      [0, unit],
      [unit, unit],
    ]),
  );
  expect(inertia).toEqual({ positive: 1, negative: 1, zero: 0 });
  const [first, second] = solve([2 * unit, 3 * unit]);
  expect(first).toBeCloseTo(1, 14);
  expect(second).toBeCloseTo(2, 14);
});

test.each([
  [() => csrFromTriplets({ ...triplets, rows: [1, 0, 2, 1] }), ProblemError, 'rows[2] is 2'],
  [() => csrFromTriplets({ ...triplets, values: [1] }), ProblemError, 'values has length 1'],
  [() => csrFromTriplets({ ...triplets, rowCount: 1.5 }), ProblemError, 'rowCount must be a whole number'],
  [() => csrFromTriplets({ ...triplets, rowCount: 1e12 }), LimitError, 'above the limit'],
  [() => csrFromDense([[1, 2], [3]]), ProblemError, 'Row 1 of the matrix has length 1'],
  [() => csrFromDense([1, 2]), ProblemError, 'Row 0 of the matrix must be an array'],
  [() => csrFromDense([[1, Number.NaN]]), ProblemError, 'row 0, column 1 is NaN'],
  [() => factorise([[1]]), ProblemError, 'csrFromDense'],
  [() => factorise(csrFromTriplets(triplets)), ProblemError, 'square, not 2×3'],
  [
    () =>
      factorise(
        csrFromDense([
          [1, 2],
          [0, 1],
        ]),
      ),
    ProblemError,
    'entry (0, 1) is 2 and entry (1, 0) is 0',
  ],
  [() => factorise({ ...identity, rowStarts: [0, 3, 2] }), ProblemError, 'rowStarts[2] is 2'],
  [() => factorise({ ...identity, rowStarts: [0, 0, 2], columns: [1, 0] }), ProblemError, 'row 1 must rise'],
  [() => factorise(identity).solve([1]), ProblemError, 'must have length 2'],
  [() => factorise(identity).solve([1, Infinity]), ProblemError, 'Entry 1'],
  [() => factorise(identity, { order: 'auto' }), OptionError, "Unknown option 'order'"],
  [() => factorise(identity, { ordering: 'amd' }), OptionError, 'minimum-degree'],
  [() => factorise(identity, { threads: 0 }), OptionError, 'threads'],
])('bad input %# is named', (act, type, message) => {
  expect(act).toThrow(type);
  expect(act).toThrow(message);
});
