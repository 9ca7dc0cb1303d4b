/** The tfjs kernels that can be traced. Composite ops, losses and layers arrive as these. */
import { TraceError } from '../../src/errors.ts';
import { CONTRACT_KERNELS } from './contract.ts';
import { CREATE_KERNELS } from './create.ts';
import { ELEMENTWISE_KERNELS } from './elementwise.ts';
import type { Kernel, KernelName, KernelTable } from './kernel.ts';
import { NETWORK_KERNELS } from './network.ts';
import { REDUCE_KERNELS, shiftKernel } from './reduce.ts';
import { SHUFFLE_KERNELS } from './shuffle.ts';

export const KERNELS: KernelTable = {
  ...ELEMENTWISE_KERNELS,
  ...REDUCE_KERNELS,
  ...CONTRACT_KERNELS,
  ...SHUFFLE_KERNELS,
  ...CREATE_KERNELS,
  ...NETWORK_KERNELS,
};

/** The ops that take a maximum only to subtract it again. */
const SHIFTED_OPS: readonly unknown[] = ['logSumExp', 'logSoftmax'];

/** `openOps` lists the ops that are running, outermost first. */
export function findKernel(name: string, openOps: () => readonly string[]): Kernel {
  if (name === 'Max' && SHIFTED_OPS.includes(openOps().at(-2))) return shiftKernel;
  const kernel = KERNELS[name as KernelName];
  if (kernel) return kernel;
  throw new TraceError(
    `the op ${name} is not supported: rewrite it with those in docs/modelling.md, ` +
      'or if it works on data alone, run it outside the callback',
  );
}
