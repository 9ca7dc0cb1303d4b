import type * as tf from '@tensorflow/tfjs-core';
import type { Values } from '../src/model/values.ts';

/** lower ≤ body ≤ upper, element by element. Made by `equal`, `atMost`, `atLeast` and `between`. */
export interface Constraint {
  readonly body: tf.Tensor;
  readonly lower: Values;
  readonly upper: Values;
}

/** body = value. A side is a number, an array or a tensor, and may depend on variables or parameters. */
export function equal(body: tf.Tensor, value: Values): Constraint {
  return { body, lower: value, upper: value };
}

/** body ≤ upper */
export function atMost(body: tf.Tensor, upper: Values): Constraint {
  return { body, lower: -Infinity, upper };
}

/** body ≥ lower */
export function atLeast(body: tf.Tensor, lower: Values): Constraint {
  return { body, lower, upper: Infinity };
}

/** lower ≤ body ≤ upper. Where a side depends on variables this makes two rows, whose multipliers are summed. */
export function between(body: tf.Tensor, lower: Values, upper: Values): Constraint {
  return { body, lower, upper };
}
