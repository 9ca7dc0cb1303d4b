/** Nodes that move or add up elements. */
import { record } from './fold.ts';
import { checkSize, type Node, uniformNode, uniformValue } from './node.ts';

export function concat(parts: readonly Node[]): Node {
  if (parts.length === 1) return parts[0];
  const size = parts.reduce((total, part) => total + part.size, 0);
  return record({ kind: 'concat' }, size, parts);
}

/** out[i] = source[indices[i]], or `fill` where the index is negative. */
export function pick(source: Node, indices: Int32Array, fill = 0): Node {
  let same = 0;
  while (same < indices.length && indices[same] === same) same++;
  if (same === indices.length && same === source.size) return source;
  return record({ kind: 'pick', indices, fill }, indices.length, [source]);
}

/** A view with the given extents: element (i, j, …) is source[offset + i·strides[0] + j·strides[1] + …]. */
export function strided(source: Node, extents: readonly number[], strides: readonly number[], offset = 0): Node {
  const size = checkSize(extents.reduce((total, extent) => total * extent, 1));
  const value = uniformValue(source);
  if (value !== undefined) return uniformNode(value, size);
  const indices = new Int32Array(size);
  if (size > 0) indices[0] = offset;
  // The block of the inner axes is written once, and repeated with a shift along each outer axis.
  for (let axis = extents.length - 1, block = 1; axis >= 0 && size > 0; block *= extents[axis--]) {
    const stride = strides[axis];
    for (let i = block, end = block * extents[axis]; i < end; i++) indices[i] = indices[i - block] + stride;
  }
  return pick(source, indices);
}

/** Weighted sums of consecutive terms: row i takes those from rowStarts[i] up to rowStarts[i + 1]. */
export function sumRows(terms: Node, rowStarts: Int32Array, weights: Float64Array = Float64Array.of(1)): Node {
  return record({ kind: 'sum', rowStarts, weights }, rowStarts.length - 1, [terms]);
}

/** The sums of `count` runs of equal length. */
export function sumRuns(terms: Node, count: number): Node {
  if (terms.size === count) return terms;
  const length = terms.size / count;
  const rowStarts = new Int32Array(count + 1);
  for (let row = 1; row <= count; row++) rowStarts[row] = row * length;
  return sumRows(terms, rowStarts);
}

/** out[targets[k]] += terms[k], for an output of the given size. A negative target drops its term. */
export function scatterAdd(terms: Node, targets: Int32Array, size: number): Node {
  const rowStarts = new Int32Array(checkSize(size) + 1);
  for (let k = 0; k < targets.length; k++) if (targets[k] >= 0) rowStarts[targets[k] + 1]++;
  for (let row = 0; row < size; row++) rowStarts[row + 1] += rowStarts[row];
  const next = rowStarts.slice();
  const indices = new Int32Array(rowStarts[size]);
  for (let k = 0; k < targets.length; k++) if (targets[k] >= 0) indices[next[targets[k]]++] = k;
  return sumRows(pick(terms, indices), rowStarts);
}

export function scan(terms: Node, length: number): Node {
  return length === 1 ? terms : record({ kind: 'scan', length }, terms.size, [terms]);
}
