/** Kernels that multiply and sum over shared axes. */
import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../../src/model/values.ts';
import type { Node } from '../trace/node.ts';
import { product } from '../trace/product.ts';
import { strided, sumRuns } from '../trace/structure.ts';
import { finishFused } from './elementwise.ts';
import {
  broadcast,
  broadcastShape,
  type Inputs,
  type KernelTable,
  stridesOf,
  type Traced,
  transpose,
  withAxesLast,
} from './kernel.ts';

function matMul({ a, b }: Inputs, { transposeA, transposeB }: tf.BatchMatMulAttrs): Traced {
  const rank = Math.min(a.shape.length, b.shape.length);
  tf.util.assert(rank >= 2, () => `shapes [${a.shape}] and [${b.shape}] must have two axes or more; see tf.dot`);
  const flip = (x: Traced): Traced => transpose(x, withAxesLast(x.shape.length, [x.shape.length - 2]));
  const left = transposeA ? flip(a) : a;
  const right = transposeB ? flip(b) : b;
  const [rows, inner] = left.shape.slice(-2);
  const [rightInner, columns] = right.shape.slice(-2);
  tf.util.assert(inner === rightInner, () => `shapes [${a.shape}] and [${b.shape}] differ in their inner size`);
  const outer = broadcastShape(left.shape.slice(0, -2), right.shape.slice(0, -2));
  const batch = sizeOf(outer);
  // One matrix on the right serves the whole batch in a single, taller product.
  const node =
    right.node.size === inner * columns
      ? product(left.node, right.node, { batch: 1, rows: batch * rows, inner, columns })
      : product(broadcast(left, [...outer, rows, inner]), broadcast(right, [...outer, inner, columns]), {
          batch,
          rows,
          inner,
          columns,
        });
  return { node, shape: [...outer, rows, columns], dtype: a.dtype };
}

/** An operand of einsum, with the label of each axis. */
interface Labelled {
  readonly node: Node;
  readonly labels: readonly number[];
}

/** Contracts the operands from left to right, each pair as one batched matrix product. */
function einsum(inputs: Inputs, { equation }: tf.EinsumAttrs): Traced {
  const operands = Object.values(inputs);
  const { allDims, summedDims, idDims } = tf.backend_util.decodeEinsumEquation(equation, operands.length);
  const extents: number[] = [];
  operands.forEach(({ shape }, i) => {
    const fits =
      shape.length === idDims[i].length &&
      idDims[i].every((label, axis) => {
        extents[label] ??= shape[axis];
        return extents[label] === shape[axis];
      });
    tf.util.assert(fits, () => `operand ${i} of '${equation}' cannot have shape [${shape}]`);
  });
  const shapeOf = (labels: readonly number[]): number[] => labels.map((label) => extents[label]);
  const count = (labels: readonly number[]): number => sizeOf(shapeOf(labels));

  /** The operand with just these axes, in this order, and summed over the rest. */
  const arrange = ({ node, labels }: Labelled, kept: readonly number[]): Node => {
    const order = [...kept, ...labels.filter((label) => !kept.includes(label))];
    const own = stridesOf(shapeOf(labels));
    const strides = order.map((label) => own[labels.indexOf(label)]);
    return sumRuns(strided(node, shapeOf(order), strides), count(kept));
  };

  const output = allDims.map((_, label) => label).filter((label) => !summedDims.includes(label));
  const labelled = operands.map(({ node }, i): Labelled => ({ node, labels: idDims[i] }));
  const result = labelled.reduce((left, right, i) => {
    const needed = [output, ...idDims.slice(i + 1)].flat();
    const shared = left.labels.filter((label) => right.labels.includes(label));
    const own = (labels: readonly number[]): number[] =>
      labels.filter((label) => needed.includes(label) && !shared.includes(label));
    const batch = shared.filter((label) => needed.includes(label));
    const inner = shared.filter((label) => !needed.includes(label));
    const [rows, columns] = [own(left.labels), own(right.labels)];
    const sizes = { batch: count(batch), rows: count(rows), inner: count(inner), columns: count(columns) };
    const factors = [arrange(left, [...batch, ...rows, ...inner]), arrange(right, [...batch, ...inner, ...columns])];
    return { node: product(factors[0], factors[1], sizes), labels: [...batch, ...rows, ...columns] };
  });
  return { node: arrange(result, output), shape: shapeOf(output), dtype: operands[0].dtype };
}

export const CONTRACT_KERNELS: KernelTable = {
  BatchMatMul: matMul,
  _FusedMatMul: (inputs, attributes: tf._FusedMatMulAttrs) =>
    finishFused(matMul(inputs, attributes), inputs, attributes),
  Einsum: einsum,
};
