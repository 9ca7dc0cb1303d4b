/** tfjs-core alone has no chained methods such as `x.square()`. A trace lends them to tensors that lack them. */
import * as tf from '@tensorflow/tfjs-core';
import type { Change } from './overrides.ts';

type Op = (...args: never[]) => unknown;

const toShape = (x: tf.Tensor, ...shape: number[]): tf.Tensor => tf.reshape(x, shape);
const flatten = (x: tf.Tensor): tf.Tensor => tf.reshape(x, [x.size]);

/** The methods that are not simply the function of the same name with the tensor as its first argument. */
const SPECIAL_METHODS: Readonly<Record<string, Op>> = {
  asScalar: toShape,
  as1D: flatten,
  as2D: toShape,
  as3D: toShape,
  as4D: toShape,
  as5D: toShape,
  flatten,
  reshapeAs: (x: tf.Tensor, other: tf.Tensor) => tf.reshape(x, other.shape),
  asType: tf.cast,
  toBool: (x: tf.Tensor) => tf.cast(x, 'bool'),
  toFloat: (x: tf.Tensor) => tf.cast(x, 'float32'),
  toInt: (x: tf.Tensor) => tf.cast(x, 'int32'),
  concat: (x: tf.Tensor, others: tf.Tensor | tf.Tensor[], axis?: number) => tf.concat([x, others].flat(), axis),
  stack: (x: tf.Tensor, others: tf.Tensor | tf.Tensor[], axis?: number) => tf.stack([x, others].flat(), axis),
  where: (x: tf.Tensor, condition: tf.Tensor, other: tf.Tensor) => tf.where(condition, x, other),
};

let methods: object | undefined;

/** The methods go behind `Tensor.prototype`, so those that tfjs has registered still come first. */
export const lendChainedMethods: Change = () => {
  const { prototype } = tf.Tensor;
  const parent = Object.getPrototypeOf(prototype);
  methods ??= makeMethods();
  Object.setPrototypeOf(prototype, methods);
  return () => Object.setPrototypeOf(prototype, parent);
};

function makeMethods(): object {
  const ops = Object.entries(tf).filter(
    ([, value]) => typeof value === 'function' && value.name.endsWith(tf.OP_SCOPE_SUFFIX),
  ) as [string, Op][];
  const entries = [...ops, ...Object.entries(SPECIAL_METHODS)].map(([name, op]) => {
    function method(this: tf.Tensor, ...args: unknown[]): unknown {
      return Reflect.apply(op, undefined, [this, ...args]);
    }
    return [name, { value: method, writable: true }];
  });
  return Object.create(Object.prototype, Object.fromEntries(entries));
}
