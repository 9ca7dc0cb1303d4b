/** The tfjs kernels that can be traced. Composite ops, losses and layers arrive as these. */
import { TraceError } from '../../src/errors.ts';
import { COMPLEX_KERNELS, complexCast, complexProduct, onEachPart } from './complex.ts';
import { CONTRACT_KERNELS } from './contract.ts';
import { CREATE_KERNELS } from './create.ts';
import { ELEMENTWISE_KERNELS } from './elementwise.ts';
import { IMAGE_KERNELS } from './image.ts';
import type { Inputs, Kernel, KernelName, KernelTable } from './kernel.ts';
import { NETWORK_KERNELS } from './network.ts';
import { REDUCE_KERNELS, shiftKernel } from './reduce.ts';
import { SHUFFLE_KERNELS } from './shuffle.ts';
import { topK } from './sort.ts';

export const KERNELS: KernelTable = {
  ...ELEMENTWISE_KERNELS,
  ...REDUCE_KERNELS,
  ...CONTRACT_KERNELS,
  ...SHUFFLE_KERNELS,
  ...CREATE_KERNELS,
  ...NETWORK_KERNELS,
  ...IMAGE_KERNELS,
  ...COMPLEX_KERNELS,
  TopK: topK,
  Cast: complexCast(ELEMENTWISE_KERNELS.Cast as Kernel),
};

/** The ops that take a maximum only to subtract it again. */
const SHIFTED_OPS: readonly unknown[] = ['logSumExp', 'logSoftmax'];
/** Kernels that are linear in all their inputs together, with real coefficients. */
// biome-ignore format: a plain list
const LINEAR_KERNELS: readonly string[] = [
  'Identity', 'Reshape', 'ExpandDims', 'Transpose', 'Slice', 'StridedSlice', 'SplitV', 'Unpack', 'Concat', 'Pack', 'Tile',
  'Reverse', 'Add', 'AddN', 'Sub', 'Neg', 'Sum', 'Mean', 'ZerosLike',
];

/** Undefined if there is no rule for it. `openOps` lists the ops that are running, outermost first. */
export function findKernel(name: string, inputs: Inputs, openOps: () => readonly string[]): Kernel | undefined {
  if (name === 'Max' && SHIFTED_OPS.includes(openOps().at(-2))) return shiftKernel;
  const kernel = Object.hasOwn(KERNELS, name) ? KERNELS[name as KernelName] : undefined;
  if (!(kernel && hasComplex(inputs)) || name === 'Cast' || name in COMPLEX_KERNELS) return kernel;
  if (name === 'Multiply') return complexProduct;
  if (LINEAR_KERNELS.includes(name)) return onEachPart(kernel);
  throw new TraceError(`the op ${name} takes no complex tensor: apply it to tf.real and tf.imag`);
}

function hasComplex(inputs: Inputs): boolean {
  for (const key in inputs) if (inputs[key].dtype === 'complex64') return true;
  return false;
}
