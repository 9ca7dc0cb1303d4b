import * as tf from '@tensorflow/tfjs-core';
import { defineProblem, equal, type Problem } from '../dsl/index.ts';
import { checkSize, tabulate } from './grid.ts';

/** The chained Rosenbrock function of n variables under n − 2 trigonometric equations. Its KKT matrix is banded. */
export function trig(n: number): Problem<'x', 'chain', never> {
  checkSize('trig', n, 3);
  return defineProblem({
    name: `trig(${n})`,
    variables: { x: { init: tabulate(n, (i) => (i % 2 === 0 ? -1.2 : 1)) } },
    minimize: ({ x }) => {
      const [a, b] = [0, 1].map((first) => x.slice(first, n - 1));
      const valley = a.square().sub(b);
      return valley.square().mul(100).add(a.sub(1).square()).sum();
    },
    constraints: ({ x }) => {
      const [a, b, c] = [0, 1, 2].map((first) => x.slice(first, n - 2));
      const wave = tf.sin(b.sub(c)).mul(tf.sin(b.add(c)));
      const growth = a.mul(tf.exp(a.sub(b)));
      return { chain: equal(tf.addN([b.pow(3).mul(3), c.mul(2), wave, b.mul(4)]).sub(growth), 8) };
    },
  });
}
