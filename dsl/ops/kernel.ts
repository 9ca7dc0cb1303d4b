/** What the kernels share: their type, and helpers for shapes and axes. */
import * as tf from '@tensorflow/tfjs-core';
import { TraceError } from '../../src/errors.ts';
import { sizeOf } from '../../src/model/values.ts';
import { constantData, expand, type Node } from '../trace/node.ts';
import { strided } from '../trace/structure.ts';

export type Shape = readonly number[];

/** A tensor as a kernel sees it. */
export interface Traced {
  readonly node: Node;
  readonly shape: Shape;
  readonly dtype: tf.DataType;
}

/** Inputs have the names that tfjs gives them. Those of a kernel that takes a list are named 0, 1, … */
export type Inputs = Readonly<Record<string, Traced>>;

/** Each kernel declares its own type of attributes, which `never` admits. */
export type Kernel = (inputs: Inputs, attributes: never) => Traced | Traced[];

/** The name of a kernel in tfjs, such as 'BatchMatMul'. */
export type KernelName = Extract<(typeof tf)[keyof typeof tf], string>;

export type KernelTable = Readonly<Partial<Record<KernelName, Kernel>>>;

export function stridesOf(shape: Shape): number[] {
  const strides = shape.map(() => 1);
  for (let axis = shape.length - 2; axis >= 0; axis--) strides[axis] = strides[axis + 1] * shape[axis + 1];
  return strides;
}

export function axisOf(x: Traced, axis: number): number {
  return tf.util.parseAxisParam(axis, x.shape as number[])[0];
}

export function broadcastShape(...shapes: Shape[]): Shape {
  return shapes.reduce((a, b) => tf.backend_util.assertAndGetBroadcastShape(a as number[], b as number[]));
}

export function broadcast({ node, shape }: Omit<Traced, 'dtype'>, target: Shape): Node {
  if (node.size === sizeOf(target)) return node;
  const padding = target.length - shape.length;
  const own = stridesOf(shape);
  const strides = target.map((_, axis) => (axis >= padding && shape[axis - padding] > 1 ? own[axis - padding] : 0));
  return strided(node, target, strides);
}

export function transpose(x: Traced, order: readonly number[]): Traced {
  const own = stridesOf(x.shape);
  const shape = order.map((axis) => x.shape[axis]);
  if (order.every((axis, position) => axis === position)) return x;
  const strides = order.map((axis) => own[axis]);
  return { ...x, shape, node: strided(x.node, shape, strides) };
}

/** The order of axes that puts the given ones last. */
export function withAxesLast(rank: number, axes: readonly number[]): number[] {
  const all = Array.from({ length: rank }, (_, axis) => axis);
  return [...all.filter((axis) => !axes.includes(axis)), ...all.filter((axis) => axes.includes(axis))];
}

/** The entries of an index tensor. They fix the sparsity pattern, so they have to be known now. */
export function fixedIndices({ node }: Traced): Int32Array {
  const data = constantData(node);
  if (data) return new Int32Array(expand(data, node.size));
  throw new TraceError('indices must be constants, but these depend on a variable or a parameter: use tf.where');
}

export function checkIndex(index: number, extent: number): number {
  if (index >= 0 && index < extent) return index;
  throw new TraceError(`index ${index} is outside an axis of length ${extent}`);
}
