/** Kernels that make constants, here in float64. */
import type * as tf from '@tensorflow/tfjs-core';
import { TraceError } from '../../src/errors.ts';
import { sizeOf } from '../../src/model/values.ts';
import { checkSize, constantNode, uniformNode } from '../trace/node.ts';
import { fixedIndices, type Inputs, type KernelTable, type Traced } from './kernel.ts';

function linspace(_: Inputs, { start, stop, num }: tf.LinSpaceAttrs): Traced {
  const data = new Float64Array(checkSize(num)).map((_, i) => start + ((stop - start) * i) / (num - 1));
  data[num - 1] = stop;
  data[0] = start;
  return { node: constantNode(data), shape: [num], dtype: 'float32' };
}

function range(_: Inputs, { start, stop, step, dtype }: tf.RangeAttrs): Traced {
  // As in tfjs, the default step of 1 turns round to count down.
  const stride = step === 1 && stop < start ? -1 : step;
  const size = checkSize(Math.max(0, Math.ceil((stop - start) / stride)));
  const data = new Float64Array(size);
  for (let i = 0; i < size; i++) data[i] = dtype === 'int32' ? Math.trunc(start + i * stride) : start + i * stride;
  return { node: constantNode(data), shape: [size], dtype };
}

function oneHot({ indices }: Inputs, { depth, onValue, offValue, dtype }: tf.OneHotAttrs): Traced {
  const data = new Float64Array(checkSize(indices.node.size * depth)).fill(offValue);
  fixedIndices(indices).forEach((index, row) => {
    if (index >= 0 && index < depth) data[row * depth + index] = onValue;
  });
  return { node: constantNode(data), shape: [...indices.shape, depth], dtype };
}

function fill(_: Inputs, { shape, value, dtype }: tf.FillAttrs): Traced {
  if (dtype === 'string' || dtype === 'complex64')
    throw new TraceError(`cannot fill a ${dtype} tensor: fill a real one`);
  const node = uniformNode(dtype === 'int32' ? Math.trunc(Number(value)) : Number(value), sizeOf(shape));
  return { node, shape, dtype };
}

export const CREATE_KERNELS: KernelTable = {
  Fill: fill,
  ZerosLike: ({ x }) => ({ ...x, node: uniformNode(0, x.node.size) }),
  OnesLike: ({ x }) => ({ ...x, node: uniformNode(1, x.node.size) }),
  LinSpace: linspace,
  Range: range,
  OneHot: oneHot,
};
