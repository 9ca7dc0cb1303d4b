import '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { beforeAll, describe, expect } from 'vitest';

/** Declares the same tests once for each backend. */
export function onEachBackend(title: string, declare: () => void) {
  describe.each(['cpu', 'wasm'])(`${title} on %s`, (backend) => {
    beforeAll(async () => {
      expect(await tf.setBackend(backend)).toBe(true);
    });
    declare();
  });
}

export function expectClose(actual: tf.Tensor | ArrayLike<number>, expected: ArrayLike<number>, tolerance = 1e-6) {
  const values = Array.from(actual instanceof tf.Tensor ? actual.dataSync() : actual);
  expect(values.length).toBe(expected.length);
  const error = Math.max(...values.map((value, i) => Math.abs(value - expected[i])));
  expect(error, `${values} should be ${Array.from(expected)}`).toBeLessThanOrEqual(tolerance);
}

export const normal = (shape: number[], seed: number) => tf.randomNormal(shape, 0, 1, 'float32', seed);

export const weightsOf = (model: { getWeights(): tf.Tensor[] }) =>
  model.getWeights().flatMap((weight) => Array.from(weight.dataSync()));
