import { setTimeout } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { Heap, heapFor } from '../../src/linalg/heap.ts';
import { analyseLdl, Ldl } from '../../src/linalg/ldl.ts';
import { backwardError, grid, randomSymmetric, seeded } from './matrices.ts';

test('factors made and freed in any order leave each other alone, and leave nothing behind', () => {
  const random = seeded(1);
  const live = [];
  const check = ({ lower, ldl }) => {
    const b = new Float64Array(lower.rowCount).fill(1);
    const x = b.slice();
    ldl.solve(x);
    expect(backwardError(lower, x, b)).toBeLessThan(1e-12);
    ldl.dispose();
  };
  for (let round = 0; round < 500; round++) {
    const lower = randomSymmetric(20 + Math.floor(100 * random()), 5, 0, random);
    const ldl = new Ldl(analyseLdl(lower), { threshold: 0.1 });
    live.push({ lower, ldl });
    ldl.factor(lower.values);
    if (live.length > 10) check(live.splice(Math.floor(random() * live.length), 1)[0]);
  }
  expect(heapFor(0).usedBytes).toBeLessThan(2 ** 23);
  live.forEach(check);
  expect(heapFor(0).usedBytes).toBe(0);
});

test('the garbage collector frees a factor that was never disposed of', async () => {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  (() => new Ldl(analyseLdl(grid([20, 20]))))();
  expect(heapFor(0).usedBytes).toBeGreaterThan(0);
  for (let round = 0; round < 100 && heapFor(0).usedBytes > 0; round++) {
    collect();
    await setTimeout(10);
  }
  expect(heapFor(0).usedBytes).toBe(0);
});

test('a heap keeps its contents when it grows, and refuses to pass 4 GiB', () => {
  const heap = new Heap(2 ** 16);
  const address = heap.put(Float64Array.of(7));
  heap.allocate(2 ** 22);
  expect(heap.reals[address / 8]).toBe(7);
  expect(() => heap.allocate(2 ** 32)).toThrow(/needs 4\.00 GiB/);
});

test('addresses past 2 GiB work', () => {
  const heap = heapFor(3e9);
  heap.borrow(() => {
    // Nothing touches these blocks, so they take no real memory. They leave room only at the top of the large heap.
    heap.allocate(2.5e9);
    const common = heapFor(2 ** 22);
    common.borrow(() => {
      common.allocate(common.reals.byteLength - 2 ** 16);
      const lower = randomSymmetric(600, 4, 0, seeded(1));
      const ldl = new Ldl(analyseLdl(lower), { threshold: 0.1 });
      ldl.factor(lower.values);
      expect(heap.usedBytes).toBeGreaterThan(2.5e9 + 8 * lower.values.length);
      const x = new Float64Array(600).fill(1);
      ldl.solve(x);
      expect(backwardError(lower, x, new Float64Array(600).fill(1))).toBeLessThan(1e-12);
      ldl.dispose();
    });
  });
});

test("a matrix and a vector written into the factor's own room give the same bits, and the matrix is left alone", () => {
  const lower = randomSymmetric(200, 4, 0, seeded(2));
  const analysis = analyseLdl(lower);
  const [copying, inPlace] = [new Ldl(analysis), new Ldl(analysis)];
  const x = new Float64Array(200).fill(1);
  copying.factor(lower.values);
  copying.solve(x);
  inPlace.values.set(lower.values);
  inPlace.factor(inPlace.values);
  inPlace.solve(inPlace.vector.fill(1));
  expect(inPlace.vector).toEqual(x);
  expect(inPlace.values).toEqual(lower.values);
  for (const ldl of [copying, inPlace]) ldl.dispose();
});

test("a factor's room follows its memory when that grows", () => {
  const lower = grid([5, 5]);
  const ldl = new Ldl(analyseLdl(lower));
  ldl.values.set(lower.values);
  const heap = heapFor(0);
  heap.borrow(() => heap.allocate(heap.reals.byteLength));
  expect(ldl.values).toEqual(lower.values);
  ldl.dispose();
});
