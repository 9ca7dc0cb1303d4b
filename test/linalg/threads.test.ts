import { setTimeout } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { analyseLdl, Ldl } from '../../src/linalg/ldl.ts';
import { grid } from './matrices.ts';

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
