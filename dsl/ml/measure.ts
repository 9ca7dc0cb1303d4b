/** A constraint on an ordinary tfjs backend: its numbers on one batch, and its term in the Lagrangian. */
import * as tf from '@tensorflow/tfjs-core';
import { broadcastValues, readValues, type Values } from '../../src/model/values.ts';
import type { Constraint } from '../constraints.ts';
import { checkSides, layoutOf } from '../declarations.ts';
import { checkConstraint, commonShape } from '../rows.ts';
import type { Measurement } from './multipliers.ts';

export interface ShapedMeasurement extends Measurement {
  readonly shape: readonly number[];
}

export function measure(name: string, constraint: Constraint): ShapedMeasurement {
  const subject = `constraint '${name}'`;
  checkConstraint(constraint, subject);
  const given = [constraint.body, constraint.lower, constraint.upper];
  const parts = given.map((values, i) => readValues(values, i === 0 ? subject : `a side of ${subject}`));
  const shape = commonShape(parts, subject);
  const [body, lower, upper] = parts.map((part) => broadcastValues(part, shape, subject));
  // A side that is a tensor may follow the weights or the batch, and so may cross the other for a while.
  const fixed = (side: Values, data: Float64Array, open: number): Float64Array =>
    side instanceof tf.Tensor ? data.map(() => open) : data;
  const sides = [fixed(constraint.lower, lower, -Infinity), fixed(constraint.upper, upper, Infinity)] as const;
  checkSides(layoutOf([name], [{ shape }]), ...sides, 'constraint', 'side');
  const over = (side: Float64Array): Float64Array =>
    side.map((limit, i) => (Math.abs(limit) === Infinity ? -limit : body[i] - limit));
  return { shape, overLower: over(lower), overUpper: over(upper) };
}

/** A scalar with the gradient of Σ force·(body − side), for the side that each force presses on. */
export function weightedTerm(
  { body, lower, upper }: Constraint,
  shape: readonly number[],
  force: Float64Array,
): tf.Tensor {
  const weigh = (values: Values, weightOf: (force: number) => number): tf.Tensor[] => {
    if (!(values instanceof tf.Tensor)) return [];
    const weights = tf.tensor(Float32Array.from(force, weightOf), [...shape]);
    return [tf.sum(tf.mul(weights, values.size === force.length ? tf.reshape(values, [...shape]) : values))];
  };
  return tf.addN([
    ...weigh(body, (y) => y),
    ...weigh(lower, (y) => -Math.min(y, 0)),
    ...weigh(upper, (y) => -Math.max(y, 0)),
  ]);
}
