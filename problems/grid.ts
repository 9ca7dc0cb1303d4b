/** Helpers that the scalable problems share. */
import type * as tf from '@tensorflow/tfjs-core';
import { ProblemError } from '../dsl/index.ts';

/** Far larger problems would exhaust the memory while they are traced. */
const MAX_SIZE = 2_000_000;
/** For a problem that grows with the square of its size. */
export const MAX_SIDE = 3000;

export function checkSize(problem: string, size: number, least: number, most: number = MAX_SIZE): void {
  if (Number.isInteger(size) && size >= least && size <= most) return;
  throw new ProblemError(`the size of ${problem} must be a whole number from ${least} to ${most}, not ${size}`);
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
