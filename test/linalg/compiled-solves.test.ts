import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { solve } from '../../dsl/index.ts';
import { beam, electrons, membrane, portfolio, rocket, trig } from '../../problems/index.ts';

const state = vi.hoisted(() => ({ isOn: true, runs: 0 }));
vi.mock('../../src/linalg/loops.ts', async (importOriginal) => {
  const real = await importOriginal();
  const runLoop = (...args) => {
    const exit = state.isOn ? real.runLoop(...args) : 0;
    if (exit !== 0) state.runs++;
    return exit;
  };
  return { ...real, runLoop };
});

const PROBLEMS = {
  beam: () => beam(100),
  electrons: () => electrons(20),
  membrane: () => membrane(15),
  portfolio: () => portfolio(200),
  rocket: () => rocket(50),
  trig: () => trig(300),
};
const OPTIONS = [{}, { method: 'trust-region' }, { hessian: 'lbfgs', maxIterations: 30 }];

test.each(Object.keys(PROBLEMS))('%s has the same result to the last bit, with and without compiled loops', (name) => {
  for (const options of OPTIONS) {
    const [compiled, plain] = [true, false].map((isOn) => {
      Object.assign(state, { isOn, runs: 0 });
      const { x, y, z, iterations, message } = solve(PROBLEMS[name](), options);
      expect(state.runs > 100).toBe(isOn);
      return { x, y, z, iterations, message };
    });
    expect(compiled).toEqual(plain);
  }
});

test('every loop of the files that each iteration runs through is compiled', () => {
  const { refusals } = JSON.parse(readFileSync('scripts/loops/edits.generated.json', 'utf8'));
  const hot = /\/(vectors|csr|step|term-products|product-lists|bounds|standard-form|residuals|assembly|own-\w+)\.ts/;
  expect(refusals.length).toBeGreaterThan(0);
  expect(refusals.filter((refusal) => hot.test(refusal))).toEqual([]);
});
