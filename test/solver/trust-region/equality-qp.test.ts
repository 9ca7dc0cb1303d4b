import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csrFromDense, ProblemError, solveEqualityQp } from '../../../src/core.ts';
import { largestDifference, randomSource, solveDense } from '../support.ts';

const diagonal = (values) => csrFromDense(values.map((value, i) => values.map((_, j) => (i === j ? value : 0))));

function convexQp(seed, size, rowCount) {
  const random = randomSource(seed);
  const list = (length, entry) => Array.from({ length }, (_, i) => entry(i));
  const root = list(size, () => list(size, random));
  const hessian = list(size, (i) =>
    list(size, (j) => root.reduce((sum, row) => sum + row[i] * row[j], Number(i === j))),
  );
  const matrix = list(rowCount, (i) => list(size, (j) => random() + 3 * Number(i === j)));
  const gradient = list(size, random);
  const rightSide = list(rowCount, random);
  const kkt = [
    ...hessian.map((row, i) => [...row, ...matrix.map((constraint) => constraint[i])]),
    ...matrix.map((row) => [...row, ...rightSide.map(() => 0)]),
  ];
  const solution = solveDense(kkt, [...gradient.map((value) => -value), ...rightSide]);
  return { hessian, matrix, gradient, rightSide, x: solution.slice(0, size), y: solution.slice(size) };
}

test('agrees with a dense solve of the KKT system, with and without a preconditioner', () => {
  fc.assert(
    fc.property(
      fc.nat(),
      fc.integer({ min: 4, max: 14 }),
      fc.integer({ min: 1, max: 3 }),
      fc.boolean(),
      (seed, size, rows, scaled) => {
        const { hessian, matrix, gradient, rightSide, x, y } = convexQp(seed, size, rows);
        const preconditioner = scaled ? hessian.map((row, i) => row[i]) : undefined;
        const result = solveEqualityQp({
          hessian: csrFromDense(hessian),
          gradient,
          matrix: csrFromDense(matrix),
          rightSide,
          preconditioner,
        });
        expect(result.status).toBe('converged');
        expect(largestDifference(result.x, x)).toBeLessThan(1e-8);
        expect(largestDifference(result.y, y)).toBeLessThan(1e-8);
      },
    ),
    { seed: 1, numRuns: 50 },
  );
});

test('a row that is the sum of two others changes nothing', () => {
  const { hessian, matrix, gradient, rightSide, x } = convexQp(5, 8, 2);
  const result = solveEqualityQp({
    hessian: csrFromDense(hessian),
    gradient,
    matrix: csrFromDense([...matrix, matrix[0].map((value, i) => value + matrix[1][i])]),
    rightSide: [...rightSide, rightSide[0] + rightSide[1]],
  });
  expect(result.status).toBe('converged');
  expect(largestDifference(result.x, x)).toBeLessThan(1e-7);
});

test('dependent rows of a small size are still consistent', () => {
  const result = solveEqualityQp({
    hessian: diagonal([1, 1]),
    gradient: [0, 0],
    matrix: csrFromDense([
      [1e-3, 1e-3],
      [2e-3, 2e-3],
    ]),
    rightSide: [2e-3, 4e-3],
  });
  expect(result.status).toBe('converged');
  expect(largestDifference(result.x, [1, 1])).toBeLessThan(1e-8);
});

test('dependent rows that are nearly parallel are still consistent', () => {
  const result = solveEqualityQp({
    hessian: diagonal([1, 1]),
    gradient: [-3, 1],
    matrix: csrFromDense([
      [1, 1],
      [1, 1.002],
      [2, 2.002],
    ]),
    rightSide: [2, 1.998, 3.998],
  });
  expect(result.status).toBe('converged');
  expect(largestDifference(result.x, [3, -1])).toBeLessThan(1e-8);
});

test('rows that contradict each other, or a region that misses them, are infeasible', () => {
  const qp = { hessian: diagonal([1, 1]), gradient: [0, 0] };
  const twice = csrFromDense([
    [1, 1],
    [1, 1],
  ]);
  expect(solveEqualityQp({ ...qp, matrix: twice, rightSide: [1, 2] }).status).toBe('infeasible');
  expect(solveEqualityQp({ ...qp, matrix: twice, rightSide: [2, 2], radius: 1.4 }).status).toBe('infeasible');
});

test('stops on the boundary, along the constraints', () => {
  const result = solveEqualityQp({
    hessian: diagonal([1, 1, 1]),
    gradient: [-30, -40, 7],
    matrix: csrFromDense([[0, 0, 1]]),
    rightSide: [12],
    radius: 13,
  });
  expect(result.status).toBe('boundary');
  expect(largestDifference(result.x, [3, 4, 12])).toBeLessThan(1e-10);
  expect(result.objective).toBeCloseTo(169 / 2 - 250 + 84, 9);
});

test('follows negative curvature to the boundary, but only where the constraints leave it open', () => {
  const qp = { hessian: diagonal([1, -2]), gradient: [1, 1], rightSide: [0], radius: 5 };
  const open = solveEqualityQp({ ...qp, matrix: csrFromDense([[1, 0]]) });
  expect(open.status).toBe('negative-curvature');
  expect(largestDifference(open.x, [0, -5])).toBeLessThan(1e-12);
  const closed = solveEqualityQp({ ...qp, matrix: csrFromDense([[0, 1]]) });
  expect(closed.status).toBe('converged');
  expect(largestDifference(closed.x, [-1, 0])).toBeLessThan(1e-12);
});

test('takes H as an operator, and needs one iteration when the preconditioner is H', () => {
  const weights = Array.from({ length: 50 }, (_, i) => (i + 1) ** 2);
  const hessian = (v, out) => out.set(v.map((value, i) => weights[i] * value));
  const qp = { hessian, gradient: weights.map((weight) => -weight) };
  const result = solveEqualityQp({ ...qp, preconditioner: weights });
  expect(result.iterations).toBe(1);
  expect(
    largestDifference(
      result.x,
      weights.map(() => 1),
    ),
  ).toBeLessThan(1e-12);
  expect(solveEqualityQp({ ...qp, maxIterations: 3 }).status).toBe('iteration-limit');
});

test.each([
  [{ gradient: [1, Number.NaN] }, /gradient/],
  [{ hessian: diagonal([1, 1, 1]) }, /hessian/],
  [{ matrix: csrFromDense([[1, 1]]) }, /rightSide/],
  [{ matrix: csrFromDense([[1, 1, 1]]), rightSide: [1] }, /3 columns/],
  [{ preconditioner: [1, 0] }, /preconditioner/],
  [{ radius: -1 }, /radius/],
])('names what is wrong in %j', (change, message) => {
  const attempt = () => solveEqualityQp({ hessian: diagonal([1, 1]), gradient: [1, 1], ...change });
  expect(attempt).toThrow(ProblemError);
  expect(attempt).toThrow(message);
});

test('a large row does not hide two that contradict each other, nor a row of zero terms seem to', () => {
  const run = (rightSide) =>
    solveEqualityQp({
      hessian: diagonal([1, 1, 1]),
      gradient: [0, 0, 0],
      matrix: csrFromDense([
        [1, 0.3, 0.7],
        [0, 1, 0],
        [0, 3, 0],
      ]),
      rightSide,
    }).status;
  expect(run([1e9, 1, 6])).toBe('infeasible');
  expect(run([1e9, 0, 0])).toBe('converged');
});
