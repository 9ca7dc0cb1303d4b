/** Constant data that tfjs itself cannot hold: float64 numbers and sparse matrices. */
import * as tf from '@tensorflow/tfjs-core';
import { ProblemError } from '../src/errors.ts';
import { checkCsr } from '../src/linalg/build.ts';
import type { CsrMatrix } from '../src/linalg/csr.ts';
import { broadcastValues, exactTensorData, readValues, sizeOf, type Values } from '../src/model/values.ts';
import { checkSize, constantNode } from './trace/node.ts';
import { sparseProduct } from './trace/product.ts';
import { toTensor } from './trace/tensor.ts';
import { isTracing, toTraced } from './trace/trace.ts';

/** A tensor whose data reaches a problem with all 64 bits. It may be made inside or outside a callback. */
export function constant(values: Values, shape?: readonly number[]): tf.Tensor {
  const subject = 'the data of a constant';
  const given = readValues(values, subject);
  const extents = [...(shape ? checkShape(shape, 'a constant') : given.shape)];
  const data = broadcastValues(given, extents, subject);
  // With no backend to hold it, the tensor can be read and used in a problem, but tfjs cannot compute with it.
  if (isTracing() || tf.engine().backendNames().length === 0)
    return toTensor({ node: constantNode(data), shape: extents, dtype: 'float32' });
  const tensor = tf.tensor(new Float32Array(data), extents);
  exactTensorData.set(tensor.dataId, data);
  return tensor;
}

/** matrix · x, for a vector or matrix x. `csrFromTriplets` and `csrFromDense` make the constant sparse matrix. */
export function sparseMatMul(matrix: CsrMatrix, x: tf.Tensor): tf.Tensor {
  checkCsr(matrix);
  if (!(x instanceof tf.Tensor)) throw new ProblemError('sparseMatMul takes the matrix first, and then a tensor');
  if (x.shape[0] !== matrix.columnCount) {
    throw new ProblemError(
      `sparseMatMul: a matrix of ${matrix.columnCount} columns cannot multiply shape [${x.shape}]`,
    );
  }
  const rest = x.shape.slice(1);
  const shape = [matrix.rowCount, ...rest];
  if (isTracing())
    return toTensor({ node: sparseProduct(matrix, toTraced(x).node, sizeOf(rest)), shape, dtype: 'float32' });
  return multiplyOnBackend(matrix, x);
}

/** Outside a trace the product is made of tfjs ops, so that the same model code also runs and trains on a backend. */
function multiplyOnBackend({ rowCount, columnCount, rowStarts, columns, values }: CsrMatrix, x: tf.Tensor): tf.Tensor {
  const rest = x.shape.slice(1);
  const rows = new Int32Array(columns.length);
  for (let row = 0; row < rowCount; row++) rows.fill(row, rowStarts[row], rowStarts[row + 1]);
  const carry = (source: tf.Tensor, from: Int32Array, to: Int32Array, length: number): tf.Tensor => {
    const weights = tf.tensor(Float32Array.from(values), [values.length, ...rest.map(() => 1)]);
    const targets = tf.tensor(to, [to.length, 1], 'int32');
    return tf.scatterND(targets, tf.mul(weights, tf.gather(source, from)), [length, ...rest]);
  };
  return tf.customGrad((input) => ({
    value: carry(input as tf.Tensor, columns, rows, rowCount),
    gradFunc: (slope: tf.Tensor) => carry(slope, rows, columns, columnCount),
  }))(x);
}

export function checkShape(shape: readonly number[], subject: string): readonly number[] {
  if (!Array.isArray(shape) || !shape.every((extent) => Number.isInteger(extent) && extent >= 0)) {
    throw new ProblemError(`the shape of ${subject} must be a list of whole numbers, such as [3, 2]`);
  }
  checkSize(sizeOf(shape));
  return shape;
}
