// The pattern of a matrix from the positions of its terms, by two counting sorts.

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
  for (let k = 0; k < count; k++) {
    const row = max(first[k], second[k]);
    second[k] = min(first[k], second[k]);
    first[k] = row < order ? row : i32.MIN_VALUE;
  }
  sortTerms(order, order, count, firstMirrored, first, second, rowStarts);
}

/**
 * The same for terms that come by rows, which start at `termStarts`. Rows that are not wanted stay empty, and the
 * entries are numbered from `base`. Returns the length of the longest row.
 */
export function findRowPattern(
  rowCount: i32,
  columnCount: i32,
  base: i32,
  termStarts: Ints,
  isWanted: usize,
  targets: Ints,
  columns: Ints,
  rowStarts: Ints,
): i32 {
  const count = termStarts[rowCount];
  for (let row = 0; row < rowCount; row++) {
    const target = load<u8>(isWanted + row) === 0 ? i32.MIN_VALUE : row;
    for (let k = termStarts[row]; k < termStarts[row + 1]; k++) targets[k] = target;
  }
  sortTerms(rowCount, columnCount, count, count, targets, columns, rowStarts);
  let longest = 0;
  for (let row = 0; row < rowCount; row++) longest = max(longest, rowStarts[row + 1] - rowStarts[row]);
  for (let row = 0; row <= rowCount; row++) rowStarts[row] = rowStarts[row] + base;
  for (let k = 0; k < count; k++) if (targets[k] >= 0) targets[k] = targets[k] + base;
  return longest;
}

/** `first` holds the terms' rows, or a negative number for those to leave out, and `second` their columns. */
function sortTerms(
  rowCount: i32,
  columnCount: i32,
  count: i32,
  firstMirrored: i32,
  first: Ints,
  second: Ints,
  rowStarts: Ints,
): void {
  const byColumn = scratchInts(count);
  const byRow = scratchInts(count);
  const columnEnds = scratchInts(columnCount + 1).fill(0, columnCount + 1);
  const rowEnds = scratchInts(rowCount + 1).fill(0, rowCount + 1);
  for (let k = 0; k < count; k++) {
    if (first[k] < 0) continue;
    rowEnds[first[k]] = rowEnds[first[k]] + 1;
    columnEnds[second[k]] = columnEnds[second[k]] + 1;
  }
  const kept = accumulate(columnEnds, columnCount);
  accumulate(rowEnds, rowCount);
  for (let k = 0; k < count; k++) if (first[k] >= 0) append(byColumn, columnEnds, second[k], k);
  for (let i = 0; i < kept; i++) append(byRow, rowEnds, first[byColumn[i]], byColumn[i]);

  const columns = byColumn;
  let entries = 0;
  rowStarts[0] = 0;
  for (let row = 0, i = 0; row < rowCount; row++) {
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
