import type { CsrPattern } from './csr.ts';
import { heapFor } from './heap.ts';

/** The target of a term outside the matrix. */
export const NOWHERE: number = -(2 ** 31);
const BYTES = Int32Array.BYTES_PER_ELEMENT;
const SPARE_BYTES = 1024;

/** Term k stands at (left[k], right[k]) and at its mirror image, or just once on the diagonal if there is no `right`. */
export interface Positions {
  readonly left: Int32Array;
  readonly right: Int32Array | undefined;
}

/**
 * The lower triangle that holds the terms, and the entry of each, or ~entry for one that meets its mirror image.
 * The lists with no `right` must come first.
 */
export function symmetricPattern(
  lists: readonly Positions[],
  order: number,
): { lower: CsrPattern; targets: Int32Array } {
  const count = lists.reduce((sum, { left }) => sum + left.length, 0);
  const unmirrored = lists.reduce((sum, { left, right }) => sum + (right ? 0 : left.length), 0);
  const heap = heapFor(BYTES * (4 * count + 3 * order) + SPARE_BYTES);
  return heap.borrow(() => {
    const [first, second, starts] = [count, count, order + 1].map((length) => heap.allocate(BYTES * length));
    let next = 0;
    for (const { left, right } of lists) {
      heap.ints.set(left, first / BYTES + next);
      heap.ints.set(right ?? left, second / BYTES + next);
      next += left.length;
    }
    heap.openScratch();
    heap.kernels.findSymmetricPattern(order, count, unmirrored, first, second, starts);
    const take = (address: number, length: number): Int32Array =>
      heap.ints.slice(address / BYTES, address / BYTES + length);
    const rowStarts = take(starts, order + 1);
    const columns = take(second, rowStarts[order]);
    return { lower: { rowCount: order, columnCount: order, rowStarts, columns }, targets: take(first, count) };
  });
}
