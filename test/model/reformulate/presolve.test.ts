import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { atLeast, atMost, between, defineProblem, equal, solve } from '../../../dsl/index.ts';
import { randomSource } from '../../solver/support.ts';
import { expectKkt } from '../../support/kkt.ts';
import { closeTo, rewritesOf } from './support.ts';

const nearest = (constraints, more = {}) =>
  defineProblem({
    variables: { x: { init: [0, 0, 0] } },
    minimize: ({ x }) => x.sub([1, 2, 3]).square().sum(),
    constraints,
    ...more,
  });

test('a row on one variable keeps every point within it, as a bound does', () => {
  const problem = defineProblem({
    variables: { x: { init: -3 } },
    minimize: ({ x }) => x.log(),
    constraints: ({ x }) => ({ least: atMost(x.mul(-2).add(1), 0) }),
  });
  const seen = [];
  const result = solve(problem, { onIteration: ({ x }) => void seen.push(x[0]) });
  expect(Math.min(...seen)).toBeGreaterThanOrEqual(0.5);
  expect(closeTo([result.x[0], result.y[0], result.z[0]], [0.5, 1, 0])).toBe(true);
});

test('empty rows go, and of rows that repeat each other the tightest has the multiplier', () => {
  const problem = nearest(({ x }) => ({
    empty: atMost(x.sum().mul(0), 1),
    loose: atMost(x.sum(), 4),
    tight: atLeast(x.sum().mul(-0.3).add(1), 0.1),
    ball: atMost(x.square().sum(), 100),
    again: atMost(x.square().sum(), 90),
  }));
  expect(rewritesOf(problem)).toEqual({ empty: 1, duplicates: 2 });
  const result = solve(problem);
  expect(closeTo(result.y, [0, 0, -2 / 0.3, 0, 0])).toBe(true);
  expect(solve(problem, { warmStart: result }).iterations).toBeLessThan(result.iterations / 2);
});

test('a coefficient and a side may be parameters', () => {
  const problem = nearest(({ x, slope, side }) => ({ cap: atMost(x.slice(2).mul(slope), side) }), {
    parameters: { slope: 1, side: 2 },
  });
  for (const [slope, side, last] of [
    [1, 2, 2],
    [-1, -4, 4],
    [0, 1, 3],
  ])
    expect(solve(problem, { parameters: { slope, side } }).x[2]).toBeCloseTo(last, 6);
});

test('limits that cross by rounding alone fix the variable', () => {
  const problem = nearest(({ x }) => ({ least: atLeast(x.slice(0, 1), 0.1 + 0.2), most: atMost(x.slice(0, 1), 0.3) }));
  expect(rewritesOf(problem)).toEqual({ bounds: 2 });
  expectKkt(problem, solve(problem));
});

test('a row of variables that are all fixed may miss by its rounding error', () => {
  const problem = nearest(({ x }) => ({ wave: equal(x.mul(Math.PI).sin(), 0) }), {
    variables: { x: { init: [1, 1, 1], lower: 1, upper: 1 } },
  });
  expect(solve(problem)).toMatchObject({ status: 'optimal', objective: 5 });
});

test('variables that a zero start forces on to their bounds, one after another, are fixed', () => {
  const problem = defineProblem({
    variables: { level: { init: 1, shape: [6], lower: 0 }, rate: { init: 1, lower: 0 } },
    minimize: ({ level, rate }) => level.sub(1).square().sum().add(rate.sub(2).square()),
    constraints: ({ level, rate }) => ({
      start: equal(level.slice(0, 1), 0),
      growth: equal(level.slice(1).sub(level.slice(0, 5).mul(rate)), [0, 0, 0, 1, 0]),
    }),
  });
  expect(rewritesOf(problem)).toEqual({ bounds: 5 });
  const result = solve(problem);
  expectKkt(problem, result);
  expect(Math.max(...result.y.map(Math.abs))).toBeLessThan(1000);
});

test('an empty row that is violated is reported', () => {
  const result = solve(nearest(({ x }) => ({ never: atLeast(x.sum().mul(0), 1) })));
  expect(result).toMatchObject({ status: 'infeasible', message: expect.stringContaining('never') });
});

test('random rows give the same answer with and without presolve, and multipliers that fit the rows as written', () => {
  const property = fc.property(fc.noShrink(fc.nat()), (seed) => {
    const random = randomSource(Math.imul(seed, 0x9e3779b1));
    const inside = [random(), random(), random(), random()];
    const shapes = [
      [1, 0, 0, 0],
      [0, 1, 0, 0],
      [0, 1, 0, 2],
      [1, 1, 1, 0],
      [1, 1, 1, 1],
      [0, 0, 0, 1],
    ];
    const rows = Array.from({ length: 8 }, () => shapes[Math.floor(3 * (random() + 1))]).map((row, i) =>
      row.map((a) => a * (i % 2 ? 0.3 : -7)),
    );
    const values = rows.map((row) => row.reduce((sum, a, i) => sum + a * inside[i], 1));
    const room = () => [Infinity, 0.1 + random() ** 2][Number(random() > -0.5)];
    const target = inside.map(() => 3 * random());
    const problem = defineProblem({
      variables: { x: { init: [0, 0, 0, 0], lower: [-1, -1, -1, inside[3]], upper: [1, 1, 1, inside[3]] } },
      minimize: ({ x }) => x.sub(target).square().sum(),
      constraints: ({ x }) => ({
        rows: between(
          tf.dot(tf.tensor(rows), x).add(1),
          values.map((v) => v - room()),
          values.map((v) => v + room()),
        ),
      }),
    });
    const result = solve(problem);
    expectKkt(problem, result);
    expect(closeTo(result.x, [...solve(problem, { reformulate: false }).x])).toBe(true);
  });
  fc.assert(property, { seed: 13, numRuns: 100 });
});
