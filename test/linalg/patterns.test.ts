import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NOWHERE, sortRows, symmetricPattern } from '../../src/linalg/patterns.ts';

it('gives each term its entry in the sorted lower triangle', () => {
  const index = fc.nat(12);
  const check = (order, pure, mixed) => {
    const side = (which) => Int32Array.from(mixed, (pair) => pair[which]);
    const lists = [{ left: Int32Array.from(pure) }, { left: side(0), right: side(1) }];
    const { lower, targets } = symmetricPattern(lists, order);
    const positions = [...pure.map((i) => [i, i]), ...mixed].map(([i, j]) => [Math.max(i, j), Math.min(i, j)]);
    const inside = positions.filter(([row]) => row < order).map(([row, column]) => row * order + column);
    const expected = [...new Set(inside)].sort((a, b) => a - b);
    const rowOf = (k) => lower.rowStarts.findLastIndex((start) => start <= k);
    expect(Array.from(lower.columns, (column, k) => rowOf(k) * order + column)).toEqual(expected);
    const targetOf = ([row, column], k) => {
      const entry = expected.indexOf(row * order + column);
      if (row >= order) return NOWHERE;
      return row === column && k >= pure.length ? ~entry : entry;
    };
    expect([...targets]).toEqual(positions.map(targetOf));
  };
  const pairs = fc.array(fc.tuple(index, index), { maxLength: 60, size: 'max' });
  fc.assert(fc.property(index, fc.array(index), pairs, check), { seed: 1 });
});

it('sorts the wanted rows, and gives each term its entry', () => {
  const base = 7;
  const check = (rows) => {
    const startsOf = (lists, first) => [first, ...lists.map((_, i) => first + lists.slice(0, i + 1).flat().length)];
    const terms = rows.map(([, columns]) => columns);
    const rowStarts = Int32Array.from(startsOf(terms, 0));
    const pattern = { rowCount: rows.length, columnCount: 10, rowStarts, columns: Int32Array.from(terms.flat()) };
    const sorted = sortRows(
      pattern,
      Uint8Array.from(rows, ([isWanted]) => Number(isWanted)),
      base,
    );
    const expected = rows.map(([isWanted, columns]) => (isWanted ? [...new Set(columns)].sort() : []));
    const starts = startsOf(expected, base);
    expect([...sorted.rowStarts]).toEqual(starts);
    expect([...sorted.columns]).toEqual(expected.flat());
    expect(sorted.longestRow).toBe(Math.max(0, ...expected.map((row) => row.length)));
    const targetOf = (row, column) => (rows[row][0] ? starts[row] + expected[row].indexOf(column) : NOWHERE);
    expect([...sorted.targets]).toEqual(
      terms.flatMap((columns, row) => columns.map((column) => targetOf(row, column))),
    );
  };
  fc.assert(fc.property(fc.array(fc.tuple(fc.boolean(), fc.array(fc.nat(9)))), check), { seed: 1 });
});
