// The pattern of a symmetric matrix from the positions of its terms, by two counting sorts.

import { accumulate, Ints, scratchInts } from './arrays';

/**
 * Term k stands at (first[k], second[k]). Writes the rows of the lower triangle, and leaves each term's entry in
 * `first`: as ~entry for a diagonal term from `firstMirrored` on, and as the least integer for one outside the matrix.
 * `second` receives the columns.
 */
export function findSymmetricPattern(
  order: i32,
  count: i32,
  firstMirrored: i32,
  first: Ints,
  second: Ints,
  rowStarts: Ints,
): void {
  const byColumn = scratchInts(count);
  const byRow = scratchInts(count);
  const columnEnds = scratchInts(order + 1).fill(0, order + 1);
  const rowEnds = scratchInts(order + 1).fill(0, order + 1);
  for (let k = 0; k < count; k++) {
    const row = max(first[k], second[k]);
    second[k] = min(first[k], second[k]);
    first[k] = row < order ? row : i32.MIN_VALUE;
    if (row >= order) continue;
    rowEnds[row] = rowEnds[row] + 1;
    columnEnds[second[k]] = columnEnds[second[k]] + 1;
  }
  const kept = accumulate(columnEnds, order);
  accumulate(rowEnds, order);
  for (let k = 0; k < count; k++) if (first[k] >= 0) append(byColumn, columnEnds, second[k], k);
  for (let i = 0; i < kept; i++) append(byRow, rowEnds, first[byColumn[i]], byColumn[i]);

  const columns = byColumn;
  let entries = 0;
  rowStarts[0] = 0;
  for (let row = 0, i = 0; row < order; row++) {
    for (let previous = -1; i < rowEnds[row]; i++) {
      const k = byRow[i];
      if (second[k] !== previous) entries++;
      columns[entries - 1] = second[k];
      previous = second[k];
      first[k] = previous === row && k >= firstMirrored ? ~(entries - 1) : entries - 1;
    }
    rowStarts[row + 1] = entries;
  }
  second.copy(columns, entries);
}

function append(sorted: Ints, ends: Ints, key: i32, item: i32): void {
  const place = ends[key];
  sorted[place] = item;
  ends[key] = place + 1;
}
