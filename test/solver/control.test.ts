import { describe, expect, test, vi } from 'vitest';
import {
  atMost,
  defineProblem,
  iterate,
  OptionError,
  ProblemError,
  problemFromCallbacks,
  solve,
  solveAsync,
} from '../../dsl/index.ts';
import { electrons, heating, membrane, portfolio, rocket, trig } from '../../problems/index.ts';
import { expectKkt } from '../support/kkt.ts';
import { largestDifference, METHODS, rosenbrock, sumOfSquares } from './support.ts';

const valley = (size) =>
  defineProblem({ variables: { x: { init: -1.2, shape: [size] } }, minimize: ({ x }) => rosenbrock(x) });

const projection = defineProblem({
  variables: { x: { init: [0, 0], lower: -5 } },
  parameters: { target: [3, 4] },
  minimize: ({ x, target }) => sumOfSquares(x.sub(target)),
  constraints: ({ x }) => ({ disc: atMost(sumOfSquares(x), 1) }),
});

describe('stopping early', () => {
  test.each(METHODS)('maxIterations returns the best point that %s saw', (method) => {
    const seen = [];
    const result = solve(valley(10), {
      method,
      maxIterations: 6,
      onIteration: ({ objective }) => void seen.push(objective),
    });
    expect([result.status, result.iterations, seen.length]).toEqual(['iteration-limit', 6, 7]);
    expect(result.objective).toBe(Math.min(...seen));
  });

  test.each(METHODS)('maxSeconds ends a solve by %s', (method) => {
    let now = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
    const result = solve(valley(50), {
      method,
      maxSeconds: 1,
      onIteration: () => {
        now += 300;
      },
    });
    clock.mockRestore();
    expect(result.status).toBe('time-limit');
    expect(result.iterations).toBe(3);
  });

  test('maxSeconds cuts a CG run short', () => {
    let now = 0;
    const size = 400;
    const weight = (i) => (i + 1) ** 3 / size ** 3;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
    const problem = problemFromCallbacks({
      x0: Array.from({ length: size }, (_, i) => 1e-9 / weight(i)),
      scale: 1,
      minimize: (x) => x.reduce((sum, value, i) => sum + (weight(i) * value * value) / 2, 0),
      gradient: (x) => x.map((value, i) => weight(i) * value),
      hessianTimes: (_x, _y, _weight, v) => {
        now += 100;
        return v.map((value, i) => weight(i) * value);
      },
    });
    const result = solve(problem, { method: 'trust-region', preconditioner: 'identity', maxSeconds: 0.5 });
    clock.mockRestore();
    expect(result.status).toBe('time-limit');
    expect(result.cgIterations).toBeLessThanOrEqual(6);
  });

  test('onIteration and next(false) stop a solve', () => {
    expect(solve(valley(4), { onIteration: ({ iteration }) => iteration < 3 })).toMatchObject({
      status: 'stopped',
      iterations: 3,
    });
    const iterations = iterate(valley(4));
    expect(iterations.next().value).toMatchObject({ iteration: 0, step: 'start' });
    expect(iterations.next().value.iteration).toBe(1);
    expect(iterations.next(false)).toMatchObject({
      done: true,
      value: { status: 'stopped', iterations: 1, success: false },
    });
  });

  test('an aborted solveAsync returns its best point, having let timers run', async () => {
    const controller = new AbortController();
    const seen = [];
    const result = await solveAsync(valley(5000), {
      signal: controller.signal,
      maxIterations: Infinity,
      onIteration: ({ objective }) => {
        if (seen.push(objective) === 1) setTimeout(() => controller.abort(), 0);
      },
    });
    expect(result.status).toBe('stopped');
    expect(result.objective).toBe(Math.min(...seen));
    expect(result.objective).toBeLessThanOrEqual(seen[0]);
  });
});

describe('solving again', () => {
  test('parameters, start and bounds hold for one solve only', () => {
    expect(largestDifference(solve(projection, { parameters: { target: [0, -2] } }).x, [0, -1])).toBeLessThan(1e-7);
    expect(
      largestDifference(solve(projection, { bounds: { x: { lower: [0, 0], upper: [0, 0.5] } } }).x, [0, 0.5]),
    ).toBeLessThan(1e-7);
    expect([...solve(projection, { start: { x: [0.25, 0.5] }, maxIterations: 0 }).x]).toEqual([0.25, 0.5]);
    expect(largestDifference(solve(projection).x, [0.6, 0.8])).toBeLessThan(1e-7);
  });

  test('two solves of one problem can be interleaved', () => {
    const runs = [
      [3, 4],
      [-4, 3],
    ].map((target) => iterate(projection, { parameters: { target } }));
    const results = [];
    while (!results[0] || !results[1]) {
      runs.forEach((run, i) => {
        const { done, value } = run.next();
        if (done) results[i] ??= value;
      });
    }
    expect(largestDifference([...results[0].x, ...results[1].x], [0.6, 0.8, -0.8, 0.6])).toBeLessThan(1e-7);
  });

  test.each([
    ['rocket', rocket(200), 'drag'],
    ['heating', heating(20), 'target'],
    ['portfolio', portfolio(200), 'appetite'],
  ])('a warm start halves the iterations of %s after a change of one per cent', (_, problem, name) => {
    const parameters = { [name]: 1.01 * problem.parameterValues[0] };
    const cold = solve(problem, { parameters });
    const warm = solve(problem, { parameters, warmStart: solve(problem) });
    expect(warm.status).toBe('optimal');
    expect(warm.objective).toBeCloseTo(cold.objective, 6);
    expect(warm.iterations).toBeLessThanOrEqual(cold.iterations / 2);
  });

  test('an earlier solve with the exact Hessian leaves no trace in one with L-BFGS', () => {
    const [used, fresh] = [heating(4), heating(4)];
    solve(used);
    expect(solve(used, { hessian: 'lbfgs' }).x).toEqual(solve(fresh, { hessian: 'lbfgs' }).x);
  });

  test.each(METHODS)('a warm start lets %s change the active set', (method) => {
    const result = solve(projection, { method, parameters: { target: [0.1, -0.2] }, warmStart: solve(projection) });
    expect(largestDifference(result.x, [0.1, -0.2])).toBeLessThan(1e-7);
  });
});

describe('options', () => {
  test('the barrier rules agree, and each takes fewer iterations than the last', () => {
    const problem = portfolio(60);
    const [classic, superlinear, adaptive] = ['classic', 'superlinear', 'adaptive'].map((barrierRule) =>
      solve(problem, { barrierRule }),
    );
    for (const result of [classic, superlinear, adaptive]) expectKkt(problem, result);
    expect(superlinear.iterations).toBeLessThan(classic.iterations);
    expect(adaptive.iterations).toBeLessThan(superlinear.iterations);
  });

  test('the classic rule lowers the barrier in steps of five', () => {
    const barriers = new Set();
    solve(projection, {
      method: 'trust-region',
      barrierRule: 'classic',
      onIteration: ({ barrier }) => void barriers.add(barrier),
    });
    const [first, ...later] = barriers;
    const powers = later.slice(0, -1).map((barrier) => Math.log(first / barrier) / Math.log(5));
    expect(powers.length).toBeGreaterThan(5);
    expect(largestDifference(powers, powers.map(Math.round))).toBeLessThan(1e-9);
  });

  test.each([
    ['heating', heating(15)],
    ['membrane', membrane(15)],
  ])('every preconditioner solves %s, the sparse one with least CG', (_, problem) => {
    const [identity, diagonal, sparse] = ['identity', 'diagonal', 'sparse'].map((preconditioner) =>
      solve(problem, { method: 'trust-region', preconditioner }),
    );
    for (const result of [identity, diagonal, sparse]) expectKkt(problem, result);
    expect(5 * sparse.cgIterations).toBeLessThan(identity.cgIterations);
  });

  test('auto factorises where that is cheap, and says so', () => {
    expect(solve(trig(50)).method).toBe('direct');
    expect(solve(electrons(10), { method: 'trust-region' }).method).toBe('trust-region');
  });

  test('verbose prints an aligned log and a summary', () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    const result = solve(projection, { verbose: true });
    const lines = log.mock.calls.map(([line]) => line);
    log.mockRestore();
    expect(lines.length).toBe(result.iterations + 3);
    expect(new Set(lines.slice(0, -1).map((line) => line.lastIndexOf(' '))).size).toBe(1);
    expect(lines.at(-1)).toMatch(/optimal[\s\S]*objective +16/);
  });

  test('the phases add up to the time', () => {
    const { timing, seconds } = solve(trig(200));
    expect(Object.values(timing).reduce((sum, part) => sum + part)).toBeCloseTo(seconds, 9);
  });

  test.each([
    [{ maxIter: 5 }, OptionError, /unknown option 'maxIter'/],
    [{ method: 'newton' }, OptionError, /one of auto/],
    [{ tolerance: Number.NaN }, OptionError, /tolerance/],
    [{ maxIterations: 1.5 }, OptionError, /whole number/],
    [{ start: { y: 1 } }, OptionError, /names 'y'/],
    [{ start: { x: [1, Number.NaN] } }, ProblemError, /'x' in start holds NaN/],
    [{ start: { x: [1, 2, 3] } }, ProblemError, /does not broadcast/],
    [{ bounds: { x: { upper: [1, -6] } } }, ProblemError, /x\[1\] has lower bound -5 and upper bound -6/],
    [{ bounds: { x: [0, 1] } }, OptionError, /\{ lower, upper \}/],
    [{ warmStart: { x: [1] } }, OptionError, /warmStart.x has 1 entries/],
  ])('%j is refused', (options, kind, message) => {
    expect(() => solve(projection, options)).toThrow(kind);
    expect(() => solve(projection, options)).toThrow(message);
  });
});
