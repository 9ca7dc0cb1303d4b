import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NOWHERE, symmetricPattern } from '../../src/linalg/symmetric-pattern.ts';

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
