/** Kernels that resample or rearrange images, which have the axes batch, height, width and channel. */
import * as tf from '@tensorflow/tfjs-core';
import { add, multiply } from '../trace/algebra.ts';
import { constantNode, NO_INDEX } from '../trace/node.ts';
import { combine } from './elementwise.ts';
import { type Inputs, type Kernel, type KernelTable, type Traced, transpose } from './kernel.ts';
import { block, gatherAlong, pad, reverse } from './shuffle.ts';

const [HEIGHT, WIDTH] = [1, 2];

/** Takes the pixels along one axis at these positions, which are in units of the old pixels. */
type Sampler = (image: Traced, axis: number, positions: Float64Array, attributes: tf.ResizeBilinearAttrs) => Traced;

function resizing(sample: Sampler): Kernel {
  return ({ images }: Inputs, attributes: tf.ResizeBilinearAttrs) =>
    [HEIGHT, WIDTH].reduce((image, axis) => {
      const extent = attributes.size[axis - HEIGHT];
      const edge = attributes.alignCorners && extent > 1 ? 1 : 0;
      const spacing = (image.shape[axis] - edge) / (extent - edge);
      const positions = new Float64Array(extent).map((_, i) => spacing * (attributes.halfPixelCenters ? i + 0.5 : i));
      return sample(image, axis, positions, attributes);
    }, images);
}

function pixelsAt(image: Traced, axis: number, positions: Float64Array): Traced {
  return gatherAlong(
    image,
    axis,
    positions.map((position) => tf.util.clamp(0, position, image.shape[axis] - 1)),
  );
}

const nearest: Sampler = (image, axis, positions, { alignCorners }) =>
  pixelsAt(image, axis, positions.map(alignCorners ? Math.round : Math.floor));

const linear: Sampler = (image, axis, centres, { halfPixelCenters }) => {
  const positions = centres.map((centre) => (halfPixelCenters ? centre - 0.5 : centre));
  const shares = positions.map((position) => position - Math.floor(position));
  const weighted = (offset: number, weights: Float64Array): Traced => {
    const pixels = pixelsAt(
      image,
      axis,
      positions.map((position) => Math.floor(position) + offset),
    );
    const shape = image.shape.map((_, other) => (other === axis ? weights.length : 1));
    return combine([pixels, { node: constantNode(weights), shape, dtype: 'float32' }], multiply, 'float32');
  };
  return combine(
    [
      weighted(
        0,
        shares.map((share) => 1 - share),
      ),
      weighted(1, shares),
    ],
    add,
  );
};

function depthToSpace({ x }: Inputs, { blockSize: side, dataFormat }: tf.DepthToSpaceAttrs): Traced {
  const isLast = dataFormat === 'NHWC';
  const [batch, height, width, depth] = isLast ? x.shape : [x.shape[0], x.shape[2], x.shape[3], x.shape[1]];
  const channels = depth / side ** 2;
  const blocks = isLast
    ? transpose({ ...x, shape: [batch, height, width, side, side, channels] }, [0, 1, 3, 2, 4, 5])
    : transpose({ ...x, shape: [batch, side, side, channels, height, width] }, [0, 3, 4, 1, 5, 2]);
  const space = [height * side, width * side];
  return { ...blocks, shape: isLast ? [batch, ...space, channels] : [batch, channels, ...space] };
}

/** Moves the position within each block of space to the batch axis, or back. */
function moveBlocks(x: Traced, blockShape: number[], isToSpace: boolean): Traced {
  const { getReshaped, getPermuted, getReshapedPermuted } = tf.backend_util;
  const given = [x.shape as number[], blockShape, tf.util.sizeFromShape(blockShape), isToSpace] as const;
  const shape = getReshaped(...given);
  return {
    ...transpose({ ...x, shape }, getPermuted(shape.length, blockShape.length, isToSpace)),
    shape: getReshapedPermuted(...given),
  };
}

function spaceToBatch({ x }: Inputs, { blockShape, paddings }: tf.SpaceToBatchNDAttrs): Traced {
  const margins = x.shape.map((_, axis) => paddings[axis - 1] ?? [0, 0]);
  return moveBlocks(
    pad(x, margins, () => NO_INDEX),
    blockShape,
    false,
  );
}

function batchToSpace({ x }: Inputs, { blockShape, crops }: tf.BatchToSpaceNDAttrs): Traced {
  const whole = moveBlocks(x, blockShape, true);
  const margins = whole.shape.map((_, axis) => crops[axis - 1] ?? [0, 0]);
  const shape = margins.map(([before, after], axis) => whole.shape[axis] - before - after);
  return block(
    whole,
    margins.map(([before]) => before),
    shape,
  );
}

export const IMAGE_KERNELS: KernelTable = {
  ResizeBilinear: resizing(linear),
  ResizeNearestNeighbor: resizing(nearest),
  FlipLeftRight: ({ image }) => reverse({ x: image }, { dims: WIDTH }),
  DepthToSpace: depthToSpace,
  SpaceToBatchND: spaceToBatch,
  BatchToSpaceND: batchToSpace,
};
