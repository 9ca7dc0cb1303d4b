import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { between, constant, defineProblem, solve } from '../../dsl/index.ts';
import { expectKkt } from '../support/kkt.ts';
import { largestDifference, METHODS, randomSource } from './support.ts';

/**
 * A strictly convex problem built around its solution. Rows are aᵀx + curve·‖x‖², and are by turns equalities,
 * active and inactive; some bounds are active too. The objective's linear term balances the planted multipliers.
 */
function plant(seed, size) {
  const random = randomSource(seed);
  const list = (length, entry) => Array.from({ length }, (_, i) => entry(i));
  const solution = list(size, () => 2 * random());
  const rows = list(Math.floor(size / 2), (j) => {
    const slopes = list(size, (i) => random() + 2 * Number(i === j));
    const curve = j % 3 === 0 ? 0 : 0.2;
    const value = solution.reduce((sum, x, i) => sum + slopes[i] * x + curve * x * x, 0);
    const multiplier = [random(), 1.5 + random(), 0][j % 3];
    return { slopes, curve, multiplier, lower: j % 3 === 0 ? value : -Infinity, upper: value + Number(j % 3 === 2) };
  });
  const variables = solution.map((x, i) => {
    const isHeld = i >= size - 1;
    const pull = rows.reduce((sum, row) => sum + row.multiplier * (row.slopes[i] + 2 * row.curve * x), -Number(isHeld));
    return { x, start: 3 * random(), lower: isHeld ? x : x - 4, slope: -x - Math.exp(x) - pull };
  });
  return { variables, rows, objectiveScale: 1 };
}

function define({ variables, rows, objectiveScale }) {
  const column = (items, key) => constant(items.map((item) => item[key]));
  return defineProblem({
    variables: { x: { init: variables.map(({ start }) => start), lower: variables.map(({ lower }) => lower) } },
    minimize: ({ x }) =>
      tf
        .sum(
          x
            .square()
            .div(2)
            .add(x.exp())
            .add(x.mul(column(variables, 'slope'))),
        )
        .mul(objectiveScale),
    constraints: ({ x }) => ({
      rows: between(
        tf.dot(constant(rows.map(({ slopes }) => slopes)), x).add(x.square().sum().mul(column(rows, 'curve'))),
        rows.map(({ lower }) => lower),
        rows.map(({ upper }) => upper),
      ),
    }),
  });
}

const scaleRow = (row, factor) => ({
  slopes: row.slopes.map((slope) => slope * factor),
  curve: row.curve * factor,
  lower: row.lower * factor,
  upper: row.upper * factor,
});

const withScaledRow = (factor) => (spec, pick) => ({
  ...spec,
  rows: spec.rows.map((row, j) => (j === pick % spec.rows.length ? scaleRow(row, factor) : row)),
});

const CHANGES = {
  'permuting the variables': (spec, pick) => {
    const random = randomSource(pick);
    const order = spec.variables.map((_, i) => [random(), i]).sort((a, b) => a[0] - b[0]);
    const permute = (values) => order.map(([, i]) => values[i]);
    return {
      ...spec,
      variables: permute(spec.variables),
      rows: spec.rows.map((row) => ({ ...row, slopes: permute(row.slopes) })),
    };
  },
  'duplicating a constraint': (spec, pick) => ({ ...spec, rows: [...spec.rows, spec.rows[pick % spec.rows.length]] }),
  'scaling a row by 1e6': withScaledRow(1e6),
  'scaling a row by 1e-6': withScaledRow(1e-6),
  'scaling the objective by 1e6': (spec) => ({ ...spec, objectiveScale: 1e6 }),
  'scaling the objective by 1e-6': (spec) => ({ ...spec, objectiveScale: 1e-6 }),
};

const instances = [fc.nat(), fc.integer({ min: 3, max: 14 }), fc.nat()];

describe.each(METHODS)('the method %s', (method) => {
  test('finds a planted solution and its multipliers', () => {
    const property = fc.property(...instances, (seed, size) => {
      const spec = plant(seed, size);
      const problem = define(spec);
      const result = solve(problem, { method });
      expectKkt(problem, result);
      expect(
        largestDifference(
          result.y,
          spec.rows.map(({ multiplier }) => multiplier),
        ),
      ).toBeLessThan(1e-5);
    });
    fc.assert(property, { seed: 2, numRuns: 40 });
  });

  test.each(Object.entries(CHANGES))('still finds it after %s', (_, change) => {
    const property = fc.property(...instances, (seed, size, pick) => {
      const spec = change(plant(seed, size), pick);
      const result = solve(define(spec), { method });
      expect(result.status).toBe('optimal');
      expect(
        largestDifference(
          result.x,
          spec.variables.map(({ x }) => x),
        ),
      ).toBeLessThan(1e-6);
    });
    fc.assert(property, { seed: 3, numRuns: 40 });
  });
});
