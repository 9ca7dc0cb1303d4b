import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { atMost, constant, defineProblem, evaluate, solve } from '../../dsl/index.ts';
import { readNl, writeNl } from '../../src/formats/index.ts';
import { acquireEvaluator } from '../../src/model/compile.ts';
import { reformulate } from '../../src/model/reformulate/reformulation.ts';
import { createInstance } from '../../src/solver/problem/instance.ts';
import { closeTo, rewritesOf } from '../model/reformulate/support.ts';
import { expectKkt } from '../support/kkt.ts';
import { METHODS } from './support.ts';

const column = (count: number, entry: (i: number) => number) =>
  constant(Float64Array.from({ length: count }, (_, i) => entry(i)));

describe('the Gauss–Newton Hessian', () => {
  const WEIGHTS = [1, 2, 0.5];
  const START = [0.3, -0.7];
  const residuals = (x) =>
    tf
      .dot(
        tf.tensor([
          [1, 2],
          [-1, 0.5],
          [3, 1],
        ]),
        x,
      )
      .sin()
      .sub([1, 0, 2]);
  const other = (x) => x.exp().sum();

  test.each([
    ['weighted squares', (r) => r.square().mul(WEIGHTS).sum()],
    ['a dot product with weights', (r) => tf.dot(r.pow(2), WEIGHTS)],
    ['a dot product with itself', (r, scaled = r.mul(WEIGHTS.map(Math.sqrt))) => tf.dot(scaled, scaled)],
    ['a squared norm', (r) => tf.norm(r.mul(WEIGHTS.map(Math.sqrt))).square()],
    ['the mean squared error', (r) => tf.losses.meanSquaredError([0, 0, 0], r, WEIGHTS).mul(3)],
  ])('of %s is 2·JᵀWJ, plus the exact one of other terms', (_, loss) => {
    const variables = { x: { init: START } };
    const problem = defineProblem({ variables, minimize: ({ x }) => loss(residuals(x)).add(other(x)) });
    const parts = evaluate(
      defineProblem({
        variables,
        minimize: ({ x }) => other(x),
        constraints: ({ x }) => ({ r: atMost(residuals(x), 0) }),
      }),
      START,
    );
    const v = Float64Array.of(1, -2);
    const pulled = parts.jacobianTransposeTimes(parts.jacobianTimes(v).map((change, i) => 2 * WEIGHTS[i] * change));
    const expected = [...parts.hessianTimes([0, 0, 0], v)].map((value, i) => value + pulled[i]);
    for (const version of [problem, readNl(writeNl(problem))]) {
      const given = acquireEvaluator(version);
      const evaluator = acquireEvaluator(reformulate(createInstance(version, given, {}), given).statement.problem);
      const product = new Float64Array(2);
      evaluator.moveTo(Float64Array.from(START), new Float64Array(0));
      evaluator.setLagrangian(1, new Float64Array(0), 'gauss-newton');
      evaluator.hessianTimes(v, product);
      expect(closeTo(product, expected, 1e-12), `${product} for ${expected}`).toBe(true);
    }
  });

  test('is not offered for linear residuals, or for squares under another function', () => {
    for (const minimize of [({ x }) => x.sub(1).square().sum(), ({ x }) => residuals(x).square().sum().exp()])
      expect(rewritesOf(defineProblem({ variables: { x: { init: START } }, minimize }))).toEqual({});
  });
});

/** Three decays of like rates, whose sum of squares has a long and curved valley. */
function decays(more = {}, bounds = {}) {
  const truth = [0.1, 1, 0.9, 3, 1.5, 5];
  const time = column(24, (i) => i / 20);
  const seen = column(24, (i) => [0, 2, 4].reduce((sum, k) => sum + truth[k] * Math.exp((-truth[k + 1] * i) / 20), 0));
  const model = (p) =>
    tf.addN(
      [0, 2, 4].map((k) =>
        time
          .mul(p[k + 1])
          .neg()
          .exp()
          .mul(p[k]),
      ),
    );
  const minimize = ({ p }) => model(tf.unstack(p)).sub(seen).square().sum();
  return defineProblem({ variables: { p: { init: [1.2, 0.3, 5.6, 5.5, 6.5, 7.6], ...bounds } }, minimize, ...more });
}

describe.each([...METHODS.map((method) => ({ method })), { method: 'trust-region', preconditioner: 'diagonal' }])(
  'with %o',
  (options) => {
    test('a curved valley is followed to its end', () => {
      const result = solve(decays(), { ...options, maxIterations: options.preconditioner ? 200 : 50 });
      expect(result.status).toBe('optimal');
      expect(result.objective).toBeLessThan(1e-20);
    });

    test('a fit keeps to its bounds and its constraints', () => {
      const problem = decays({ constraints: ({ p }) => ({ size: atMost(p.square().sum(), 30) }) }, { lower: 0.2 });
      const result = solve(problem, options);
      expectKkt(problem, result);
      expect(result.y[0]).toBeGreaterThan(1e-9);
    });

    test('large residuals get Newton steps, where Gauss–Newton would crawl', () => {
      const t = column(20, (i) => (i + 1) / 5);
      const minimize = ({ x }) => {
        const [a, b, c, d] = tf.unstack(x);
        return t.mul(b).add(a).sub(t.exp()).square().add(t.sin().mul(d).add(c).sub(t.cos()).square()).square().sum();
      };
      const problem = defineProblem({ variables: { x: { init: [25, 5, -5, -1] } }, minimize });
      const result = solve(problem, options);
      expectKkt(problem, result);
      expect(result.iterations).toBeLessThan(25);
    });
  },
);

test('a step does not run on to a plateau, where a rate has ceased to matter', () => {
  const time = column(15, (i) => i + 1);
  const seen = column(15, (i) => 700 / (1 + Math.exp(5 - 0.75 * (i + 1))));
  const minimize = ({ top, lag, rate }) =>
    top
      .div(lag.sub(time.mul(rate)).exp().add(1))
      .sub(seen)
      .square()
      .sum();
  const result = solve(
    defineProblem({ variables: { top: { init: 10 }, lag: { init: 3 }, rate: { init: 0.1 } }, minimize }),
  );
  expect(closeTo(result.x, [700, 5, 0.75])).toBe(true);
});

test.each(METHODS)('the method %s keeps the digits that the normal equations of a polynomial fit lose', (method) => {
  const [rows, terms] = [60, 15];
  const powers = Array.from({ length: rows }, (_, i) => Array.from({ length: terms }, (_, j) => (i / (rows - 1)) ** j));
  const seen = constant(powers.map((row) => row.reduce((sum, power) => sum + power)));
  const minimize = ({ x }) => tf.dot(constant(powers), x).sub(seen).square().sum();
  const result = solve(defineProblem({ variables: { x: { init: 0, shape: [terms] } }, minimize }), { method });
  // The search for a way down would find those digits too, but in twice the steps.
  if (method === 'direct') expect(result.iterations).toBeLessThan(5);
  expect(closeTo(result.x, Array(terms).fill(1), 1e-6), `${result.x}`).toBe(true);
});
