/** Kernels that combine the elements along axes. */
import * as tf from '@tensorflow/tfjs-core';
import type { BinaryOp } from '../../src/model/graph/formula.ts';
import { sizeOf } from '../../src/model/values.ts';
import { binary, divide, multiply, select, subtract, unary } from '../trace/algebra.ts';
import { constantNode, NO_INDEX, type Node, uniformNode } from '../trace/node.ts';
import { concat, pick, reversedRuns, scan, scatterAdd, strided, sumRuns } from '../trace/structure.ts';
import {
  axisOf,
  fixedIndices,
  type Inputs,
  type Kernel,
  type KernelTable,
  type Traced,
  transpose,
  withAxesLast,
} from './kernel.ts';

/** Combines each of `count` runs of equal length into one element. */
type Reducer = (runs: Node, count: number) => Node;

function reduction(reducer: Reducer, dtype?: tf.DataType): Kernel {
  return ({ x }: Inputs, { axis, reductionIndices, keepDims }: tf.SumAttrs & tf.MaxAttrs) => {
    const axes = tf.util.parseAxisParam(axis ?? reductionIndices, x.shape as number[]);
    const shape = x.shape.flatMap((extent, i) => (!axes.includes(i) ? [extent] : keepDims ? [1] : []));
    const runs = transpose(x, withAxesLast(x.shape.length, axes)).node;
    return { node: reducer(runs, sizeOf(shape)), shape, dtype: dtype ?? x.dtype };
  };
}

/** A balanced tree of pairwise ops, so that the graph is only logarithmically deep. */
function pairwise(op: BinaryOp, identity: number): Reducer {
  return (runs, count) => {
    if (runs.size === 0) return uniformNode(identity, count);
    // The runs are laid side by side, so that each level takes contiguous halves.
    let level = strided(runs, [runs.size / count, count], [1, runs.size / count]);
    while (level.size > count) {
      const half = Math.floor(level.size / count / 2) * count;
      const pairs = binary(op, strided(level, [half], [1]), strided(level, [half], [1], half));
      level = 2 * half === level.size ? pairs : concat([strided(level, [count], [1], 2 * half), pairs]);
    }
    return level;
  };
}

export const maxOfRuns: Reducer = pairwise('max', -Infinity);
const minOfRuns = pairwise('min', Infinity);

/**
 * What softmax and logSumExp subtract to keep `exp` in range. Their value does not depend on it, so it is rounded:
 * a whole number has no derivative, and so brings no kink and no entries in the Jacobian or the Hessian.
 */
const shiftOfRuns: Reducer = (runs, count) => maxOfRuns(unary('floor', runs), count);

export const shiftKernel: Kernel = reduction(shiftOfRuns);

/** The position of the first extreme element of each run. */
function placeOf(extreme: Reducer): Reducer {
  return (runs, count) => {
    const length = runs.size / count;
    const positions = constantNode(new Float64Array(runs.size).map((_, i) => i % length));
    const isExtreme = binary('equal', runs, strided(extreme(runs, count), [count, length], [1, 0]));
    return minOfRuns(select(isExtreme, positions, length - 1), count);
  };
}

function softmax({ logits }: Inputs): Traced {
  const length = logits.shape.at(-1) ?? 1;
  const count = logits.node.size / length;
  const spread = (perRun: Node): Node => strided(perRun, [count, length], [1, 0]);
  const weights = unary('exp', subtract(logits.node, spread(shiftOfRuns(logits.node, count))));
  return { ...logits, node: divide(weights, spread(sumRuns(weights, count))) };
}

/** Each run moved along by `distance`, with `fill` in the gap. */
function delayed(runs: Node, length: number, distance: number, fill: number): Node {
  const indices = new Int32Array(runs.size);
  for (let i = 0; i < indices.length; i++) indices[i] = i % length < distance ? NO_INDEX : i - distance;
  return pick(runs, indices, fill);
}

/** Running products by doubling (Hillis and Steele 1986). Logarithms would fail at zero and below. */
function runningProducts(runs: Node, length: number): Node {
  let products = runs;
  for (let span = 1; span < length; span *= 2) products = multiply(products, delayed(products, length, span, 1));
  return products;
}

function cumulative(accumulate: (runs: Node, length: number) => Node, identity: number): Kernel {
  return ({ x }: Inputs, { axis, exclusive, reverse }: tf.CumsumAttrs) => {
    if (x.node.size === 0) return x;
    const order = withAxesLast(x.shape.length, [axisOf(x, axis)]);
    const moved = transpose(x, order);
    const length = moved.shape.at(-1) ?? 1;
    const flip = (runs: Node): Node => (reverse ? reversedRuns(runs, length) : runs);
    const totals = accumulate(flip(moved.node), length);
    const node = flip(exclusive ? delayed(totals, length, 1, identity) : totals);
    return transpose({ ...moved, node }, tf.backend_util.getUndoAxesPermutation(order));
  };
}

function segmentSum({ x, segmentIds }: Inputs, { numSegments }: tf.UnsortedSegmentSumAttrs): Traced {
  tf.util.assertShapesMatch(segmentIds.shape as number[], x.shape.slice(0, 1), 'give one segment id for each row:');
  const segments = fixedIndices(segmentIds);
  const width = sizeOf(x.shape.slice(1));
  const targets = new Int32Array(x.node.size);
  for (let i = 0; i < targets.length; i++) {
    const segment = segments[Math.floor(i / width)];
    targets[i] = segment >= 0 && segment < numSegments ? segment * width + (i % width) : NO_INDEX;
  }
  return { ...x, shape: [numSegments, ...x.shape.slice(1)], node: scatterAdd(x.node, targets, numSegments * width) };
}

export const REDUCE_KERNELS: KernelTable = {
  Sum: reduction(sumRuns),
  Mean: reduction((runs, count) => divide(sumRuns(runs, count), runs.size / count), 'float32'),
  Prod: reduction(pairwise('multiply', 1)),
  Max: reduction(maxOfRuns),
  Min: reduction(minOfRuns),
  ArgMax: reduction(placeOf(maxOfRuns), 'int32'),
  ArgMin: reduction(placeOf(minOfRuns), 'int32'),
  All: reduction(pairwise('and', 1)),
  Any: reduction(pairwise('or', 0)),
  Softmax: softmax,
  Cumsum: cumulative(scan, 0),
  Cumprod: cumulative(runningProducts, 1),
  UnsortedSegmentSum: segmentSum,
};
