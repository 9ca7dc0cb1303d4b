/** Nodes that move or add up elements. */
import { countInto, counting } from '../../src/model/graph/index-loops.ts';
import { record } from './fold.ts';
import { checkSize, type Node, uniformNode, uniformValue } from './node.ts';

export function concat(parts: readonly Node[]): Node {
  if (parts.length === 1) return parts[0];
  const size = parts.reduce((total, part) => total + part.size, 0);
  return record({ kind: 'concat' }, size, parts);
}

/** out[i] = source[indices[i]], or `fill` where the index is NO_INDEX. */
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
  if (isContiguous(extents, strides)) {
    return size === source.size ? source : record({ kind: 'slice', first: offset }, size, [source]);
  }
  // Each run along the innermost axis that is longer than 1 starts where the outer axes put it.
  const inner = extents.findLastIndex((extent) => extent > 1);
  const indices = new Int32Array(size);
  for (let first = 0; first < size; first += extents[inner]) {
    let start = offset;
    for (let axis = inner - 1, rest = first / extents[inner]; axis >= 0; rest = Math.floor(rest / extents[axis--])) {
      start += (rest % extents[axis]) * strides[axis];
    }
    countInto(indices, first, extents[inner], start, strides[inner]);
  }
  return record({ kind: 'pick', indices, fill: 0 }, size, [source]);
}

function isContiguous(extents: readonly number[], strides: readonly number[]): boolean {
  for (let axis = extents.length - 1, block = 1; axis >= 0; block *= extents[axis--]) {
    if (extents[axis] > 1 && strides[axis] !== block) return false;
  }
  return true;
}

/** Weighted sums of consecutive terms: row i takes those from rowStarts[i] up to rowStarts[i + 1]. */
export function sumRows(terms: Node, rowStarts: Int32Array, weights: Float64Array = Float64Array.of(1)): Node {
  return record({ kind: 'sum', rowStarts, weights }, rowStarts.length - 1, [terms]);
}

/** The sums of `count` runs of equal length. */
export function sumRuns(terms: Node, count: number): Node {
  if (terms.size === count) return terms;
  return sumRows(terms, counting(count + 1, 0, terms.size / count));
}

/** out[targets[k]] += terms[k], for an output of the given size. A target of NO_INDEX drops its term. */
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

/** Each run of this length, back to front. */
export function reversedRuns(runs: Node, length: number): Node {
  return strided(runs, [runs.size / length, length], [length, -1], length - 1);
}
