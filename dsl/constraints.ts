import type * as tf from '@tensorflow/tfjs-core';
import { ProblemError } from '../src/errors.ts';
import type { Values } from '../src/model/values.ts';
import { checkKeys, isRecord } from './declarations.ts';

/** lower ≤ body ≤ upper, element by element. Made by `equal`, `atMost`, `atLeast` and `between`. */
export interface Constraint {
  readonly body: tf.Tensor;
  readonly lower: Values;
  readonly upper: Values;
  readonly scale?: Values;
}

export interface ConstraintOptions {
  /** The typical size of the body's terms. Left out, the solver estimates it. */
  readonly scale?: Values;
}

/** body = value. A side is a number, an array or a tensor, and may depend on variables or parameters. */
export function equal(body: tf.Tensor, value: Values, options?: ConstraintOptions): Constraint {
  return { body, lower: value, upper: value, ...readOptions(options) };
}

/** body ≤ upper */
export function atMost(body: tf.Tensor, upper: Values, options?: ConstraintOptions): Constraint {
  return { body, lower: -Infinity, upper, ...readOptions(options) };
}

/** body ≥ lower */
export function atLeast(body: tf.Tensor, lower: Values, options?: ConstraintOptions): Constraint {
  return { body, lower, upper: Infinity, ...readOptions(options) };
}

/** lower ≤ body ≤ upper. Where a side depends on variables this makes two rows, whose multipliers are summed. */
export function between(body: tf.Tensor, lower: Values, upper: Values, options?: ConstraintOptions): Constraint {
  return { body, lower, upper, ...readOptions(options) };
}

function readOptions(options: ConstraintOptions | undefined): ConstraintOptions {
  if (options === undefined) return {};
  if (!isRecord(options))
    throw new ProblemError('the options of a constraint must be an object, as in { scale: 1e-6 }');
  checkKeys(options, ['scale'], "a constraint's options object");
  return options;
}
