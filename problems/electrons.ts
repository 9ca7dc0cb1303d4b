import * as tf from '@tensorflow/tfjs-core';
import { defineProblem, equal, type Problem } from '../dsl/index.ts';
import { checkSize, MAX_SIDE, tabulateGrid } from './grid.ts';

/** Thomson's problem: n charges on the unit sphere with the least potential energy. Its Hessian is dense. */
export function electrons(n: number): Problem<'positions', 'onSphere', never> {
  checkSize('electrons', n, 2, MAX_SIDE);
  const first = new Int32Array((n * (n - 1)) / 2);
  const second = new Int32Array(first.length);
  for (let i = 0, pair = 0; i < n; i++) {
    for (let j = 0; j < i; j++, pair++) {
      first[pair] = i;
      second[pair] = j;
    }
  }
  const spiral = tabulateGrid(n, 3, (i, axis) => {
    const z = 1 - (2 * (i + 0.5)) / n;
    const radius = Math.sqrt(1 - z * z);
    return [radius * Math.cos(2.4 * i), radius * Math.sin(2.4 * i), z][axis];
  });
  return defineProblem({
    name: `electrons(${n})`,
    variables: { positions: { init: spiral, shape: [n, 3] } },
    minimize: ({ positions }) => {
      const gaps = tf.unstack(positions, 1).map((axis) => axis.gather(first).sub(axis.gather(second)));
      return tf.rsqrt(tf.addN(gaps.map((gap) => gap.square()))).sum();
    },
    constraints: ({ positions }) => ({ onSphere: equal(positions.square().sum(1), 1) }),
  });
}
