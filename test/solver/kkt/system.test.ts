import { expect, test, vi } from 'vitest';
import { csrFromDense, solve } from '../../../src/core.ts';
import { Ldl } from '../../../src/linalg/ldl.ts';
import { analyseKkt } from '../../../src/solver/kkt/assembly.ts';
import { KktSystem } from '../../../src/solver/kkt/system.ts';
import { Clock } from '../../../src/solver/problem/clock.ts';
import { problemOf, Sketch } from '../../model/graphs.ts';
import { largestDifference, randomSource, solveDense } from '../support.ts';

test('refinement agrees with a dense solve, and stops at the limit of rounding', () => {
  const random = randomSource(3);
  const list = (length, entry) => Array.from({ length }, (_, i) => entry(i));
  const rows = list(4, () => list(9, random));
  const diagonal = list(9, () => 2 + random());
  const rightSide = list(13, random);
  const expected = solveDense(
    [
      ...list(9, (i) => [...list(9, (j) => (i === j ? diagonal[i] : 0)), ...rows.map((row) => row[i])]),
      ...rows.map((row) => [...row, 0, 0, 0, 0]),
    ],
    rightSide,
  );

  const jacobian = csrFromDense(rows);
  const system = new KktSystem(analyseKkt({ jacobian, variableCount: 9 }), jacobian, new Clock(Infinity), {});
  system.assemble();
  expect(system.factor(Float64Array.from(diagonal), 0, 0)).toBe('convex');
  const { solve } = Ldl.prototype;
  const solves = vi.spyOn(Ldl.prototype, 'solve').mockImplementation(function (vector) {
    if (solves.mock.calls.length > 10) throw new Error('refinement goes on without gain');
    solve.call(this, vector);
  });
  const solution = Float64Array.from(rightSide);
  const [u, v] = [solution.subarray(0, 9), solution.subarray(9)];
  try {
    system.solve(u, v, u, v, 0);
  } finally {
    solves.mockRestore();
    system.dispose();
  }
  expect(largestDifference(solution, expected)).toBeLessThan(1e-13);
});

test('a factor proves exact by a run of solves, and a new factor has to do so again', () => {
  const jacobian = csrFromDense([[1, 2]]);
  const system = new KktSystem(analyseKkt({ jacobian, variableCount: 2 }), jacobian, new Clock(Infinity), {});
  const [u, v] = [new Float64Array(2), new Float64Array(1)];
  system.assemble();
  system.factor(Float64Array.of(1, 3), 0, 0);
  const proofs = Array.from({ length: 5 }, (_, k) => {
    system.solve(Float64Array.of(k, 1), Float64Array.of(2), u, v);
    return system.hasProvedExact;
  });
  expect(proofs).toEqual([false, false, false, true, true]);
  system.factor(Float64Array.of(2, 3), 0, 0);
  expect(system.hasProvedExact).toBe(false);
  system.dispose();
});

test('a flat direction is foreseen only where zeros of the diagonal outnumber the rows', () => {
  const jacobian = csrFromDense([[1, 2, 3]]);
  const system = new KktSystem(analyseKkt({ jacobian, variableCount: 3 }), jacobian, new Clock(Infinity), {});
  system.assemble();
  expect(system.factor(Float64Array.of(0, 0, 1), 0, 0)).toBe('indefinite');
  expect(system.factor(Float64Array.of(0, 0, 1), 1e-4, 0)).toBe('convex');
  expect(system.factor(Float64Array.of(0, 1, 1), 0, 0)).toBe('convex');
  system.dispose();
});

test('a linear equation in several unknowns is solved and tested with one factorisation', () => {
  const sketch = new Sketch(3);
  const sides = { constraintLower: Float64Array.of(6), constraintUpper: Float64Array.of(6) };
  const problem = problemOf(sketch.graph(undefined, sketch.sum(sketch.x)), { x0: new Float64Array(3), ...sides });
  // Every so often a solve is preceded by that of a sample, but never the third.
  solve(problem);
  solve(problem);
  const factors = vi.spyOn(Ldl.prototype, 'factor');
  const { status, x } = solve(problem);
  expect([status, factors.mock.calls.length]).toEqual(['optimal', 1]);
  factors.mockRestore();
  expect(largestDifference(x, [2, 2, 2])).toBeLessThan(1e-12);
});

test('a rough solve is checked unless the last one that was checked was exact', () => {
  const jacobian = csrFromDense([[1, 2]]);
  const system = new KktSystem(analyseKkt({ jacobian, variableCount: 2 }), jacobian, new Clock(Infinity), {});
  system.assemble();
  system.factor(Float64Array.of(1, 3), 0, 0);
  const sides = [Float64Array.of(1, 1), Float64Array.of(2), new Float64Array(2), new Float64Array(1)];
  const residuals = vi.spyOn(Ldl.prototype, 'measureResidual');
  const isCheckedAfter = (residual) => {
    residuals.mockReturnValue(residual);
    system.solve(...sides);
    residuals.mockClear();
    system.solveRoughly(...sides);
    return residuals.mock.calls.length > 0;
  };
  const checks = [0, 1e-9, 0].map(isCheckedAfter);
  residuals.mockRestore();
  system.dispose();
  expect(checks).toEqual([false, true, false]);
});
