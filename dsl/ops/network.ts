/** The kernels of neural network layers: convolution, pooling and normalisation. */
import * as tf from '@tensorflow/tfjs-core';
import { add, divide, multiply, subtract, unary } from '../trace/algebra.ts';
import { checkSize, constantNode, NO_INDEX, type Node } from '../trace/node.ts';
import { product } from '../trace/product.ts';
import { pick, strided, sumRuns } from '../trace/structure.ts';
import { combine, finishFused } from './elementwise.ts';
import { type Inputs, type Kernel, type KernelTable, type Traced, transpose } from './kernel.ts';
import { maxOfRuns } from './reduce.ts';

type Shape4 = [number, number, number, number];
type Windows = tf.backend_util.Conv2DInfo;

const TO_CHANNELS_LAST = [0, 2, 3, 1];
const TO_CHANNELS_FIRST = [0, 3, 1, 2];

/** For each output position and input channel in turn, the indices of its window in the image, or NO_INDEX. */
function windowIndices(windows: Windows): Int32Array {
  const { batchSize, inHeight, inWidth, inChannels, outHeight, outWidth, filterHeight, filterWidth, padInfo } = windows;
  const indices = new Int32Array(checkSize(batchSize * outHeight * outWidth * inChannels * filterHeight * filterWidth));
  let next = 0;
  for (let position = 0; position < batchSize * outHeight * outWidth; position++) {
    const image = Math.floor(position / (outHeight * outWidth));
    const top = (Math.floor(position / outWidth) % outHeight) * windows.strideHeight - padInfo.top;
    const left = (position % outWidth) * windows.strideWidth - padInfo.left;
    for (let channel = 0; channel < inChannels; channel++) {
      for (let cell = 0; cell < filterHeight * filterWidth; cell++) {
        const row = top + Math.floor(cell / filterWidth) * windows.dilationHeight;
        const column = left + (cell % filterWidth) * windows.dilationWidth;
        const isInside = row >= 0 && row < inHeight && column >= 0 && column < inWidth;
        indices[next++] = isInside ? ((image * inHeight + row) * inWidth + column) * inChannels + channel : NO_INDEX;
      }
    }
  }
  return indices;
}

/** A convolution is the matrix of all windows times the filter. A depthwise one is such a product for each channel. */
function convolve(x: Traced, filter: Traced, attributes: tf.Conv2DAttrs, isDepthwise: boolean): Traced {
  const { strides, pad, dilations, dimRoundingMode } = attributes;
  const shapes = [x.shape as Shape4, filter.shape as Shape4] as const;
  const windows = tf.backend_util.computeConv2DInfo(
    ...shapes,
    strides,
    dilations ?? 1,
    pad,
    dimRoundingMode,
    isDepthwise,
  );
  const [height, width, channels, columns] = filter.shape;
  const cells = height * width;
  const rows = windows.batchSize * windows.outHeight * windows.outWidth;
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
  return ({ x }: Inputs, { filterSize, strides, pad, dimRoundingMode }: tf.AvgPoolAttrs) => {
    const windows = tf.backend_util.computePool2DInfo(x.shape as Shape4, filterSize, strides, 1, pad, dimRoundingMode);
    const shape = windows.outShape;
    return { ...x, shape, node: reduce(x.node, windowIndices(windows), tf.util.sizeFromShape(shape)) };
  };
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

export const NETWORK_KERNELS: KernelTable = {
  Conv2D: convolution(false),
  FusedConv2D: convolution(false),
  DepthwiseConv2dNative: convolution(true),
  FusedDepthwiseConv2D: convolution(true),
  AvgPool: pooling(averageWindows),
  MaxPool: pooling((image, indices, count) => maxOfRuns(pick(image, indices, -Infinity), count)),
  FusedBatchNorm: batchNorm,
};
