import * as tf from '@tensorflow/tfjs-core';
import { constant, defineProblem, equal, type Problem } from '../dsl/index.ts';
import { checkSize, tabulate, tabulateGrid } from './grid.ts';

const FACTORS = 5;

/**
 * A portfolio of n assets under a factor model of risk. Its Hessian is dense, but is a diagonal plus a matrix of
 * rank five. The parameter `appetite` is the weight of return against risk.
 */
export function portfolio(n: number): Problem<'weights', 'budget', 'appetite'> {
  checkSize('portfolio', n, 1);
  const loadings = tabulateGrid(FACTORS, n, (k, i) => Math.sin((i + 1) * (k + 1)));
  const variances = tabulate(n, (i) => 0.05 * n * (1 + 0.5 * Math.cos(i + 1)));
  const returns = tabulate(n, (i) => 0.1 + 0.1 * Math.sin(0.7 * (i + 1)) + 0.1 * Math.sin(i + 1));
  return defineProblem({
    name: `portfolio(${n})`,
    variables: { weights: { init: 1 / n, shape: [n], lower: 0, upper: 20 / n } },
    parameters: { appetite: 1 },
    minimize: ({ weights, appetite }) => {
      const exposures = tf.dot(constant(loadings, [FACTORS, n]), weights);
      const risk = exposures
        .square()
        .sum()
        .add(weights.square().mul(constant(variances)).sum());
      return risk.sub(appetite.mul(weights.mul(constant(returns)).sum()));
    },
    constraints: ({ weights }) => ({ budget: equal(weights.sum(), 1) }),
  });
}
