/** Vectors in WebAssembly memory, and SIMD arithmetic on them. Unlike a JavaScript loop, it is fast from the first call. */
import { Heap } from './heap.ts';
import type { Address, Kernels } from './kernels.ts';

/** An op's code is its position. `times` is a product that is 0 if a factor is, and `select` is a ≠ 0 ? b : c. */
// biome-ignore format: a plain list
export const ENTRYWISE_OPS: readonly string[] = [
  'multiply', 'add', 'times', 'subtract', 'divide', 'reciprocal', 'negate', 'sqrt', 'abs', 'less', 'not', 'select',
];

const BYTES = Float64Array.BYTES_PER_ELEMENT;

export class Registers {
  readonly values: Float64Array;
  private readonly kernels: Kernels;
  private readonly base: Address;

  constructor(length: number) {
    const heap = new Heap(BYTES * length);
    this.kernels = heap.kernels;
    this.base = heap.allocate(BYTES * length);
    this.values = heap.reals.subarray(this.base / BYTES, this.base / BYTES + length);
  }

  /** The vectors start at these places in `values`. An odd count is rounded up, so each needs room for that. */
  apply(code: number, out: number, a: number, b: number, c: number, count: number): void {
    const { base } = this;
    this.kernels.entrywise(code, base + BYTES * out, base + BYTES * a, base + BYTES * b, base + BYTES * c, count);
  }
}
