import * as tf from '@tensorflow/tfjs-core';
import { OptionError, ProblemError } from '../../src/errors.ts';
import { isTracing } from '../trace/trace.ts';

/** Options of `rate`. */
export interface RateOptions {
  /** Which scores count: booleans or weights, one for each score. By default, all of them. */
  readonly among?: tf.Tensor;
  /** The surrogate is sigmoid(score / width). The default, 0.1, suits logits. */
  readonly width?: number;
}

const DEFAULT_WIDTH = 0.1;

/**
 * A tensor with the value of `measured` and the gradient of `surrogate`, for a constraint that has no useful gradient
 * of its own. `ConstrainedOptimizer` then moves the multiplier by the true quantity and the weights by the smooth one:
 * the proxy-Lagrangian of Cotter, Jiang and Sridharan (2019). The solver needs values and derivatives that agree, so
 * in `trainConstrained` and `defineProblem` this is the surrogate alone.
 */
export function withSurrogate(measured: tf.Tensor, surrogate: tf.Tensor): tf.Tensor {
  if (!tf.util.arraysEqual(measured.shape, surrogate.shape)) {
    throw new ProblemError(`a surrogate has shape [${surrogate.shape}], but stands for one of [${measured.shape}]`);
  }
  if (isTracing()) return surrogate;
  return tf.customGrad(() => ({ value: tf.cast(measured, 'float32'), gradFunc: (dy: tf.Tensor) => tf.clone(dy) }))(
    surrogate,
  );
}

/**
 * The share of `scores` that are positive, with a sigmoid as its surrogate: recall is `rate(logits, { among: labels })`.
 * It is NaN where no score counts, and `ConstrainedOptimizer` leaves the constraint out of that step.
 */
export function rate(scores: tf.Tensor, { among, width = DEFAULT_WIDTH }: RateOptions = {}): tf.Scalar {
  if (!(width > 0 && width < Infinity)) throw new OptionError(`a rate's width must be a positive number, not ${width}`);
  if (among !== undefined && among.size !== scores.size) {
    throw new ProblemError(`a rate has scores of shape [${scores.shape}], but 'among' has shape [${among.shape}]`);
  }
  return tf.tidy(() => {
    const weights = among ? tf.reshape(tf.cast(among, 'float32'), scores.shape) : tf.ones(scores.shape);
    const total = tf.sum(weights);
    const weighted = (hits: tf.Tensor): tf.Tensor => tf.sum(tf.mul(weights, hits));
    const measured = tf.div(weighted(tf.step(scores)), total);
    const safeTotal = tf.where(tf.greater(total, 0), total, tf.scalar(1));
    return withSurrogate(measured, tf.div(weighted(tf.sigmoid(tf.div(scores, width))), safeTotal)) as tf.Scalar;
  });
}
