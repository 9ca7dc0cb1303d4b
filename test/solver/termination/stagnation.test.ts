import { expect, test } from 'vitest';
import { defineProblem, equal } from '../../../dsl/index.ts';
import { reportStep } from '../../../src/solver/iterate/step.ts';
import { Stagnation } from '../../../src/solver/termination/stagnation.ts';
import { firstIterate } from '../support.ts';

test('a step that the bounds cut short is jammed only away from the constraints', () => {
  const jammedStepsAt = (init) => {
    const constraints = ({ x }) => ({ level: equal(x, 1) });
    const iterate = firstIterate(defineProblem({ variables: { x: { init } }, constraints }));
    const stagnation = new Stagnation();
    stagnation.record(iterate, reportStep('direct', 'accepted', { shareWithinBounds: 1e-3 }), false);
    return stagnation.jammedSteps;
  };
  expect([jammedStepsAt(2), jammedStepsAt(1)]).toEqual([1, 0]);
});
