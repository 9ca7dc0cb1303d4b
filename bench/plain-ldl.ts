import { instantiate } from '../src/linalg/kernels.ts';
import type { LdlAnalysis } from '../src/linalg/ldl.ts';

const TILE = 4;

/**
 * A factorisation whose large dense updates are plain JavaScript loops, and which is otherwise the real one. The
 * loops take the place of the threads. Returns a function that runs it and gives the solution for a vector of ones.
 */
export function plainLdl(analysis: LdlAnalysis, values: Float64Array): () => Float64Array {
  const memory = new WebAssembly.Memory({ initial: Math.ceil(analysis.bytes / 2 ** 16) + 16, maximum: 2 ** 16 });
  const ints = new Int32Array(memory.buffer);
  const reals = new Float64Array(memory.buffer);
  let top = 2 ** 16;
  const allocate = (bytes: number): number => {
    const start = top;
    top += 64 * Math.ceil(bytes / 64);
    return start;
  };
  const kernels = instantiate(memory, false, {
    allocate,
    release: () => {},
    reach: () => {},
    now: () => 0,
    checkpoint: () => {},
    updateOnThreads: (front, first, left, right, depth) => {
      const size = ints[front / 4];
      const triangle = front / 8 + 1 + Math.ceil(size / 2);
      update(reals, triangle + (first * (2 * size - first + 1)) / 2, size - first, left / 8, right / 8, depth);
    },
  });
  const plan = allocate(analysis.plan.byteLength);
  ints.set(analysis.plan, plan / 4);
  const factor = kernels.createFactor(plan);
  return () => {
    reals.set(values, ints[factor / 4] / 8);
    kernels.factorise(factor, 1e-8, analysis.order, 0, Infinity, true);
    const x = reals
      .subarray(ints[factor / 4 + 1] / 8)
      .subarray(0, analysis.order)
      .fill(1);
    kernels.solve(factor);
    return x;
  };
}

function update(reals: Float64Array, target: number, count: number, left: number, right: number, depth: number): void {
  for (let j = 0, entry = target | 0; j < count; j++) {
    const b = (right + (j & -TILE) * depth + (j % TILE)) | 0;
    for (let i = j; i < count; i++) {
      const a = (left + (i & -TILE) * depth + (i % TILE)) | 0;
      let sum = 0;
      for (let k = 0, end = TILE * depth; k < end; k += TILE) sum += reals[a + k] * reals[b + k];
      reals[entry++] += sum;
    }
  }
}
