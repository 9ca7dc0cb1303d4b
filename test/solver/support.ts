import * as tf from '@tensorflow/tfjs-core';
import { acquireEvaluator } from '../../src/model/compile.ts';
import { createInstance } from '../../src/solver/problem/instance.ts';
import { createFirstIterate } from '../../src/solver/strategy/start.ts';

export const METHODS = ['direct', 'trust-region'] as const;

export const sumOfSquares = (x: tf.Tensor) => tf.sum(tf.square(x));

export function rosenbrock(x: tf.Tensor) {
  const head = tf.slice(x, 0, x.size - 1);
  const valley = tf.sub(tf.slice(x, 1), tf.square(head));
  return tf.add(tf.mul(100, sumOfSquares(valley)), sumOfSquares(tf.sub(1, head)));
}

/** Numbers in (−1, 1), the same for the same seed. */
export function randomSource(seed: number) {
  let bits = seed >>> 0 || 1;
  return () => {
    bits = (Math.imul(bits, 1664525) + 1013904223) >>> 0;
    return bits / 2 ** 31 - 1;
  };
}

export function largestDifference(a: ArrayLike<number>, b: ArrayLike<number>) {
  return Math.max(0, ...Array.from(a, (value, i) => Math.abs(value - b[i])));
}

/** Gaussian elimination with partial pivoting. */
export function solveDense(matrix: number[][], rightSide: number[]) {
  const rows = matrix.map((row, i) => [...row, rightSide[i]]);
  const order = rows.length;
  for (let column = 0; column < order; column++) {
    let pivot = column;
    for (let i = column; i < order; i++) if (Math.abs(rows[i][column]) > Math.abs(rows[pivot][column])) pivot = i;
    [rows[column], rows[pivot]] = [rows[pivot], rows[column]];
    for (let i = 0; i < order; i++) {
      const factor = i === column ? 0 : rows[i][column] / rows[column][column];
      rows[i] = rows[i].map((value, j) => value - factor * rows[column][j]);
    }
  }
  return rows.map((row, i) => row[order] / row[i]);
}

/** The first iterate of a solve, measured, for tests of one part of the solver. */
export function firstIterate(problem) {
  const instance = createInstance(problem, acquireEvaluator(problem), {});
  const { iterate } = createFirstIterate(instance);
  iterate.measure();
  return iterate;
}
