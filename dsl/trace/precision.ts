/**
 * Keeps all 64 bits of the numbers in a callback.
 *
 * tfjs copies every literal into a `new Float32Array` before any backend sees it, so `tf.mul(x, Math.PI)` would
 * quietly become another problem. It offers no hook there, but it looks that constructor up on the global object
 * at each use. A trace is synchronous, so only the callback itself can see the change.
 */
import * as tf from '@tensorflow/tfjs-core';
import { type Change, setProperties } from './overrides.ts';

export function doublePrecision(): Change[] {
  const isTypedArray = (value: unknown): boolean => ArrayBuffer.isView(value) && !(value instanceof DataView);
  return [
    setProperties(globalThis, { Float32Array: Float64Array }),
    // tfjs must also accept the arrays that it now makes.
    setProperties(tf.env().platform, { isTypedArray }),
  ];
}
