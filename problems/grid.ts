/** Helpers that the scalable problems share. */
import type * as tf from '@tensorflow/tfjs-core';
import { ProblemError } from '../dsl/index.ts';

export function checkSize(problem: string, size: number, least: number): void {
  if (Number.isInteger(size) && size >= least) return;
  throw new ProblemError(`the size of ${problem} must be a whole number from ${least}, not ${size}`);
}

export function tabulate(length: number, entry: (i: number) => number): Float64Array {
  const values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = entry(i);
  return values;
}

/** The entries of a matrix, row by row. */
export function tabulateGrid(rows: number, columns: number, entry: (i: number, j: number) => number): Float64Array {
  const values = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) values[i * columns + j] = entry(i, j);
  return values;
}

/** vᵢ₊₁ − vᵢ */
export function differences(v: tf.Tensor): tf.Tensor {
  return v.slice(1).sub(v.slice(0, v.size - 1));
}

/** ½(vᵢ + vᵢ₊₁), as in the trapezoidal rule. */
export function midpoints(v: tf.Tensor): tf.Tensor {
  const following = v.slice(1);
  return following.add(v.slice(0, v.size - 1)).mul(0.5);
}
