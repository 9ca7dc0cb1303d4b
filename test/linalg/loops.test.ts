import { resolve } from 'node:path';
import fc from 'fast-check';
import ts from 'typescript';
import { describe, expect, test, vi } from 'vitest';
import { compileLoops } from '../../scripts/loops/compile.ts';
import { applyEdits } from '../../scripts/loops/plugin.ts';
import { arenaFor, inArena, newReals, SMALLEST_JOB } from '../../src/linalg/arena.ts';
import * as plain from './loop-samples.ts';

const SAMPLES = resolve('test/linalg/loop-samples.ts');
const LENGTH = 128;

const built = compileLoops([SAMPLES]);
vi.doMock('../../src/linalg/loops.generated.ts', () => ({ base64: () => built.checked, LOOP_COUNT: built.count }));
const { loopResult, runLoop } = await import('../../src/linalg/loops.ts?samples');

/** How the last call of a compiled loop ended: 0 if it was left to JavaScript. */
let exit = 0;
function watchedRunLoop(...args) {
  exit = runLoop(...args);
  return exit;
}

// A short loop opens no arena by itself.
arenaFor(SMALLEST_JOB);

const compiled = {};
const code = ts.transpile(applyEdits(built.files[SAMPLES]), { module: 'commonjs', target: 'es2023' });
new Function('exports', 'fewestTurns', 'loopResult', 'runLoop', code)(compiled, 1, loopResult, watchedRunLoop);

const number = fc.oneof(
  fc.double({ min: -3, max: 3, noNaN: true }),
  fc.integer({ min: -300, max: 300 }).map((whole) => whole / 100),
  fc.constantFrom(0, -0, 1, Number.NaN, Infinity, -Infinity),
);
const listOf = (entry) => fc.array(entry, { minLength: LENGTH, maxLength: LENGTH });
const operands = fc.tuple(listOf(number), listOf(number), listOf(fc.nat(LENGTH - 1)), number);

test.each(Object.keys(plain.TRANSLATED))('%s: WebAssembly gives what JavaScript does', (name) => {
  const property = fc.property(operands, fc.nat(15), ([a, b, places, value], inside) => {
    const run = (samples, place) => {
      const arrays = [Float64Array.from(a), Float64Array.from(b), Int32Array.from(places), new Uint8Array(LENGTH)].map(
        place,
      );
      return [samples.TRANSLATED[name](...arrays, value), ...arrays.map((array) => [...array])];
    };
    exit = 0;
    // Any of the arrays may be in an arena, and the others have to be copied.
    const found = run(compiled, (array, k) => (inside & (1 << k) ? inArena(array) : array));
    expect(exit).toBeGreaterThan(0);
    expect(found).toEqual(run(plain, (array) => array));
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test('a loop is left to JavaScript, with the reason, if it could not mean the same in WebAssembly', () => {
  expect(built.refusals.map((refusal) => refusal.replace(`${SAMPLES}, in `, ''))).toEqual([
    'withCallback: change(a[i]) has no translation',
    'withAliases: first.sum may be second.sum',
    'withRealIndex: a number that may not be whole is used as an integer',
    'withShadowedName: gain cannot be read before the loop',
    'withOverriddenMethod: gain.apply may be overridden',
    'withManyOperands: it has too many operands',
  ]);
});

describe('a call of a compiled loop', () => {
  const ones = (length) => new Float64Array(length).fill(1);

  test('has one copy of an array that is passed twice', () => {
    const sums = ones(LENGTH);
    compiled.addFrom(sums, 1, sums, LENGTH - 1);
    expect([exit, sums.at(-1)]).toEqual([1, LENGTH]);
  });

  test('is declined where copies would hide that two arrays overlap', () => {
    const sums = ones(LENGTH);
    compiled.addFrom(sums.subarray(1), 0, sums, LENGTH - 1);
    expect([exit, sums.at(-1)]).toEqual([0, LENGTH]);
  });

  test.each([
    ['an array of another type', [Float32Array.of(1, 2, 3), 3]],
    ['a plain array', [[1, 2, 3], 3]],
    ['a count that is not whole', [Float64Array.of(1, 2, 3), 2.5]],
    ['a count that is not a number', [Float64Array.of(1, 2, 3), '3']],
  ])('is declined for %s', (_, [source, count]) => {
    const out = new Float64Array(3);
    compiled.addFrom(out, 0, source, count);
    expect([exit, ...out]).toEqual([0, 1, 2, 3]);
  });

  test('throws in tests at an index outside its array', () => {
    expect(() => compiled.addFrom(ones(LENGTH), 1, ones(LENGTH), LENGTH)).toThrow(WebAssembly.RuntimeError);
  });

  test('works on the arrays of two arenas', () => {
    const first = inArena(ones(LENGTH));
    const second = newReals(2 ** 22).fill(2);
    expect(second.buffer).not.toBe(first.buffer);
    compiled.addFrom(first, 0, second.subarray(0, 2 * LENGTH), LENGTH);
    expect([exit, first[0]]).toEqual([1, 3]);
  });

  test('soon stops copying a long array of which it uses little, but never stops for one in an arena', () => {
    const [outside, inside] = [ones(100_000), inArena(ones(100_000))];
    const exits = (out) =>
      Array.from({ length: 100 }, () => {
        compiled.addFrom(out, 0, inArena(ones(LENGTH)), LENGTH);
        return exit;
      });
    expect(exits(outside).slice(50)).not.toContain(1);
    expect(exits(inside)).not.toContain(0);
    expect([outside[0], inside[0]]).toEqual([101, 101]);
  });
});
