import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { atLeast, constant, defineProblem, equal, solve } from '../../dsl/index.ts';
import { electrons, membrane } from '../../problems/index.ts';
import { problemFromCallbacks } from '../../src/core.ts';
import { expectKkt } from '../support/kkt.ts';

const table = (n, entry) => constant(Array.from({ length: n }, (_, i) => entry(i)));

function expectSolvedWithin(problem, iterations, options = {}) {
  const result = solve(problem, options);
  expect(result.status, result.message).toBe('optimal');
  expectKkt(problem, result);
  expect(result.iterations).toBeLessThanOrEqual(iterations);
  return result;
}

describe.each(['auto', 'trust-region'])('the method %s', (method) => {
  const nearestUnitVector = defineProblem({
    variables: { x: { init: [0.3, 0.3], lower: -1, upper: 1 } },
    parameters: { target: [-2, 1] },
    minimize: ({ x, target }) => x.sub(target).square().sum(),
    constraints: ({ x }) => ({ unit: equal(x.square().sum(), 1) }),
  });

  test('goes past the point where a sphere touches its bounds', () => {
    const pair = (most) =>
      fc.tuple(...Array(2).fill(fc.integer({ min: -most, max: most }).map((k) => (k + 0.5) / 100)));
    let solved = 0;
    const property = fc.property(pair(300), pair(90), (target, x) => {
      const result = solve(nearestUnitVector, { method, parameters: { target }, start: { x }, maxIterations: 300 });
      if (!result.success) return;
      solved++;
      for (const i of [0, 1]) expect(result.x[i]).toBeCloseTo(target[i] / Math.hypot(...target), 5);
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
    // Trust-region steps sometimes fail to settle at the tangency, and the solve then ends without a success.
    expect(solved).toBeGreaterThanOrEqual(method === 'auto' ? 100 : 95);
  });

  /** A loose tolerance lets a tangency pass for a minimum, before a search for negative curvature has left it. */
  function solveLoosely(k, onIteration?) {
    const parameters = { target: [3 * Math.cos(k), 3 * Math.sin(k)] };
    const start = { x: [0.8 * Math.cos(5 * k), 0.8 * Math.sin(7 * k)] };
    return solve(nearestUnitVector, { method, parameters, start, onIteration, tolerance: 1e-5 });
  }

  test('takes no tangency for a minimum under a loose tolerance', () => {
    for (let k = 0; k < 150; k++) expect(solveLoosely(k).objective, `start ${k}`).toBeCloseTo(4, 4);
  });

  test('starts afresh past a tangency, where μ had collapsed', () => {
    const rises = [];
    let last = Infinity;
    const onIteration = ({ step, barrier, stationarity }) => {
      if (step === 'curvature' && stationarity < 100) rises.push(barrier / last);
      last = barrier;
    };
    for (let k = 0; k < 150; k++) solveLoosely(k, onIteration);
    expect(Math.max(...rises)).toBeGreaterThan(1000);
  });

  test('stays at a cusp, where the feasible set ends', () => {
    const problem = defineProblem({
      variables: { x: { init: 0.5 }, y: { init: 0.1, lower: 0 } },
      maximize: ({ x }) => x,
      constraints: ({ x, y }) => ({ under: atLeast(tf.sub(1, x).pow(3), y) }),
    });
    const result = solve(problem, { method });
    expect(result.success, result.message).toBe(true);
    expect(result.objective).toBeCloseTo(1, 4);
  });
});

test('a nearly singular shifted matrix does not throw the iterate off its constraints', () => {
  const violations = [];
  expectSolvedWithin(electrons(100), 60, { onIteration: ({ violation }) => void violations.push(violation) });
  expect(Math.max(...violations)).toBeLessThan(0.1);
});

test('many variables reach their bounds in one step', () => {
  const n = 2000;
  const problem = defineProblem({
    variables: { x: { init: 0.5, shape: [n], lower: 0.1, upper: 10 } },
    minimize: ({ x }) => {
      const other = x.gather(Int32Array.from({ length: n }, (_, i) => (7 * i + 3) % n));
      return x
        .add(other)
        .square()
        .mul(table(n, (i) => (i + 1) * Math.sign(Math.sin(i * i))))
        .sum();
    },
  });
  expectSolvedWithin(problem, 80);
});

test('a thousand saddles of different strengths are left together, not one in each step', () => {
  const n = 1000;
  const box = { init: 0, shape: [n], lower: -1, upper: 1 };
  const problem = defineProblem({
    variables: { x: box, y: box },
    minimize: ({ x, y }) =>
      x
        .mul(y)
        .mul(table(n, (i) => (i + 1) / n))
        .sum(),
    constraints: ({ x, y }) => ({ opposite: equal(x.add(y), 0) }),
  });
  const { objective } = expectSolvedWithin(problem, n / 5);
  expect(objective).toBeCloseTo(-(n + 1) / 2, 4);
});

test('a nonconvex quadratic programme does not reach its bounds one at a time', () => {
  const n = 600;
  const others = (x, count, factor) =>
    x.gather(Int32Array.from({ length: count }, (_, i) => (factor * (i + 1) - 1) % n));
  const problem = defineProblem({
    variables: { x: { init: 0.5, shape: [n], lower: 0.1, upper: 10 } },
    minimize: ({ x }) =>
      tf
        .addN([1, 2, 3].map((factor) => others(x, n, factor)))
        .square()
        .mul(table(n, (i) => (i < n / 2 ? i + 1 : -i - 1)))
        .sum(),
    constraints: ({ x }) => ({
      mix: equal(tf.addN([1, 4, 5].map((factor, k) => others(x, n / 2, factor).mul(k + 1))), 6),
    }),
  });
  expectSolvedWithin(problem, 100);
});

test('steps from a symmetric start do not run along a ridge to its end', () => {
  // Points are placed so that the mean of each Chebyshev polynomial over them is its mean over the interval.
  const n = 40;
  const problem = defineProblem({
    variables: { x: { init: Array.from({ length: n }, (_, i) => (2 * (i + 1)) / (n + 1) - 1), lower: -1, upper: 1 } },
    minimize: ({ x }) => {
      const means = x
        .acos()
        .reshape([n, 1])
        .mul(table(n, (i) => i + 1))
        .cos()
        .mean(0);
      return means
        .sub(table(n, (i) => (i % 2) / (1 - (i + 1) ** 2 || 1)))
        .square()
        .sum();
    },
  });
  const steps = [];
  expectSolvedWithin(problem, 200, { reformulate: false, onIteration: ({ step }) => void steps.push(step) });
  expect(steps.slice(0, 30)).toContain('curvature');
});

test('multipliers stay bounded where a row forces a variable on to its bound', () => {
  const problem = defineProblem({
    variables: { x: { init: [1, 1, 1], lower: 0 } },
    minimize: ({ x }) => x.sub(3).cosh().sum(),
    constraints: ({ x }) => ({ forced: equal(x.slice(0, 2).sum(), 0) }),
  });
  const { y } = expectSolvedWithin(problem, 30, { barrierRule: 'classic' });
  expect(Math.abs(y[0])).toBeLessThan(1e7);
});

test('a fall that noise in the objective hides is still taken', () => {
  const problem = problemFromCallbacks({
    x0: [1],
    minimize: ([x]) => Math.cosh(x - 1) + 1e-3 * Math.sin(1e15 * x),
    gradient: ([x]) => [Math.sinh(x - 1)],
    hessianTimes: ([x], _y, weight, [v]) => [weight * Math.cosh(x - 1) * v],
  });
  for (let k = 1; k <= 20; k++) {
    const result = solve(problem, { method: 'direct', start: { x: [1 + k / 10] }, maxIterations: 15 });
    expect(result.success, result.message).toBe(true);
    expect(result.x[0]).toBeCloseTo(1, 4);
  }
});

test('thousands of bounds do not outweigh a gentle objective', () => {
  expectSolvedWithin(membrane(100), 35);
});

test.for([
  ['auto', 8],
  ['diagonal', 12],
])(
  'with the preconditioner %s, steps that gain next to nothing do not carry x off to where a wave is steep',
  ([preconditioner, range]) => {
    const n = 200;
    const rate = (i) => Math.exp((range * i) / (n - 1));
    const problem = defineProblem({
      variables: { x: { init: Array.from({ length: n }, (_, i) => 1 / rate(i)) } },
      minimize: ({ x }) => {
        const u = x.mul(table(n, rate));
        return u
          .slice(0, n - 1)
          .square()
          .sub(u.slice(1).mul(0.5))
          .cos()
          .sum();
      },
    });
    const { status, x } = solve(problem, { method: 'trust-region', preconditioner });
    expect(status).toBe('optimal');
    expect(Math.max(...x.map((value, i) => Math.abs(value * rate(i))))).toBeLessThan(n);
  },
);

test('a chain of waves reaches its lowest value in units that span five powers of ten', () => {
  const n = 2000;
  const unit = (i) => 10 ** ((5 * i) / n);
  const problem = defineProblem({
    variables: { x: { init: Array.from({ length: n }, (_, i) => 1 / unit(i)) } },
    minimize: ({ x }) => {
      const u = x.mul(table(n, unit));
      const [here, next] = [0, 1].map((first) => u.slice(first, n - 1));
      return here.square().sub(next.div(2)).cos().sum();
    },
  });
  expect(expectSolvedWithin(problem, 20).objective).toBeCloseTo(1 - n, 6);
});

test('one flat variable does not hold back the gentle ones in a sum of fourth powers', () => {
  const n = 3000;
  const problem = defineProblem({
    variables: { x: { init: Array(n).fill(0) } },
    minimize: ({ x }) =>
      x
        .sub(table(n, (i) => i))
        .pow(4)
        .sum(),
  });
  expect(expectSolvedWithin(problem, 4).objective).toBeLessThan(1e-6);
});
