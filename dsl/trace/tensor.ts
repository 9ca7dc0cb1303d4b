/** The tensors that a callback works with. Each holds a node where a backend's tensor holds its data. */
import * as tf from '@tensorflow/tfjs-core';
import { TraceError } from '../../src/errors.ts';
import type { Traced } from '../ops/kernel.ts';
import { constantData, expand, type Node } from './node.ts';

let isOpen = false;

/** Runs `body` with the nodes of traced tensors open to tfjs. At any other time, a backend would be the one to ask for them. */
export function withNodesOpen<T>(body: () => T): T {
  isOpen = true;
  try {
    return body();
  } finally {
    isOpen = false;
  }
}

class TracedTensor extends tf.Tensor {
  declare node: Node;

  override dataSync<D extends tf.DataType = tf.NumericDataType>(): tf.DataTypeMap[D] {
    return readConstant(this) as tf.DataTypeMap[D];
  }

  override async data<D extends tf.DataType = tf.NumericDataType>(): Promise<tf.DataTypeMap[D]> {
    return this.dataSync<D>();
  }

  override dataToGPU(): never {
    throw new TraceError('a traced tensor is on no GPU: use tf ops in place of dataToGPU');
  }

  /** The engine never learnt of it, so there is nothing to free. */
  override dispose(): void {}

  /** JavaScript would otherwise compute with the text that `print` shows. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === 'string' || !constantData(this.node)) return this.toString();
    throw new TraceError('a tensor is used as a number: use tf ops in place of JavaScript operators and Math');
  }
}

Object.defineProperty(TracedTensor.prototype, 'dataId', {
  get(this: TracedTensor): Node {
    if (isOpen) return this.node;
    throw new TraceError(
      'this tensor was made while tracing, and no backend holds it: ' +
        'compute it again outside the callback, from the result or with evaluate',
    );
  },
  set(this: TracedTensor, node: Node): void {
    this.node = node;
  },
});

export function toTensor({ node, shape, dtype }: Traced): tf.Tensor {
  const engine = tf.engine() as unknown as { nextTensorId(): number };
  return new TracedTensor(shape as number[], dtype, node, engine.nextTensorId());
}

/** In the layout of tfjs, but in float64. */
export function readConstant({ node, dtype }: Omit<Traced, 'shape'>): Float64Array | Int32Array | Uint8Array {
  const known = constantData(node);
  if (!known) {
    throw new TraceError(
      `a tensor that depends on a ${node.hasVariables ? 'variable' : 'parameter'} ` +
        'has no value to read while tracing: ' +
        'use tf ops in place of dataSync, arraySync and JavaScript operators, and tf.where in place of if',
    );
  }
  const data = expand(known, node.size);
  if (dtype === 'complex64') return data.map((_, i) => data[(i >> 1) + ((i & 1) * data.length) / 2]);
  if (dtype === 'float32') return data.slice();
  return dtype === 'int32' ? new Int32Array(data) : new Uint8Array(data);
}
