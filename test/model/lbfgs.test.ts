import { describe, expect, it } from 'vitest';
import { builtInProblems, trig } from '../../problems/index.ts';
import { evaluate, type Problem, problemFromCallbacks, solve } from '../../src/core.ts';
import { acquireEvaluator } from '../../src/model/compile.ts';
import { plainHessian } from '../../src/model/derivatives/hessian/plain-hessian.ts';
import { withLbfgs } from '../../src/model/lbfgs.ts';
import { expectKkt } from '../support/kkt.ts';

/** A traced problem as plain functions, with or without its first derivatives. */
function asCallbacks(problem: Problem, hasDerivatives: boolean) {
  const { x0, lower, upper, constraintLower, constraintUpper } = problem;
  const unit = (row: number) => constraintLower.map((_, j) => Number(j === row));
  return problemFromCallbacks({
    x0,
    lower,
    upper,
    constraintLower,
    constraintUpper,
    minimize: (x) => evaluate(problem, x).objective,
    constraints: (x) => evaluate(problem, x).constraints,
    ...(hasDerivatives && {
      gradient: (x) => evaluate(problem, x).gradient,
      jacobian: (x) => Array.from(constraintLower, (_, row) => evaluate(problem, x).jacobianTransposeTimes(unit(row))),
    }),
  });
}

describe('the Hock-Schittkowski problems', () => {
  const entries = Object.entries(builtInProblems).filter(([name]) => name.startsWith('hs'));

  it.each([
    ['values only', false],
    ['first derivatives only', true],
  ])('reach their optima with %s, nine in ten', (_, hasDerivatives) => {
    const missed = entries.filter(([, { create, optimum }]) => {
      const { success, objective } = solve(asCallbacks(create(), hasDerivatives));
      return !(success && Math.abs(objective - optimum) <= 1e-4 * Math.max(1, Math.abs(optimum)));
    });
    expect(entries.length).toBeGreaterThanOrEqual(20);
    expect(missed.length, missed.map(([name]) => name).join(' ')).toBeLessThanOrEqual(0.1 * entries.length);
  });
});

describe('L-BFGS', () => {
  it('solves trig(10000)', () => {
    const problem = trig(10_000);
    const result = solve(problem, { hessian: 'lbfgs' });
    expect(result.status).toBe('optimal');
    expectKkt(problem, result);
    // Newton's method ends at a local minimum. The global one, 0 at x = 1, is as good an answer.
    expect(result.objective).toBeLessThan(builtInProblems.trig.optimum + 1e-5);
  });

  it.each(['direct', 'trust-region'] as const)(
    'starts afresh at each %s solve, and leaves exact ones alone',
    (method) => {
      const problem = trig(80);
      const exact = solve(problem, { method });
      const first = solve(problem, { method, hessian: 'lbfgs' });
      expectKkt(problem, first);
      expect(first.x).not.toEqual(exact.x);
      expect(solve(problem, { method, hessian: 'lbfgs' }).x).toEqual(first.x);
      expect(solve(problem, { method }).x).toEqual(exact.x);
    },
  );

  /** Walks over Σ curvature(i)·x[i]²/2, past the end of the memory. */
  function walk(n: number, curvature: (i: number) => number) {
    const gradient = (x: Float64Array) => x.map((value, i) => curvature(i) * value);
    const model = withLbfgs(
      acquireEvaluator(problemFromCallbacks({ x0: Array(n).fill(0), minimize: () => 0, gradient })),
    );
    const none = new Float64Array(0);
    const point = (k: number) => new Float64Array(n).map((_, i) => Math.sin((i + 1) * (k + 1) ** 2));
    for (let k = 0; k <= 25; k++) {
      model.moveTo(point(k), none);
      model.setLagrangian(1, none);
    }
    const times = (v: Float64Array) => {
      const out = new Float64Array(n);
      model.hessianTimes(v, out);
      return out;
    };
    return { model, times, gradient, lastStep: point(25).map((value, i) => value - point(24)[i]) };
  }

  it.each([8, 90])('meets the secant equation, and its matrix matches its products, for n = %d', (n) => {
    const { model, times, gradient, lastStep } = walk(n, (i) => 1 + (i % 4));
    const near = (values: Float64Array) => Array.from(values, (value) => expect.closeTo(value, 9));
    expect([...times(lastStep)]).toEqual(near(gradient(lastStep)));
    const { values } = plainHessian(model);
    const diagonal = new Float64Array(n);
    model.hessianDiagonal(diagonal);
    for (let row = 0; row < n; row++) {
      const column = times(diagonal.map((_, i) => Number(i === row)));
      expect([...values.subarray(row * n, (row + 1) * n)]).toEqual(near(column));
      expect(diagonal[row]).toBeCloseTo(column[row], 9);
    }
  });

  it.each([
    ['a gradient that is not finite', 1, Infinity],
    ['a step of one rounding error', Number.EPSILON, 1],
  ])('learns nothing from %s', (_, step, slope) => {
    const gradient = ([x]) => [x === 1 ? 0 : slope];
    const model = withLbfgs(acquireEvaluator(problemFromCallbacks({ x0: [1], minimize: () => 0, gradient })));
    const none = new Float64Array(0);
    for (const x of [1, 1 + step]) {
      model.moveTo(Float64Array.of(x), none);
      model.setLagrangian(1, none);
    }
    expect([...model.hessian().lower.values]).toEqual([1]);
  });

  it('stays finite after a step whose curvature underflows', () => {
    const model = withLbfgs(
      acquireEvaluator(problemFromCallbacks({ x0: [0], minimize: () => 0, gradient: () => [0] })),
    );
    const none = new Float64Array(0);
    for (const x of [0, 2e-162]) {
      model.moveTo(Float64Array.of(x), none);
      model.setLagrangian(1, none);
    }
    expect(Number.isFinite(model.hessian().lower.values[0])).toBe(true);
  });

  it('stays positive where the function curves down', () => {
    const { times, lastStep } = walk(8, (i) => (i % 4 === 0 ? 1 : -1));
    expect(times(lastStep).reduce((sum, value, i) => sum + value * lastStep[i], 0)).toBeGreaterThan(0);
  });
});
