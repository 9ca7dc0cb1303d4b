import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { between, constant, defineProblem, equal, ProblemError, solve } from '../../dsl/index.ts';
import { problemFromCallbacks } from '../../src/core.ts';
import { KktSystems } from '../../src/solver/kkt/systems.ts';
import { DEFAULT_SETTINGS } from '../../src/solver/problem/options.ts';
import { Strategy } from '../../src/solver/strategy/strategy.ts';
import { firstIterate, randomSource } from './support.ts';

const list = (length, entry) => Array.from({ length }, (_, i) => entry(i));

/**
 * A strictly convex model with a known solution, in which some starts and some entries of the solution are zero. Rows
 * are by turns equalities, active and inactive, and a bound is active.
 */
function plant(seed, size) {
  const random = randomSource(seed);
  const solution = list(size, (i) => (i % 4 === 3 ? 0 : 2 * random()));
  const rows = list(Math.floor(size / 2), (j) => {
    const slopes = list(size, (i) => random() + 2 * Number(i === j));
    const curve = j % 3 === 0 ? 0 : 0.2;
    const value = solution.reduce((sum, x, i) => sum + slopes[i] * x + curve * x * x, 0);
    const multiplier = [random(), 1.5 + random(), 0][j % 3];
    return { slopes, curve, multiplier, lower: j % 3 === 0 ? value : -Infinity, upper: value + Number(j % 3 === 2) };
  });
  const isHeld = (i) => i === size - 1;
  const pull = (x, i) => rows.reduce((sum, row) => sum + row.multiplier * (row.slopes[i] + 2 * row.curve * x), 0);
  return {
    solution,
    rows,
    start: list(size, (i) => (i % 3 === 1 ? 0 : 3 * random())),
    lower: solution.map((x, i) => (isHeld(i) ? x : i % 2 ? x - 4 : -Infinity)),
    slopes: solution.map((x, i) => Number(isHeld(i)) - x - Math.exp(x) - pull(x, i)),
  };
}

/** Units of up to 10^power either way, for each variable, each row and the objective. */
function drawUnits(seed, { solution, rows }, power) {
  const random = randomSource(seed);
  const draw = () => 10 ** (power * random());
  return { variables: solution.map(draw), rows: rows.map(draw), objective: draw() };
}

function restate({ start, lower, slopes, rows }, units) {
  const inUnits = (values) => values.map((value, i) => value / units.variables[i]);
  const side = (key) => rows.map((row, j) => row[key] * units.rows[j]);
  return defineProblem({
    variables: { u: { init: inUnits(start), lower: inUnits(lower) } },
    minimize: ({ u }) => {
      const x = u.mul(constant(units.variables));
      const terms = tf.addN([x.square().div(2), x.exp(), x.mul(constant(slopes))]);
      return terms.sum().mul(constant(units.objective));
    },
    constraints: ({ u }) => {
      const x = u.mul(constant(units.variables));
      const curves = constant(rows.map((row) => row.curve)).mul(x.square().sum());
      const values = tf.dot(constant(rows.map((row) => row.slopes)), x).add(curves);
      return { rows: between(values.mul(constant(units.rows)), side('lower'), side('upper')) };
    },
  });
}

describe.each([
  ['auto', {}, 1e-6],
  ['trust-region', { method: 'trust-region' }, 1e-6],
  ['L-BFGS', { hessian: 'lbfgs' }, 1e-5],
])('with %s', (_, options, accuracy) => {
  test('a model in random units has the same solution and multipliers', () => {
    const property = fc.property(fc.nat(), fc.integer({ min: 3, max: 12 }), fc.nat(), (seed, size, unitSeed) => {
      const model = plant(seed, size);
      const units = drawUnits(unitSeed, model, 9);
      const result = solve(restate(model, units), options);
      expect(result.status).toBe('optimal');
      for (const [i, x] of model.solution.entries())
        expect(Math.abs(result.x[i] * units.variables[i] - x)).toBeLessThan(accuracy);
      for (const [j, { multiplier }] of model.rows.entries())
        expect(Math.abs((result.y[j] * units.rows[j]) / units.objective - multiplier)).toBeLessThan(100 * accuracy);
    });
    fc.assert(property, { seed: 12, numRuns: 60 });
  });
});

test('finite differences take their steps in the units of each variable', () => {
  const truth = [2.2e6, 4.7e-12];
  const gain = ([r, c], w) => r / Math.hypot(1, w * r * c);
  const frequencies = list(30, (k) => 10 ** (2 + k / 6));
  const minimize = (x) => frequencies.reduce((sum, w) => sum + (gain(x, w) - gain(truth, w)) ** 2, 0);
  const result = solve(problemFromCallbacks({ x0: [1e6, 1e-11], lower: 0, minimize }));
  expect(result.success).toBe(true);
  for (const [i, x] of truth.entries()) expect(result.x[i] / x).toBeCloseTo(1, 5);
});

test.each([Number.MAX_VALUE, 1e30, 1e20])('a bound or a side of %d is absent', (huge) => {
  const run = (limit) =>
    solve(
      problemFromCallbacks({
        x0: [1, 1],
        lower: -limit,
        upper: limit,
        minimize: ([a, b]) => (a - 3) ** 2 + (b - 2) ** 2,
        constraints: ([a, b]) => [a + b],
        constraintLower: -limit,
        constraintUpper: 4,
      }),
    );
  expect(run(huge).x).toEqual(run(Infinity).x);
});

test('a variable in a narrow box is no larger than its box', () => {
  const problem = problemFromCallbacks({ x0: [1000], lower: 999, upper: 1001, minimize: ([x]) => x });
  expect(firstIterate(problem).form.sizes[0]).toBe(2);
});

test("a second try gives the user's own units a chance", () => {
  const iterate = firstIterate(problemFromCallbacks({ x0: [2 ** -20], minimize: ([x]) => x * x }));
  const systems = new KktSystems(iterate, 1);
  const strategy = new Strategy(iterate, systems, DEFAULT_SETTINGS);
  strategy.start({ iterate, isFinitePoint: true });
  expect(iterate.form.sizes[0]).toBe(2 ** -20);
  strategy.restart(iterate);
  expect([iterate.form.sizes[0], iterate.point.x[0]]).toEqual([1, 2 ** -20]);
  systems.dispose();
});

describe('scale', () => {
  const define = (scale, options) =>
    defineProblem({
      variables: { a: { init: 1 }, b: { init: [0, 0], scale } },
      minimize: ({ a, b }) => a.square().add(b.square().sum()),
      constraints: ({ a, b }) => ({ plain: equal(a, 2), band: between(b, a.neg(), a, options) }),
    });

  test('sets the sizes of the variables and rows that have one', () => {
    const problem = define([2 ** -20, 4], { scale: [8, 16] });
    expect([...problem.scale]).toEqual([0, 2 ** -20, 4]);
    expect([...problem.constraintScale]).toEqual([0, 8, 16, 8, 16]);
    const { form } = firstIterate(problem);
    expect([...form.sizes.slice(1)]).toEqual([2 ** -20, 4]);
    expect([...form.rowScales.slice(1)]).toEqual([1 / 8, 1 / 16, 1 / 8, 1 / 16]);
    expect(solve(problem).objective).toBeCloseTo(4, 7);
  });

  test('lets finite differences see a tiny variable that starts at zero', () => {
    const minimize = ([x]) => Math.cosh(1e15 * x - 2);
    const result = solve(problemFromCallbacks({ x0: [0], scale: 1e-15, minimize }));
    expect(1e15 * result.x[0]).toBeCloseTo(2, 5);
  });

  test.each([0, -1, Infinity, Number.NaN])('of %d is refused by name', (scale) => {
    const callbacks = { x0: [0], constraints: (x) => x, constraintLower: 0 };
    expect(() => define(scale)).toThrow(ProblemError);
    expect(() => define([1, scale])).toThrow(/the scale of variable 'b'/);
    expect(() => define(1, { scale })).toThrow(/the scale of constraint 'band'/);
    expect(() => problemFromCallbacks({ ...callbacks, scale })).toThrow(/^scale/);
    expect(() => problemFromCallbacks({ ...callbacks, constraintScale: scale })).toThrow(/^constraintScale/);
  });

  test('is the only option of a constraint', () => {
    expect(() => define(1, { size: 1 })).toThrow(/no field 'size'; use scale/);
    expect(() => define(1, 1e-6)).toThrow(/must be an object/);
  });
});

test('a tolerance that is not finite is refused by name', () => {
  const problem = problemFromCallbacks({ x0: [1], minimize: ([x]) => x * x });
  expect(() => solve(problem, { tolerance: Infinity })).toThrow(/'tolerance' must be finite/);
  expect(solve(problem, { maxSeconds: Infinity }).status).toBe('optimal');
});
