/**
 * The loops over indices that building a graph comes down to. Most builds run once, in code that the JavaScript
 * engine has not yet optimised. Loops this small are compiled almost at once, and then serve every caller.
 */

/** out[first + i] = source[indices[i]] */
export function gatherInto(out: Int32Array, first: number, source: Int32Array, indices: Int32Array): void {
  for (let i = 0; i < indices.length; i++) out[first + i] = source[indices[i]];
}

/** out[first + i] = start + i·step, for `count` entries. */
export function countInto(out: Int32Array, first: number, count: number, start: number, step = 1): void {
  for (let i = 0; i < count; i++) out[first + i] = start + i * step;
}

export function counting(count: number, start = 0, step = 1): Int32Array {
  const out = new Int32Array(count);
  countInto(out, 0, count, start, step);
  return out;
}

/** The largest of `least` and the values at the indices. */
export function largestAt(values: Int32Array, indices: Int32Array, least: number): number {
  let largest = least;
  for (let i = 0; i < indices.length; i++) largest = Math.max(largest, values[indices[i]]);
  return largest;
}

/** Negative indices are skipped. */
export function setAt(values: Uint8Array, indices: Int32Array, value: number): void {
  for (let i = 0; i < indices.length; i++) if (indices[i] >= 0) values[indices[i]] = value;
}
