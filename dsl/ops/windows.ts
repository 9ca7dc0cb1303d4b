/** The windows that a convolution or a pooling slides over an image, or over a volume. Channels come last. */
import type * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../../src/model/values.ts';
import { checkSize, NO_INDEX } from '../trace/node.ts';

export type Windows = tf.backend_util.Conv2DInfo | tf.backend_util.Conv3DInfo;

interface Axis {
  readonly extent: number;
  readonly positions: number;
  readonly cells: number;
  readonly stride: number;
  readonly dilation: number;
  readonly padding: number;
}

function axesOf(windows: Windows): Axis[] {
  const sizes = windows as unknown as Record<string, number>;
  const paddings = windows.padInfo as unknown as Record<string, number>;
  const sides = { ...('inDepth' in windows && { Depth: 'front' }), Height: 'top', Width: 'left' };
  return Object.entries(sides).map(([name, side]) => ({
    extent: sizes[`in${name}`],
    positions: sizes[`out${name}`],
    cells: sizes[`filter${name}`],
    stride: sizes[`stride${name}`],
    dilation: sizes[`dilation${name}`],
    padding: paddings[side],
  }));
}

/** For each output position and input channel in turn, the indices of its window in the input, or NO_INDEX. */
export function windowIndices(windows: Windows): Int32Array {
  const { batchSize, inChannels } = windows;
  const axes = axesOf(windows);
  const [pixels, positions, cells] = (['extent', 'positions', 'cells'] as const).map((key) =>
    sizeOf(axes.map((axis) => axis[key])),
  );
  const indices = new Int32Array(checkSize(batchSize * positions * inChannels * cells));
  for (let position = 0; position < positions; position++) {
    for (let cell = 0; cell < cells; cell++) {
      const pixel = pixelOf(axes, position, cell);
      for (let image = 0; image < batchSize; image++) {
        for (let channel = 0; channel < inChannels; channel++) {
          const index = pixel === NO_INDEX ? NO_INDEX : (image * pixels + pixel) * inChannels + channel;
          indices[((image * positions + position) * inChannels + channel) * cells + cell] = index;
        }
      }
    }
  }
  return indices;
}

/** The pixel under one cell of the window at one position. All three are numbered row by row. */
function pixelOf(axes: readonly Axis[], position: number, cell: number): number {
  let pixel = 0;
  for (let k = axes.length - 1, size = 1; k >= 0; size *= axes[k--].extent) {
    const { extent, positions, cells, stride, dilation, padding } = axes[k];
    const place = (position % positions) * stride + (cell % cells) * dilation - padding;
    if (place < 0 || place >= extent) return NO_INDEX;
    pixel += place * size;
    position = Math.floor(position / positions);
    cell = Math.floor(cell / cells);
  }
  return pixel;
}
