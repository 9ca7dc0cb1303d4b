import fc from 'fast-check';
import { expect, test } from 'vitest';
import { denseMultiply, weightedGram } from '../../src/linalg/dense.ts';
import { seeded } from './matrices.ts';

/** Small whole numbers, so that every order of summation gives the same result. */
const filled = (length, random) => Float64Array.from({ length }, () => Math.floor(9 * random()) - 4);
const side = fc.integer({ min: 0, max: 13 });

function checkProduct(rows, columns, depth, transposeA, transposeB, accumulate) {
  const random = seeded(rows + columns);
  const [a, b, out] = [rows * depth, depth * columns, rows * columns].map((length) => filled(length, random));
  const expected = out.map((old, k) => {
    const [i, j] = [Math.floor(k / columns), k % columns];
    let sum = accumulate ? old : 0;
    for (let p = 0; p < depth; p++) {
      sum += a[transposeA ? p * rows + i : i * depth + p] * b[transposeB ? j * depth + p : p * columns + j];
    }
    return sum;
  });
  denseMultiply(a, b, out, { rows, columns, depth, transposeA, transposeB, accumulate });
  expect(out.findIndex((value, k) => value !== expected[k])).toBe(-1);
}

function checkGram(rows, columns, accumulate) {
  const random = seeded(rows + columns);
  const [a, weights, out] = [rows * columns, rows, columns * columns].map((length) => filled(length, random));
  const expected = out.map((old, k) => {
    const [i, j] = [Math.floor(k / columns), k % columns];
    return weights.reduce((sum, w, p) => sum + a[p * columns + i] * w * a[p * columns + j], accumulate ? old : 0);
  });
  weightedGram(a, weights, out, { rows, columns, accumulate });
  expect(out.findIndex((value, k) => value !== expected[k])).toBe(-1);
}

test('denseMultiply agrees with plain loops', () => {
  fc.assert(fc.property(side, side, side, fc.boolean(), fc.boolean(), fc.boolean(), checkProduct), {
    seed: 1,
    numRuns: 300,
  });
  checkProduct(1030, 133, 131, false, false, true);
  checkProduct(1030, 133, 131, true, true, false);
  checkProduct(1030, 1, 131, false, false, false);
});

test('weightedGram agrees with plain loops', () => {
  fc.assert(fc.property(side, side, fc.boolean(), checkGram), { seed: 2 });
  checkGram(259, 135, true);
  checkGram(3, 1031, false);
});
