import { afterEach, expect, test, vi } from 'vitest';
import { evaluate, iterate, solve } from '../../dsl/index.ts';
import { rocket } from '../../problems/index.ts';
import {
  arenaFor,
  arenaOf,
  beginSolveArrays,
  endSolveArrays,
  expectArrays,
  inArena,
  LONGEST_MIRROR,
  mirrored,
  newBytes,
  newInts,
  newReals,
  SMALLEST_JOB,
  solveReals,
} from '../../src/linalg/arena.ts';

/** More than the arena that small problems share. */
const LARGE = 2 ** 25;

function leaveArena() {
  beginSolveArrays();
  arenaFor(2 * LARGE);
  endSolveArrays();
}

afterEach(() => vi.unstubAllGlobals());

test('arrays start as zeros and do not overlap, also from one arena to the next', () => {
  arenaFor(SMALLEST_JOB);
  const arrays = Array.from({ length: 30 }, (_, k) => [newReals, newInts, newBytes][k % 3](200_001 + k));
  expect(new Set(arrays.map(arenaOf)).size).toBeGreaterThan(1);
  arrays.forEach((array, k) => {
    expect(array.some((entry) => entry !== 0)).toBe(false);
    array.fill(k + 1);
  });
  expect(arrays.map((array) => [array[0], array.at(-1)])).toEqual(arrays.map((_, k) => [k + 1, k + 1]));
});

test('a large arena is left after its job, and none is opened for a tiny one', () => {
  leaveArena();
  expect(arenaOf(newReals(10))).toBeUndefined();
});

test('a huge job has ordinary arrays, and the next job has an arena again', () => {
  leaveArena();
  expectArrays(2 ** 30);
  expect(arenaOf(newReals(SMALLEST_JOB))).toBeUndefined();
  expectArrays(2 ** 20);
  expect(arenaOf(newReals(SMALLEST_JOB))).toBeDefined();
});

test('an array is copied into an arena once, and a huge one is not mirrored', () => {
  const copy = inArena(new Int32Array(SMALLEST_JOB).fill(3));
  expect([arenaOf(copy) !== undefined, copy[9], inArena(copy) === copy]).toEqual([true, 3, true]);
  const huge = new Float64Array(LONGEST_MIRROR + 1);
  expect(mirrored(huge) === huge).toBe(true);
});

test('without an arena, an array is copied only if it is a part of a longer one', () => {
  leaveArena();
  const whole = new Float64Array(10);
  expect([inArena(whole) === whole, inArena(whole.subarray(0, 5)).buffer.byteLength]).toEqual([true, 40]);
});

test('where the system refuses an arena, arrays are ordinary ones and it is not asked again', () => {
  leaveArena();
  let refusals = 0;
  const Memory = class {
    constructor() {
      refusals++;
      throw new RangeError('no memory');
    }
  };
  vi.stubGlobal('WebAssembly', { Memory });
  for (let k = 0; k < 3; k++) expect(newReals(SMALLEST_JOB).buffer.byteLength).toBe(8 * SMALLEST_JOB);
  expect(refusals).toBe(1);
  leaveArena();
});

test('no array that a user is given lies in an arena', () => {
  const problem = rocket(100);
  const shown = [];
  const result = solve(problem, { onIteration: ({ x }) => void shown.push(x) });
  const point = evaluate(problem, result.x);
  const given = [
    shown,
    result,
    point,
    point.jacobian(),
    point.hessian(result.y),
    point.hessianTimes(result.y, result.x),
  ];
  const arraysIn = (value) => {
    if (ArrayBuffer.isView(value)) return [value];
    return typeof value === 'object' && value ? Object.values(value).flatMap(arraysIn) : [];
  };
  expect(arraysIn(given).length).toBeGreaterThan(20);
  expect(arraysIn([given, problem]).filter(arenaOf)).toHaveLength(0);
});

test("a solve's arrays are used again as zeros, but only when no solve is under way", () => {
  arenaFor(2 ** 20);
  const outside = solveReals(10).fill(3);
  beginSolveArrays();
  const [outer, lasting] = [solveReals(10).fill(1), newReals(10).fill(2)];
  beginSolveArrays();
  endSolveArrays();
  expect(outer[0]).toBe(1);
  endSolveArrays();
  beginSolveArrays();
  const again = solveReals(10);
  expect([again.byteOffset, again[0], lasting[0], outside[0]]).toEqual([outer.byteOffset, 0, 2, 3]);
  endSolveArrays();
});

test('a paused solve, a result and a re-solve are none the worse for other solves', () => {
  const [problem, other] = [rocket(100), rocket(60)];
  const expected = solve(problem);
  const x = expected.x.slice();
  const iterations = iterate(problem);
  let next = iterations.next();
  for (; !next.done; next = iterations.next()) solve(other, { maxIterations: 1 });
  solve(other);
  expect([expected.x, next.value.x, solve(problem).x]).toEqual([x, x, x]);
});
