/** The kernels of neural network layers: convolution, pooling and normalisation. */
import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../../src/model/values.ts';
import { add, binary, divide, multiply, subtract, unary } from '../trace/algebra.ts';
import { checkSize, constantNode, NO_INDEX, type Node } from '../trace/node.ts';
import { product } from '../trace/product.ts';
import { pick, scatterAdd, strided, sumRuns } from '../trace/structure.ts';
import { combine, finishFused } from './elementwise.ts';
import { type Inputs, type Kernel, type KernelTable, type Traced, transpose } from './kernel.ts';
import { maxOfRuns } from './reduce.ts';
import { type Windows, windowIndices } from './windows.ts';

type Shape4 = [number, number, number, number];
type Shape5 = [number, number, number, number, number];

const { computeConv2DInfo, computeConv3DInfo, computePool2DInfo, computePool3DInfo } = tf.backend_util;
const TO_CHANNELS_LAST = [0, 2, 3, 1];
const TO_CHANNELS_FIRST = [0, 3, 1, 2];

/** A filter has the axes of its window, then the input channels, and then the columns that each of those feeds. */
function sizesOf(windows: Windows, { shape }: Traced): Record<'rows' | 'cells' | 'channels' | 'columns', number> {
  const [channels, columns] = shape.slice(-2);
  return { rows: sizeOf(windows.outShape.slice(0, -1)), cells: sizeOf(shape.slice(0, -2)), channels, columns };
}

/** A convolution is the matrix of all windows times the filter. A depthwise one is such a product for each channel. */
function slide(x: Traced, filter: Traced, windows: Windows, isDepthwise = false): Traced {
  const { rows, cells, channels, columns } = sizesOf(windows, filter);
  const patches = pick(x.node, windowIndices(windows));
  const weights = strided(filter.node, [channels, cells, columns], [columns, channels * columns, 1]);
  const result = { shape: windows.outShape, dtype: x.dtype };
  if (!isDepthwise) {
    return { ...result, node: product(patches, weights, { batch: 1, rows, inner: channels * cells, columns }) };
  }
  const byChannel = strided(patches, [channels, rows, cells], [cells, channels * cells, 1]);
  const products = product(byChannel, weights, { batch: channels, rows, inner: cells, columns });
  return { ...result, node: strided(products, [rows, channels, columns], [columns, rows * columns, 1]) };
}

/** The transpose of `slide`: each value spreads over its window. */
function spread(y: Traced, filter: Traced, windows: Windows): Traced {
  tf.util.assertShapesMatch(y.shape as number[], windows.outShape, 'the output shape does not fit the input:');
  const { rows, cells, channels, columns } = sizesOf(windows, filter);
  const weights = strided(filter.node, [columns, channels, cells], [1, columns, channels * columns]);
  const patches = product(y.node, weights, { batch: 1, rows, inner: columns, columns: channels * cells });
  const shape = windows.inShape;
  return { node: scatterAdd(patches, windowIndices(windows), sizeOf(shape)), shape, dtype: 'float32' };
}

function convolve(x: Traced, filter: Traced, attributes: tf.Conv2DAttrs, isDepthwise: boolean): Traced {
  const { strides, pad, dilations, dimRoundingMode } = attributes;
  const shapes = [x.shape as Shape4, filter.shape as Shape4] as const;
  return slide(
    x,
    filter,
    computeConv2DInfo(...shapes, strides, dilations ?? 1, pad, dimRoundingMode, isDepthwise),
    isDepthwise,
  );
}

function transposedConvolution({ dy, filter }: Inputs, attributes: tf.Conv2DBackpropInputAttrs): Traced {
  const { inputShape, strides, pad, dataFormat, dimRoundingMode } = attributes;
  tf.util.assert(dataFormat === 'NHWC', () => 'transpose the image so that its channels come last');
  return spread(dy, filter, computeConv2DInfo(inputShape, filter.shape as Shape4, strides, 1, pad, dimRoundingMode));
}

function convolution3d({ x, filter }: Inputs, { strides, dilations, pad }: tf.Conv3DAttrs): Traced {
  return slide(x, filter, computeConv3DInfo(x.shape as Shape5, filter.shape as Shape5, strides, dilations, pad));
}

function transposedConvolution3d(
  { dy, filter }: Inputs,
  { inputShape, strides, pad }: tf.Conv3DBackpropInputV2Attrs,
): Traced {
  return spread(dy, filter, computeConv3DInfo(inputShape, filter.shape as Shape5, strides, 1, pad));
}

/** Serves the fused kernels too: a plain one has no bias and no activation. */
function convolution(isDepthwise: boolean): Kernel {
  return (inputs: Inputs, attributes: tf.FusedConv2DAttrs) => {
    const { x, filter } = inputs;
    if (attributes.dataFormat !== 'NCHW') {
      return finishFused(convolve(x, filter, attributes, isDepthwise), inputs, attributes);
    }
    const y = transpose(convolve(transpose(x, TO_CHANNELS_LAST), filter, attributes, isDepthwise), TO_CHANNELS_FIRST);
    // A vector of biases or slopes runs along the channels, wherever they are.
    const perChannel = Object.entries(inputs).map(([name, input]) => [
      name,
      input.shape.length === 1 ? { ...input, shape: [input.node.size, 1, 1] } : input,
    ]);
    return finishFused(y, Object.fromEntries(perChannel), attributes);
  };
}

function pooling(reduce: (image: Node, indices: Int32Array, count: number) => Node): Kernel {
  return ({ x }: Inputs, { filterSize, strides, pad, dimRoundingMode }: tf.AvgPoolAttrs & tf.AvgPool3DAttrs) => {
    const given = [filterSize, strides, 1, pad, dimRoundingMode] as const;
    const windows =
      x.shape.length === 4
        ? computePool2DInfo(x.shape as Shape4, ...given)
        : computePool3DInfo(x.shape as Shape5, ...given);
    return { ...x, shape: windows.outShape, node: reduce(x.node, windowIndices(windows), sizeOf(windows.outShape)) };
  };
}

function largestInWindows(image: Node, indices: Int32Array, count: number): Node {
  return maxOfRuns(pick(image, indices, -Infinity), count);
}

/** Padding does not count towards an average. */
function averageWindows(image: Node, indices: Int32Array, count: number): Node {
  const isInside = constantNode(Float64Array.from(indices, (index) => (index === NO_INDEX ? 0 : 1)));
  return divide(sumRuns(pick(image, indices), count), sumRuns(isInside, count));
}

function batchNorm({ x, mean, variance, scale, offset }: Inputs, attributes: tf.FusedBatchNormAttrs): Traced {
  const deviation = combine([variance], (node) => unary('sqrt', add(node, attributes.varianceEpsilon)));
  const standard = combine([combine([x, mean], subtract), deviation], divide);
  const scaled = scale ? combine([standard, scale], multiply) : standard;
  return offset ? combine([scaled, offset], add) : scaled;
}

/** Divides by a power of the sum of squares over the nearby channels (Krizhevsky, Sutskever and Hinton 2012). */
function localResponse({ x }: Inputs, { depthRadius, bias, alpha, beta }: tf.LRNAttrs): Traced {
  const channels = x.shape.at(-1) as number;
  const radius = Math.min(depthRadius, channels - 1);
  const width = 2 * radius + 1;
  const neighbours = new Int32Array(checkSize(x.node.size * width)).map((_, k) => {
    const own = Math.floor(k / width);
    const channel = (own % channels) + (k % width) - radius;
    return channel >= 0 && channel < channels ? own - (own % channels) + channel : NO_INDEX;
  });
  const sums = sumRuns(pick(unary('square', x.node), neighbours), x.node.size);
  return { ...x, node: multiply(x.node, binary('pow', add(multiply(sums, alpha), bias), -beta)) };
}

export const NETWORK_KERNELS: KernelTable = {
  Conv2D: convolution(false),
  FusedConv2D: convolution(false),
  DepthwiseConv2dNative: convolution(true),
  FusedDepthwiseConv2D: convolution(true),
  Conv2DBackpropInput: transposedConvolution,
  Conv3D: convolution3d,
  Conv3DBackpropInputV2: transposedConvolution3d,
  AvgPool: pooling(averageWindows),
  AvgPool3D: pooling(averageWindows),
  MaxPool: pooling(largestInWindows),
  MaxPool3D: pooling(largestInWindows),
  LRN: localResponse,
  FusedBatchNorm: batchNorm,
};
