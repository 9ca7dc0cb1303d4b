import * as tf from '@tensorflow/tfjs-core';
import { between, constant, defineProblem, type Problem } from '../dsl/index.ts';
import { checkSize, tabulate, tabulateGrid } from './grid.ts';

const FEATURES = 50;

/** Logistic regression on n rows of dense, synthetic data. The mean scores of two groups must nearly agree. */
export function classifier(n: number): Problem<'weights', 'parity', never> {
  checkSize('classifier', n, 10);
  const data = tabulateGrid(n, FEATURES, (i, j) => Math.sin(0.37 * (i + 1) * (j + 1) + j));
  const labels = tabulate(n, (i) => {
    let signal = Math.sin(3.1 * (i + 1));
    for (let j = 0; j < 5; j++) signal += data[i * FEATURES + j];
    return signal > 0 ? 1 : -1;
  });
  const inGroup = tabulate(n, (i) => (data[i * FEATURES] > 0 ? 1 : 0));
  const members = inGroup.reduce((count, member) => count + member);
  const contrast = inGroup.map((member) => (member ? 1 / members : -1 / (n - members)));

  // Both callbacks belong to one trace, so the second may reuse what the first has computed.
  let scores: tf.Tensor;
  return defineProblem({
    name: `classifier(${n})`,
    variables: { weights: { init: 0, shape: [FEATURES] } },
    minimize: ({ weights }) => {
      scores = tf.dot(constant(data, [n, FEATURES]), weights);
      const loss = tf.softplus(scores.mul(constant(labels)).neg()).mean();
      return loss.add(weights.square().sum().mul(0.001));
    },
    constraints: () => ({ parity: between(scores.sigmoid().mul(constant(contrast)).sum(), -0.05, 0.05) }),
  });
}
