import { expect, test } from 'vitest';
import { defineProblem, equal } from '../../../dsl/index.ts';
import { reportStep } from '../../../src/solver/iterate/step.ts';
import { DEFAULT_SETTINGS } from '../../../src/solver/problem/options.ts';
import { isLocallyInfeasible } from '../../../src/solver/termination/infeasibility.ts';
import { Termination } from '../../../src/solver/termination/termination.ts';
import { firstIterate } from '../support.ts';

const iterate = firstIterate(defineProblem({ variables: { x: { init: 1 } }, minimize: ({ x }) => x.square() }));
const step = reportStep('direct', 'accepted');
const best = (facts = {}) => ({ isClearlyAbove: () => false, ...facts });

test('a second try that gets nowhere ends long before maxIterations, with the first verdict', () => {
  const termination = new Termination(DEFAULT_SETTINGS);
  termination.noteSecondTry('infeasible', 20);
  expect(termination.test(iterate, step, best(), 419)).toBeUndefined();
  expect(termination.test(iterate, step, best(), 420)).toBe('stalled');
  expect(termination.statusOfBest('stalled', best())).toBe('infeasible');
  expect(termination.statusOfBest('stalled', best({ isFeasible: true }))).toBe('stalled');
});

test('a descent from a saddle goes on for as long as it is below the saddle', () => {
  const termination = new Termination(DEFAULT_SETTINGS);
  termination.noteEscape(iterate, 20);
  expect(termination.test(iterate, step, best({ isOptimal: true, isClearlyAbove: () => true }), 999)).toBeUndefined();
  expect(termination.test(iterate, step, best({ isOptimal: true }), 999)).toBe('stalled');
});

test('saddles are left only a few times, and the best of the optima is returned', () => {
  const termination = new Termination(DEFAULT_SETTINGS);
  expect(termination.keepsLastIterate('optimal', 10)).toBe(true);
  let escapes = 0;
  for (; escapes < 100 && termination.wantsSecondOrderCheck(iterate, step, 10); escapes++)
    termination.noteEscape(iterate, 10);
  expect(escapes).toBe(5);
  expect(termination.keepsLastIterate('optimal', 10)).toBe(false);
});

test('only a clear violation that cannot be lowered is infeasible', () => {
  const isInfeasibleAt = (init, gap) => {
    const constraints = ({ x }) => ({ apart: equal(x.tile([2]), [-gap, gap]) });
    return isLocallyInfeasible(firstIterate(defineProblem({ variables: { x: { init: [init] } }, constraints })), 1e-8);
  };
  expect(isInfeasibleAt(0, 1)).toBe(true);
  expect(isInfeasibleAt(0.5, 1)).toBe(false);
  expect(isInfeasibleAt(0, 1e-7)).toBe(false);
});

test('an acceptable point that has stopped improving ends the solve', () => {
  expect(new Termination(DEFAULT_SETTINGS).test(iterate, step, best({ hasStoppedImproving: true }), 9)).toBe(
    'acceptable',
  );
});
