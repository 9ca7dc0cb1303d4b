/**
 * Keeps all 64 bits of the numbers in a callback.
 *
 * tfjs rounds every literal to float32 before the engine sees it, so `tf.mul(x, Math.PI)` would quietly become another
 * problem. But it first asks its platform whether each list is a typed array, and that shows us the list as it was written.
 */
import * as tf from '@tensorflow/tfjs-core';
import { TraceError } from '../../src/errors.ts';
import { isList, sizeOf } from '../../src/model/values.ts';
import { type Change, setProperties } from './overrides.ts';

export const STACK_ADVICE = 'a tensor cannot be made from other tensors: join them with tf.stack or tf.concat';

export class Literals {
  /** The lists that tfjs has looked at since it last made a tensor. */
  private seen: ArrayLike<unknown>[] = [];
  /** What `set` has written to each `tf.buffer`, by the array that holds it rounded. */
  private readonly buffers = new WeakMap<object, Float64Array>();

  watch(): Change[] {
    const { buffers } = this;
    const isTypedArray = (value: unknown): boolean => {
      if (isList(value)) this.seen.push(value);
      // tfjs knows no Float64Array, but can convert one.
      return isList(value) && !Array.isArray(value);
    };
    const roundingSet = tf.TensorBuffer.prototype.set;
    function set(this: tf.TensorBuffer<tf.Rank>, value: number, ...location: number[]): void {
      roundingSet.call(this, value, ...location);
      if (this.dtype !== 'float32') return;
      const exact = buffers.get(this.values) ?? new Float64Array(this.size);
      exact[this.locToIndex(location)] = value;
      buffers.set(this.values, exact);
    }
    return [setProperties(tf.env().platform, { isTypedArray }), setProperties(tf.TensorBuffer.prototype, { set })];
  }

  /** The values of a new tensor, each as it was written if that rounds to what tfjs has. */
  restore(values: ArrayLike<number>, shape: readonly number[], dtype: tf.DataType): Float64Array {
    const written = this.buffers.get(values) ?? this.findSource(values);
    this.seen = [];
    // tfjs counts a tensor within a list as one entry of the shape, but then leaves it out.
    if (values.length !== sizeOf(shape)) throw new TraceError(STACK_ADVICE);
    const data = new Float64Array(values);
    if (!written || dtype !== 'float32') return data;
    for (let i = 0; i < data.length; i++) if (Math.fround(written[i]) === data[i]) data[i] = written[i];
    return data;
  }

  /** The parts of a nested list are seen after it, but are smaller. */
  private findSource(values: ArrayLike<number>): ArrayLike<number> | undefined {
    const source = this.seen.findLast((list) => sizeOfList(list) === values.length);
    return Array.isArray(source) ? (tf.util.flatten(source) as number[]) : (source as ArrayLike<number> | undefined);
  }
}

function sizeOfList(list: ArrayLike<unknown>): number {
  let size = 1;
  for (let level: unknown = list; isList(level); level = level[0]) size *= level.length;
  return size;
}
