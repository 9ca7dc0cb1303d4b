import { expect, test } from 'vitest';
import { defineProblem, equal } from '../../../dsl/index.ts';
import { reportStep } from '../../../src/solver/iterate/step.ts';
import { DEFAULT_SETTINGS } from '../../../src/solver/problem/options.ts';
import { isLocallyInfeasible } from '../../../src/solver/termination/infeasibility.ts';
import { StoppingTest } from '../../../src/solver/termination/stopping-test.ts';
import { Termination } from '../../../src/solver/termination/termination.ts';
import { firstIterate } from '../support.ts';

const iterate = firstIterate(defineProblem({ variables: { x: { init: 1 } }, minimize: ({ x }) => x.square() }));
const step = reportStep('direct', 'accepted', { size: 1e-6 });
const far = { error: Infinity, roughness: Infinity };
const createTermination = () => new Termination(DEFAULT_SETTINGS, new StoppingTest(iterate.form, 1e-8));

/** How many of these findings pass before the solve ends, and with which status. */
function run(findings, best = {}) {
  const termination = createTermination();
  for (const [count, finding] of findings.entries()) {
    const status = termination.test(iterate, step, finding, best, count);
    if (status) return [count, status];
  }
}

test('a second try that gets nowhere ends long before maxIterations, with the first verdict', () => {
  const termination = createTermination();
  termination.noteSecondTry('infeasible', 20);
  expect(termination.test(iterate, step, far, {}, 419)).toBeUndefined();
  expect(termination.test(iterate, step, far, {}, 420)).toBe('stalled');
  expect(termination.statusOfBest('stalled', {})).toBe('infeasible');
  expect(termination.statusOfBest('stalled', { isFeasible: true })).toBe('stalled');
});

test('constraints that were once met are not called infeasible', () => {
  expect(createTermination().statusOfBest('infeasible', { hasMetRows: true })).toBe('stalled');
});

test('saddles are left only a few times, and the last is no success', () => {
  expect(run(Array(100).fill({ ...far, isSaddle: true }))).toEqual([10, 'stalled']);
});

test('an optimal point is polished while that is fast, and for a few steps if it is slow', () => {
  const polish = (roughnesses) =>
    run(
      roughnesses.map((roughness) => ({ error: 0, roughness })),
      { isOptimal: true },
    );
  expect(polish([1e-9])).toEqual([0, 'optimal']);
  expect(polish([1e-4, 1e-6, 5e-8, 1e-9])).toEqual([3, 'optimal']);
  expect(polish([5e-8, 4e-8])).toEqual([1, 'optimal']);
  expect(polish(Array(100).fill(1e-5))).toEqual([5, 'optimal']);
});

test.each([{ outcome: 'rejected' }, { size: 1e-15 }])('polishing ends with a step that achieves nothing', (change) => {
  const termination = createTermination();
  const statusAfter = (last) => termination.test(iterate, last, { error: 0, roughness: 1e-5 }, { isOptimal: true }, 1);
  expect([step, step, { ...step, ...change }].map(statusAfter)).toEqual([undefined, undefined, 'optimal']);
});

test('only a clear violation that cannot be lowered is infeasible', () => {
  const isInfeasibleAt = (init, gap) => {
    const constraints = ({ x }) => ({ apart: equal(x.tile([2]), [1 - gap, 1 + gap]) });
    const at = firstIterate(defineProblem({ variables: { x: { init: [init] } }, constraints }));
    return isLocallyInfeasible(at, new StoppingTest(at.form, 1e-8), 1e-8);
  };
  expect(isInfeasibleAt(1, 1)).toBe(true);
  expect(isInfeasibleAt(1.5, 1)).toBe(false);
  expect(isInfeasibleAt(1, 1e-7)).toBe(false);
});

test('an acceptable point that has stopped improving ends the solve', () => {
  expect(run([far], { hasStoppedImproving: true })).toEqual([0, 'acceptable']);
});
