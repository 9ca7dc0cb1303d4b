import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  type CallbackDefinition,
  evaluate,
  LimitError,
  ProblemError,
  problemFromCallbacks,
  solve,
} from '../../../src/core.ts';
import { expectKkt } from '../../support/kkt.ts';

/** The point of the unit disc, with a ≤ b, that is nearest to (2, 1): both coordinates are √½. */
const VALUES = {
  x0: [0, 0.5],
  minimize: ([a, b]) => (a - 2) ** 2 + (b - 1) ** 2,
  constraints: ([a, b]) => [a * a + b * b, a - b],
  constraintUpper: [1, 0],
} satisfies CallbackDefinition;
const FIRST = {
  ...VALUES,
  gradient: ([a, b]) => [2 * (a - 2), 2 * (b - 1)],
  jacobian: ([a, b]) => [
    [2 * a, 2 * b],
    [1, -1],
  ],
} satisfies CallbackDefinition;
const curvature = (y: Float64Array, weight: number) => 2 * weight + 2 * y[0];

const FORMS: Record<string, CallbackDefinition> = {
  values: VALUES,
  'a gradient alone': { ...VALUES, gradient: FIRST.gradient },
  'a Jacobian alone, flat': { ...VALUES, jacobian: (x) => FIRST.jacobian(x).flat() },
  'first derivatives': FIRST,
  'a full Hessian': { ...FIRST, hessian: (_, y, weight) => [curvature(y, weight), 0, 0, curvature(y, weight)] },
  products: { ...FIRST, hessianTimes: (_, y, weight, v) => v.map((entry) => curvature(y, weight) * entry) },
  'patterns, unsorted and with repeats': {
    ...FIRST,
    jacobianPattern: { rows: [1, 0, 1, 0, 0], columns: [1, 1, 0, 0, 0] },
    jacobian: ([a, b]) => [-1, 2 * b, 1, a, a],
    hessianPattern: { rows: [1, 0, 0], columns: [1, 1, 0] },
    hessian: (_, y, weight) => [curvature(y, weight), 0, curvature(y, weight)],
  },
};

describe.each(['direct', 'trust-region'] as const)('%s solves from', (method) => {
  it.each(Object.keys(FORMS))('%s', (form) => {
    const result = solve(problemFromCallbacks(FORMS[form]), { method });
    expect(result.status).toBe('optimal');
    expectKkt(problemFromCallbacks(FIRST), result);
    for (const value of result.variables.x) expect(value).toBeCloseTo(Math.SQRT1_2, 5);
    expect(result.multipliers.c[1]).toBeCloseTo(1, 4);
  });
});

describe('problemFromCallbacks', () => {
  it('maximises, and counts the constraints where the sides are numbers', () => {
    const problem = problemFromCallbacks({
      x0: [0.1, 0.2],
      maximize: ([a, b]) => a * b,
      constraints: ([a, b]) => [a + b, 2 * a],
      constraintUpper: 1,
      lower: 0,
    });
    expect(problem.constraintUpper).toHaveLength(2);
    expect(solve(problem).objective).toBeCloseTo(0.25, 5);
  });

  it('solves a large problem known only by Hessian products', () => {
    const result = solve(
      problemFromCallbacks({
        x0: new Float64Array(500),
        minimize: (x) => x.reduce((sum, value, i) => sum + Math.exp(value) - (i + 1) * value, 0),
        gradient: (x) => x.map((value, i) => Math.exp(value) - i - 1),
        hessianTimes: (x, _, weight, v) => v.map((entry, i) => weight * Math.exp(x[i]) * entry),
      }),
    );
    expect([result.status, result.method]).toEqual(['optimal', 'trust-region']);
    expect(result.x[499]).toBeCloseTo(Math.log(500), 5);
  });

  it('is not upset by callbacks that change their argument or reuse their answer', () => {
    const answer = new Float64Array(2);
    const constraints = (x: Float64Array) => {
      answer.set(VALUES.constraints(x));
      x.fill(Number.NaN);
      return answer;
    };
    expect(solve(problemFromCallbacks({ ...VALUES, constraints })).x).toEqual(solve(problemFromCallbacks(VALUES)).x);
  });

  it('solves a noisy function when told its precision', () => {
    const minimize = (x: Float64Array) => VALUES.minimize(x) * (1 + 1e-9 * Math.sin(1e9 * (x[0] + 2 * x[1])));
    const result = solve(problemFromCallbacks({ ...VALUES, minimize, precision: 1e-9 }));
    expect(result.success).toBe(true);
    expect(result.x[0]).toBeCloseTo(Math.SQRT1_2, 3);
  });

  it('reports a value that is not a number as an evaluation error', () => {
    const result = solve(problemFromCallbacks({ ...VALUES, constraints: () => [0, Number.NaN] }));
    expect(result.status).toBe('evaluation-error');
    expect(result.message).toContain('c[1]');
  });

  it('makes up no Hessian for evaluate', () => {
    const at = evaluate(problemFromCallbacks(FIRST), [1, 1]);
    expect(() => at.hessianTimes([0, 0], [1, 0])).toThrow(/no second derivatives/);
  });
});

describe('finite differences', () => {
  it('stay within any bounds, and are accurate wherever there is room', () => {
    const gap = fc.constantFrom(0, 1e-13, 1e-7, 5e-6, 1e-3, Infinity);
    const property = fc.property(fc.double({ min: -3, max: 3, noNaN: true }), gap, gap, (x, below, above) => {
      const [lower, upper] = [x - below, x + above];
      const minimize = ([value]: Float64Array) => {
        expect(value >= lower && value <= upper).toBe(true);
        return Math.sin(value);
      };
      const [slope] = evaluate(problemFromCallbacks({ x0: [x], lower, upper, minimize }), [x]).gradient;
      const room = Math.max(below, above);
      if (room === 0) expect(slope).toBe(0);
      else expect(Math.abs(slope - Math.cos(x))).toBeLessThan(1e-9 + 2e-15 / room);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('turn to one side at the edge of a domain', () => {
    const minimize = ([x]: Float64Array) => (x > 1 ? Number.NaN : x ** 3);
    expect(evaluate(problemFromCallbacks({ x0: [1], minimize }), [1]).gradient[0]).toBeCloseTo(3, 8);
  });

  it('need six calls for a tridiagonal Jacobian of any size', () => {
    const n = 2000;
    const rows = Array.from({ length: 3 * (n - 2) }, (_, k) => Math.floor(k / 3));
    let calls = 0;
    const problem = problemFromCallbacks({
      x0: Array.from({ length: n }, (_, i) => Math.cos(i)),
      constraints: (x) => {
        calls++;
        return x.slice(2).map((last, i) => x[i] * x[i + 1] + Math.exp(last));
      },
      constraintLower: new Float64Array(n - 2),
      jacobianPattern: { rows, columns: rows.map((row, k) => row + (k % 3)) },
    });
    const x = problem.x0;
    const { values } = evaluate(problem, x).jacobian();
    expect(calls).toBe(1 + 6);
    const errors = rows.map((i, k) => Math.abs(values[k] - [x[i + 1], x[i], Math.exp(x[i + 2])][k % 3]));
    expect(Math.max(...errors)).toBeLessThan(1e-9);
  });
});

describe('bad input', () => {
  it.each([
    [{ gradient: () => [1] }, /gradient must return one number for each variable, 2 in all, but returned 1/],
    [{ constraints: () => [1, 2, 3] }, /constraints must return .* 2 in all, but returned 3/],
    [{ constraints: () => [1, undefined] }, /constraints returned undefined at index 1/],
    [{ jacobian: () => [[1, 2]] }, /jacobian must return 2 rows/],
    [{ jacobian: () => [[1, 2], [3]] }, /jacobian, in row 1, must return/],
    [{ hessian: () => [1, 2, 3] }, /hessian must return .* 4 in all/],
    [{ hessianTimes: () => 1 }, /hessianTimes must return a list/],
    [{ minimize: async () => 1 }, /minimize .* must be synchronous/],
    [{ minimize: 3 }, /minimize must be a function/],
    [{ maximize: () => 1 }, /not both/],
    [{ objective: () => 1 }, /unknown entry 'objective'/],
    [{ x0: [0, Number.NaN] }, /x0\[1\] is NaN/],
    [{ lower: [0, 2], upper: 1 }, /lower\[1\] is 2 and upper\[1\] is 1/],
    [{ lower: [0, 0, 0] }, /lower has shape \[3\]/],
    [{ constraintUpper: undefined }, /constraints is given without constraintLower or constraintUpper/],
    [{ jacobianPattern: { rows: [2], columns: [0] } }, /jacobianPattern.rows\[0\] is 2/],
    [{ hessian: () => [], hessianPattern: { rows: [0, 1], columns: [1, 0] } }, /one triangle/],
  ])('%j', (change, cause) => {
    const attempt = () => solve(problemFromCallbacks({ ...VALUES, ...change } as CallbackDefinition));
    expect(attempt).toThrow(ProblemError);
    expect(attempt).toThrow(cause);
  });

  it('asks for a pattern where a full Jacobian is too large', () => {
    const long = new Float64Array(10_000);
    expect(() => problemFromCallbacks({ x0: long, constraints: (x) => x, constraintLower: long })).toThrow(LimitError);
  });

  it.each(['minimize', 'gradient', 'constraints', 'jacobian', 'hessian'] as const)(
    'passes on what %s throws',
    (key) => {
      const definition = FORMS['a full Hessian'];
      const failure = new RangeError('the simulator stopped');
      let calls = 0;
      const failing = (...given: unknown[]) => {
        if (++calls > 3) throw failure;
        return Reflect.apply(definition[key] as () => unknown, undefined, given);
      };
      let caught: unknown;
      try {
        solve(problemFromCallbacks({ ...definition, [key]: failing }));
      } catch (error) {
        caught = error;
      }
      expect(caught).toBe(failure);
    },
  );
});
