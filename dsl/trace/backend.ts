/** The two things that a trace asks of a real backend. Both need tfjs as it was before the trace. */
import * as tf from '@tensorflow/tfjs-core';
import { TraceError } from '../../src/errors.ts';
import { readValues } from '../../src/model/values.ts';
import type { Inputs, Traced } from '../ops/kernel.ts';
import { constantNode, type Node } from './node.ts';
import { readConstant } from './tensor.ts';

export function checkType(dtype: tf.DataType): void {
  if (dtype === 'string') throw new TraceError('string tensors cannot be traced: turn them into numbers beforehand');
}

export function copyFromBackend(tensor: tf.Tensor): Node {
  checkType(tensor.dtype);
  const { data } = readValues(tensor, 'a tensor');
  const half = data.length / 2;
  return constantNode(
    tensor.dtype === 'complex64' ? data.map((_, i) => data[2 * (i % half) + Math.floor(i / half)]) : data,
  );
}

/** Runs a kernel that has no rule of ours on constants, in float32. */
export function runOnBackend(name: string, inputs: Inputs, attributes: object | undefined): Traced | Traced[] {
  const engine = tf.engine();
  if (engine.backendNames().length === 0) {
    throw new TraceError(`the op ${name} needs a tfjs backend: import one, such as '@tensorflow/tfjs-backend-cpu'`);
  }
  const copy = (tensor: tf.Tensor): Traced => ({
    node: copyFromBackend(tensor),
    shape: tensor.shape,
    dtype: tensor.dtype,
  });
  let result: Traced | Traced[] = [];
  tf.tidy(() => {
    const tensors = Object.entries(inputs).map(([key, input]) => [key, toBackend(input)]);
    const outputs = engine.runKernel<tf.Tensor | tf.Tensor[]>(
      name,
      Object.fromEntries(tensors),
      attributes as tf.NamedAttrMap,
    );
    result = Array.isArray(outputs) ? outputs.map(copy) : copy(outputs);
  });
  return result;
}

function toBackend(input: Traced): tf.Tensor {
  if (input.dtype === 'complex64') throw new TraceError('this op takes no complex tensor: use tf.real and tf.imag');
  const data = readConstant(input);
  return tf.tensor(data instanceof Float64Array ? new Float32Array(data) : data, [...input.shape], input.dtype);
}
