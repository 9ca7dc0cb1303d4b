/** Kernels that only move elements. None of them costs a stage, except a scatter that has to add. */
import * as tf from '@tensorflow/tfjs-core';
import { counting } from '../../src/model/graph/index-loops.ts';
import { sizeOf } from '../../src/model/values.ts';
import { checkSize, constantNode, NO_INDEX } from '../trace/node.ts';
import { concat, pick, scatterAdd, strided } from '../trace/structure.ts';
import {
  axisOf,
  checkIndex,
  fixedIndices,
  type Inputs,
  type KernelTable,
  type Shape,
  stridesOf,
  type Traced,
  transpose,
} from './kernel.ts';

/** The helpers of tfjs ask for tensors, but read only their shapes. */
const asTensor = ({ shape }: Traced): tf.Tensor => ({ shape, rank: shape.length }) as tf.Tensor;

/** tfjs lets a fraction, such as n / 2 for an odd n, pass and gives nonsense. */
function checkWhole(numbers: readonly number[]): void {
  tf.util.assert(numbers.every(Number.isInteger), () => `positions and sizes must be whole numbers, not [${numbers}]`);
}

function reshape({ x }: Inputs, attributes: tf.ReshapeAttrs): Traced {
  checkWhole(attributes.shape);
  return { ...x, shape: tf.util.inferFromImplicitShape(attributes.shape, x.node.size) };
}

function expandDims(x: Traced, axis: number): Traced {
  const rank = x.shape.length;
  tf.util.assert(axis >= -rank - 1 && axis <= rank, () => `axis ${axis} is outside a tensor of rank ${rank}`);
  return { ...x, shape: x.shape.toSpliced(axis < 0 ? axis + rank + 1 : axis, 0, 1) };
}

/** The block of `x` that begins at the given corner, with a step along each axis. */
export function block(x: Traced, corner: readonly number[], shape: Shape, steps?: readonly number[]): Traced {
  for (const numbers of [corner, shape, steps ?? []]) checkWhole(numbers);
  const own = stridesOf(x.shape);
  const offset = corner.reduce((sum, index, axis) => sum + index * own[axis], 0);
  const strides = steps ? own.map((stride, axis) => stride * steps[axis]) : own;
  return { node: strided(x.node, shape, strides, offset), shape, dtype: x.dtype };
}

function slice({ x }: Inputs, { begin, size }: tf.SliceAttrs): Traced {
  const [corner, shape] = tf.slice_util.parseSliceParams(asTensor(x), begin, size);
  tf.slice_util.assertParamsValid(asTensor(x), corner, shape);
  tf.util.assert(Math.min(...corner, ...shape) >= 0, () => `the slice from [${corner}] is outside shape [${x.shape}]`);
  return block(x, corner, shape);
}

function stridedSlice({ x }: Inputs, attributes: tf.StridedSliceAttrs): Traced {
  const { begin, end, strides, beginMask, endMask, ellipsisMask, newAxisMask, shrinkAxisMask } = attributes;
  const masks = [beginMask, endMask, ellipsisMask, newAxisMask, shrinkAxisMask] as const;
  const info = tf.slice_util.sliceInfo(x.shape as number[], begin, end, strides ?? begin.map(() => 1), ...masks);
  const extents = x.shape.map((_, axis) =>
    Math.max(0, Math.ceil((info.end[axis] - info.begin[axis]) / info.strides[axis])),
  );
  return { ...block(x, info.begin, extents, info.strides), shape: info.finalShape };
}

function split(x: Traced, lengths: readonly number[], axis: number): Traced[] {
  const corner = x.shape.map(() => 0);
  return lengths.map((length) => {
    const part = block(x, corner, x.shape.with(axis, length));
    corner[axis] += length;
    return part;
  });
}

function unstack({ value }: Inputs, attributes: tf.UnpackAttrs): Traced[] {
  const axis = axisOf(value, attributes.axis);
  const shape = value.shape.toSpliced(axis, 1);
  return split(value, new Array(value.shape[axis]).fill(1), axis).map((part) => ({ ...part, shape }));
}

function join(parts: readonly Traced[], axis: number): Traced {
  const shapes = parts.map((part) => part.shape as number[]);
  tf.backend_util.assertParamsConsistent(shapes, axis);
  const shape = tf.backend_util.computeOutShape(shapes, axis);
  const joined = concat(parts.map((part) => part.node));
  const outer = sizeOf(shape.slice(0, axis));
  if (outer === 1) return { node: joined, shape, dtype: parts[0].dtype };
  const indices = new Int32Array(joined.size);
  let source = 0;
  for (const { node } of parts) {
    const [first, width] = [source / outer, node.size / outer];
    for (let row = 0; row < outer; row++) {
      for (let i = 0; i < width; i++) indices[row * (joined.size / outer) + first + i] = source++;
    }
  }
  return { node: pick(joined, indices), shape, dtype: parts[0].dtype };
}

function tile({ x }: Inputs, { reps }: tf.TileAttrs): Traced {
  checkWhole(reps);
  const extents = x.shape.flatMap((extent, axis) => [reps[axis], extent]);
  const strides = stridesOf(x.shape).flatMap((stride) => [0, stride]);
  return { ...x, shape: x.shape.map((extent, axis) => extent * reps[axis]), node: strided(x.node, extents, strides) };
}

export function reverse({ x }: Inputs, { dims }: tf.ReverseAttrs): Traced {
  const axes = tf.util.parseAxisParam(dims, x.shape as number[]);
  const corner = x.shape.map((extent, axis) => (axes.includes(axis) ? extent - 1 : 0));
  const steps = x.shape.map((_, axis) => (axes.includes(axis) ? -1 : 1));
  return block(x, corner, x.shape, steps);
}

/** `beyond` maps a position off either end of an axis to one on it, or to NO_INDEX for the fill value. */
export function pad(
  x: Traced,
  paddings: number[][],
  beyond: (position: number, extent: number) => number,
  fill = 0,
): Traced {
  tf.util.assert(paddings.length === x.shape.length, () => `give a pair of paddings for each axis of [${x.shape}]`);
  paddings.forEach(checkWhole);
  const shape = x.shape.map((extent, axis) => paddings[axis][0] + extent + paddings[axis][1]);
  checkSize(sizeOf(shape));
  let indices = Int32Array.of(0);
  x.shape.forEach((extent, axis) => {
    const outer = indices;
    indices = new Int32Array(outer.length * shape[axis]);
    for (let i = 0; i < shape[axis]; i++) {
      const position = i - paddings[axis][0];
      const source = position >= 0 && position < extent ? position : beyond(position, extent);
      for (let row = 0; row < outer.length; row++) {
        indices[row * shape[axis] + i] = source < 0 || outer[row] < 0 ? NO_INDEX : outer[row] * extent + source;
      }
    }
  });
  return { ...x, shape, node: pick(x.node, indices, fill) };
}

function mirrorPad({ x }: Inputs, { paddings, mode }: tf.MirrorPadAttrs): Traced {
  const edge = mode === 'symmetric' ? 1 : 0;
  return pad(x, paddings, (position, extent) => (position < 0 ? -position - edge : 2 * extent - 2 + edge - position));
}

function gather({ x, indices }: Inputs, { axis, batchDims }: tf.GatherV2Attrs): Traced {
  const { batchSize, outerSize, dimSize, sliceSize, outputShape } =
    tf.backend_util.segment_util.collectGatherOpShapeInfo(
      asTensor(x),
      asTensor(indices),
      axisOf(x, axis),
      batchDims ?? 0,
    );
  const chosen = fixedIndices(indices);
  const count = chosen.length / batchSize;
  const starts = new Int32Array(checkSize(batchSize * outerSize * count));
  for (let row = 0, next = 0; row < batchSize * outerSize; row++) {
    const first = Math.floor(row / outerSize) * count;
    for (let i = 0; i < count; i++)
      starts[next++] = (row * dimSize + checkIndex(chosen[first + i], dimSize)) * sliceSize;
  }
  return { ...x, shape: outputShape, node: pick(x.node, runsFrom(starts, sliceSize)) };
}

/** The slices at these places along one axis. */
export function gatherAlong(x: Traced, axis: number, places: Float64Array): Traced {
  const indices: Traced = { node: constantNode(places), shape: [places.length], dtype: 'int32' };
  return gather({ x, indices }, { axis, batchDims: 0 });
}

/** The `length` consecutive indices from each start. */
function runsFrom(starts: Int32Array, length: number): Int32Array {
  if (length === 1) return starts;
  const indices = new Int32Array(checkSize(starts.length * length));
  for (let run = 0; run < starts.length; run++)
    for (let i = 0; i < length; i++) indices[run * length + i] = starts[run] + i;
  return indices;
}

/** The flat positions, within `shape`, of the slices whose leading coordinates are the rows of `indices`. */
function slicePositions(indices: Traced, shape: Shape, depth: number): Int32Array {
  tf.util.assert(depth <= shape.length, () => `indices of ${depth} coordinates do not fit shape [${shape}]`);
  const coordinates = fixedIndices(indices);
  const strides = stridesOf(shape);
  const starts = new Int32Array(coordinates.length / depth);
  for (let i = 0; i < coordinates.length; i++) {
    starts[Math.floor(i / depth)] += checkIndex(coordinates[i], shape[i % depth]) * strides[i % depth];
  }
  return runsFrom(starts, sizeOf(shape.slice(depth)));
}

function scatterPositions(indices: Traced, shape: Shape): Int32Array {
  return slicePositions(indices, shape, indices.shape.length > 1 ? (indices.shape.at(-1) as number) : 1);
}

function gatherNd({ params, indices }: Inputs): Traced {
  const depth = indices.shape.at(-1) ?? 1;
  const shape = [...indices.shape.slice(0, -1), ...params.shape.slice(depth)];
  return { ...params, shape, node: pick(params.node, slicePositions(indices, params.shape, depth)) };
}

function scatterNd({ indices, updates }: Inputs, { shape }: tf.ScatterNdAttrs): Traced {
  return { ...updates, shape, node: scatterAdd(updates.node, scatterPositions(indices, shape), sizeOf(shape)) };
}

function scatterUpdate({ tensor, indices, updates }: Inputs): Traced {
  const { size } = tensor.node;
  const sources = counting(size);
  scatterPositions(indices, tensor.shape).forEach((position, update) => {
    sources[position] = size + update;
  });
  return { ...tensor, node: pick(concat([tensor.node, updates.node]), sources) };
}

function diag({ x }: Inputs): Traced {
  const { size } = x.node;
  const indices = new Int32Array(checkSize(size * size)).fill(NO_INDEX);
  for (let i = 0; i < size; i++) indices[i * size + i] = i;
  return { ...x, shape: [...x.shape, ...x.shape], node: pick(x.node, indices) };
}

export const SHUFFLE_KERNELS: KernelTable = {
  Identity: ({ x }) => x,
  Reshape: reshape,
  ExpandDims: ({ input }, { dim }: tf.ExpandDimsAttrs) => expandDims(input, dim),
  Transpose: ({ x }, { perm }: tf.TransposeAttrs) => {
    tf.util.assert(new Set(perm).size === perm.length, () => `the order [${perm}] repeats an axis`);
    return transpose(x, perm);
  },
  Slice: slice,
  StridedSlice: stridedSlice,
  SplitV: ({ x }, attributes: tf.SplitVAttrs) => {
    const axis = axisOf(x, attributes.axis);
    return split(x, tf.backend_util.prepareSplitSize(asTensor(x), attributes.numOrSizeSplits, axis), axis);
  },
  Unpack: unstack,
  Concat: (inputs, { axis }: tf.ConcatAttrs) => join(Object.values(inputs), axisOf(inputs[0], axis)),
  Pack: (inputs, { axis }: tf.PackAttrs) => {
    const parts = Object.values(inputs).map((part) => expandDims(part, axis));
    return join(parts, axisOf(parts[0], axis));
  },
  Tile: tile,
  Reverse: reverse,
  PadV2: ({ x }, { paddings, constantValue }: tf.PadV2Attrs) => pad(x, paddings, () => NO_INDEX, constantValue),
  MirrorPad: mirrorPad,
  GatherV2: gather,
  GatherNd: gatherNd,
  ScatterNd: scatterNd,
  TensorScatterUpdate: scatterUpdate,
  Diag: diag,
};
