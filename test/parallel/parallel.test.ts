// Workers run built code, so these tests import the package by its name.
import * as tf from '@tensorflow/tfjs-core';
import { atMost, defineProblem, solve } from 'centralpath';
import { OptionError, ProblemError } from 'centralpath/core';
import { multistart, sweep } from 'centralpath/parallel';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { shardIndices } from '../../src/parallel/shard.ts';
import { drawStart } from '../../src/parallel/starts.ts';
import { expectKkt } from '../support/kkt.ts';

const disc = defineProblem({
  variables: { x: { init: [0, 0] } },
  parameters: { radius: 1, target: [3, 4] },
  minimize: ({ x, target }) => tf.sum(tf.square(tf.sub(x, target))),
  constraints: ({ x, radius }) => ({ disc: atMost(tf.sum(tf.square(x)), tf.square(radius)) }),
});

/** It has a hill near every multiple of 2π, and the highest is at 0. */
const hills = defineProblem({
  variables: { x: { init: 12, lower: -15, upper: 15 } },
  maximize: ({ x }) => tf.sub(tf.cos(x), tf.mul(0.01, tf.square(x))),
});

const essence = ({ index, result }) => [index, result?.iterations, result?.x, result?.y];

describe('sweep', () => {
  const cases = [4, 1, 3, 2, 0.5].map((radius) => ({ radius }));

  it('gives what solve gives, in order, on any number of workers or shards', async () => {
    const expected = cases.map((parameters, index) => essence({ index, result: solve(disc, { parameters }) }));
    expect((await sweep(disc, cases, { workers: 1 })).map(essence)).toEqual(expected);
    expect((await sweep(disc, cases, { workers: 3 })).map(essence)).toEqual(expected);
    const part = await sweep(disc, cases, { workers: 1, shard: { index: 2, count: 2 } });
    expect(part.map(essence)).toEqual([expected[1], expected[3]]);
    expect([...part[0].result.variables.x]).toEqual([expect.closeTo(0.6, 6), expect.closeTo(0.8, 6)]);
  });

  it('loses no case to a failed one, and applies shared options to all', async () => {
    const options = { workers: 1, parameters: { target: [0, 10] }, bounds: { x: { upper: 3 } } };
    const outcomes = await sweep(disc, [{ radius: 2 }, { radius: Number.NaN }, { raduis: 1 }, { radius: 5 }], options);
    expect(outcomes.map(({ result, error }) => result?.objective ?? error)).toEqual([
      expect.closeTo(64, 5),
      expect.any(ProblemError),
      expect.any(OptionError),
      expect.closeTo(49, 5),
    ]);
  });

  it('ends at an abort, with what has finished', async () => {
    const controller = new AbortController();
    const outcomes = await sweep(disc, cases, {
      workers: 1,
      signal: controller.signal,
      onOutcome: () => controller.abort(),
    });
    expect(outcomes).toMatchObject([{ index: 0, result: { success: true } }]);
  });

  it('refuses what cannot work before it starts', async () => {
    const withCallbacks = { ...disc, functions: { kind: 'callbacks', createEvaluator: () => undefined } };
    await expect(sweep(withCallbacks, cases)).rejects.toThrow(/callbacks cannot be sent to a worker/);
    await expect(sweep(disc, [1, 2])).rejects.toThrow(/by name/);
    for (const options of [{ workers: 0 }, { tolerence: 1 }, { onIteration() {} }, { shard: { index: 0, count: 2 } }]) {
      await expect(sweep(disc, cases, options)).rejects.toThrow(OptionError);
    }
    expect(await sweep(disc, [])).toEqual([]);
  });
});

describe('multistart', () => {
  it('finds the best of several local optima, whatever the number of workers', async () => {
    const { best, outcomes } = await multistart(hills, { starts: 16, seed: 1, workers: 2 });
    expect(outcomes[0].result?.objective).toBeLessThan(0.9);
    expect(best?.objective).toBeCloseTo(1, 8);
    expectKkt(hills, best);
    const fewer = await multistart(hills, { starts: 8, seed: 1, workers: 1 });
    expect(fewer.outcomes.map(essence)).toEqual(outcomes.slice(0, 8).map(essence));
  });

  it('spreads its points evenly over the bounds, and differently for each seed', () => {
    const box = {
      x0: Float64Array.of(0, 2, 0, 7),
      lower: Float64Array.of(-1, -Infinity, 10, 7),
      upper: Float64Array.of(3, Infinity, Infinity, 7),
    };
    const draw = (index, seed = 0) => drawStart(box, index, { starts: 2000, seed, radius: 2 });
    const points = Array.from({ length: 2000 }, (_, k) => draw(k + 1));
    const ranges = [
      [-1, 3],
      [-2, 6],
      [10, 30],
      [7, 7],
    ];
    ranges.forEach(([low, high], i) => {
      const sorted = points.map((point) => point[i]).sort((a, b) => a - b);
      expect(sorted[0]).toBeGreaterThanOrEqual(low);
      expect(sorted[1999]).toBeLessThanOrEqual(high);
      for (const k of [0, 500, 1000, 1999]) {
        expect(Math.abs(sorted[k] - low - (k / 2000) * (high - low))).toBeLessThanOrEqual(0.04 * (high - low));
      }
    });
    expect(draw(1, 1)).not.toEqual(draw(1, 0));
  });
});

it('puts every item in exactly one shard', () => {
  fc.assert(
    fc.property(fc.nat(50), fc.integer({ min: 1, max: 60 }), (total, count) => {
      const all = Array.from({ length: count }, (_, k) => shardIndices(total, { index: k + 1, count })).flat();
      expect(all.sort((a, b) => a - b)).toEqual([...Array(total).keys()]);
    }),
    { seed: 3 },
  );
});
