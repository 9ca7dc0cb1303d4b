import { setTimeout } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { analyseLdl, Ldl } from '../../src/linalg/ldl.ts';
import { backwardError, grid, lowerOf, seeded } from './matrices.ts';

const lower = grid([22, 22, 22], 1.7);
const analysis = analyseLdl(lower);

function solveWith(ldl) {
  const inertia = ldl.factor(lower.values);
  const x = new Float64Array(lower.rowCount).fill(1);
  ldl.solve(x);
  return { inertia, bits: Buffer.from(x.buffer).toString('base64') };
}

const expected = solveWith(new Ldl(analysis));
afterEach(() => vi.restoreAllMocks());

test.each([2, 3])('%d threads give the same bits as one, and end with the factor', async (threads) => {
  const events = [];
  const watch = (worker) => {
    for (const name of ['online', 'error', 'exit']) worker.on(name, () => events.push(name));
  };
  process.on('worker', watch);
  const ldl = new Ldl(analysis, { threads });
  await vi.waitFor(() => expect(events).toEqual(new Array(threads - 1).fill('online')), 60_000);
  await setTimeout(100);
  for (let run = 0; run < 3; run++) expect(solveWith(ldl)).toEqual(expected);
  ldl.dispose();
  await vi.waitFor(() => expect(events.slice(threads - 1)).toEqual(new Array(threads - 1).fill('exit')), 60_000);
  process.off('worker', watch);
});

test('one thread does the work where there are no workers', () => {
  vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined);
  expect(solveWith(new Ldl(analysis, { threads: 4 }))).toEqual(expected);
});

/** A grid with random entries and few on the diagonal, so that many pivots are delayed and fronts outgrow their plan. */
function awkwardGrid(side) {
  const random = seeded(1);
  const entries = [];
  for (let i = 0; i < side * side; i++) {
    entries.push([i, i, random() < 0.1 ? random() : 0]);
    if (i % side > 0) entries.push([i, i - 1, random() - 0.5]);
    if (i >= side) entries.push([i, i - side, random() - 0.5]);
  }
  return lowerOf(side * side, entries);
}

test('branches that outgrow their memory give a right answer, with the same bits on two threads', async () => {
  const matrix = awkwardGrid(280);
  const planned = analyseLdl(matrix);
  const b = new Float64Array(matrix.rowCount).fill(1);
  const [alone, shared] = [1, 2].map((threads) => new Ldl(planned, { threads, threshold: 0.1 }));
  const outcome = (ldl, limits) => {
    const inertia = ldl.factor(matrix.values, limits);
    const x = b.slice();
    ldl.solve(x);
    return { inertia, delays: ldl.delayCount, x };
  };
  const reference = outcome(alone);
  expect(planned.flops).toBeGreaterThan(2e8);
  expect(reference.delays).toBeGreaterThan(10_000);
  expect(backwardError(matrix, reference.x, b)).toBeLessThan(1e-10);
  await setTimeout(300);
  for (let run = 0; run < 2; run++) {
    const { x, ...counts } = outcome(shared);
    expect(counts).toEqual({ inertia: reference.inertia, delays: reference.delays });
    expect(Buffer.compare(Buffer.from(x.buffer), Buffer.from(reference.x.buffer))).toBe(0);
  }
  const limits = { maxNegative: 20_000 };
  expect(outcome(shared, limits).inertia).toEqual(outcome(alone, limits).inertia);
  shared.dispose();
});
