import { expect, test } from 'vitest';
import { defineProblem } from '../../../dsl/index.ts';
import { BestPoint } from '../../../src/solver/report/best-point.ts';
import { firstIterate } from '../support.ts';

/** How many iterations pass at an acceptable error until progress has stopped, if each lowers the objective by `fall`. */
function patience(fall) {
  const problem = defineProblem({ variables: { x: { init: 1 + 1e-7 } }, minimize: ({ x }) => x.sub(1).cosh().mul(10) });
  const iterate = firstIterate(problem, 1e-7);
  const best = new BestPoint(iterate, 1e-7);
  let count = 0;
  for (; count < 1000 && !best.hasStoppedImproving; count++) {
    iterate.point.objective -= fall;
    best.consider(iterate, 0);
  }
  return count;
}

test('an acceptable point is given up soon if the objective is level, and late if it still falls', () => {
  expect(patience(0)).toBeLessThan(12);
  expect(patience(1e-6)).toBeGreaterThan(100);
  expect(patience(1e-6)).toBeLessThan(300);
});
