import { expect, test } from 'vitest';
import { atLeast, defineProblem } from '../../../dsl/index.ts';
import { BestPoint } from '../../../src/solver/report/best-point.ts';
import { firstIterate } from '../support.ts';

/** How many iterations pass at an acceptable error until progress has stopped, if each lowers the objective by `fall`. */
function patience(fall) {
  const problem = defineProblem({ variables: { x: { init: 1 + 1e-7 } }, minimize: ({ x }) => x.sub(1).cosh().mul(10) });
  const iterate = firstIterate(problem);
  const best = new BestPoint(iterate, 1e-7);
  let count = 0;
  for (; count < 1000 && !best.hasStoppedImproving; count++) {
    iterate.point.objective *= 1 - fall;
    best.consider(iterate, { error: 1e-6 }, {}, 0);
  }
  return count;
}

test('an acceptable point is given up soon if the objective is level, and late if it still falls', () => {
  expect(patience(0)).toBeLessThan(12);
  expect(patience(1e-7)).toBeGreaterThan(100);
  expect(patience(1e-7)).toBeLessThan(300);
});

const quadratic = defineProblem({
  variables: { x: { init: 2 } },
  minimize: ({ x }) => x.square(),
  constraints: ({ x }) => ({ floor: atLeast(x, 1) }),
});

/** Shows a best point an iterate with this multiple of the last objective. */
function show(best, iterate, factor, finding, mu = 0) {
  iterate.point.objective *= factor;
  best.consider(iterate, { error: Infinity, roughness: Infinity, ...finding }, { objectiveTerms: 1 }, mu);
}

test('a point is not acceptable once a clearly lower one has been seen', () => {
  const iterate = firstIterate(quadratic);
  const best = new BestPoint(iterate, 1e-8);
  show(best, iterate, 1, { error: 1e-7 });
  show(best, iterate, 1 - 1e-7, {});
  expect(best.isAcceptable).toBe(true);
  show(best, iterate, 1 - 1e-3, {});
  expect(best.isAcceptable).toBe(false);
});

test('of two optimal points the smoother is kept, unless the other is clearly lower', () => {
  const iterate = firstIterate(quadratic);
  const best = new BestPoint(iterate, 1e-8);
  show(best, iterate, 1, { error: 0, roughness: 1e-7 }, 1);
  show(best, iterate, 1, { error: 0, roughness: 1e-6 }, 2);
  expect(best.restore(iterate)).toBe(1);
  show(best, iterate, 0.5, { error: 0, roughness: 1e-6 }, 3);
  expect(best.restore(iterate)).toBe(3);
});

test('an optimal point that is hardly smoother is kept only if it is as accurate', () => {
  const iterate = firstIterate(quadratic);
  const best = new BestPoint(iterate, 1e-8);
  show(best, iterate, 1, { error: 1e-10, roughness: 3e-6 }, 1);
  show(best, iterate, 1, { error: 1e-9, roughness: 2e-6 }, 2);
  expect(best.restore(iterate)).toBe(1);
  show(best, iterate, 1, { error: 1e-10, roughness: 2e-6 }, 3);
  expect(best.restore(iterate)).toBe(3);
});

test('a point that was feasible only in the old units loses its rank', () => {
  const iterate = firstIterate(quadratic);
  const best = new BestPoint(iterate, 1e-8);
  iterate.point.constraints[0] = 1 - 1e-9;
  show(best, iterate, 1, {});
  expect(best.isFeasible).toBe(true);
  const { scaling } = iterate.form;
  iterate.rescale({ ...scaling, rows: scaling.rows.map((scale) => 1e9 * scale) });
  iterate.residuals.violation = 1;
  show(best, iterate, 1, {});
  expect(best.isFeasible).toBe(false);
  expect(best.hasMetRows).toBe(true);
});

test('a point far above one that met the constraints is not acceptable', () => {
  const iterate = firstIterate(quadratic);
  const best = new BestPoint(iterate, 1e-8);
  show(best, iterate, 1, {});
  show(best, iterate, 1000, { error: 1e-7 });
  expect(best.isAcceptable).toBe(false);
  show(best, iterate, 0.001, { error: 1e-7 });
  expect(best.isAcceptable).toBe(true);
});

test('an optimum is given up for a clearly lower point, unless only rounding parts them', () => {
  const iterate = firstIterate(quadratic);
  const best = new BestPoint(iterate, 1e-8);
  show(best, iterate, 1, { error: 0, roughness: 1 });
  show(best, iterate, 0.5, {});
  expect(best.isOptimal).toBe(true);
  iterate.point.w[0] += 1e-3;
  show(best, iterate, 1, {});
  expect(best.isOptimal).toBe(false);
});

test('an optimum of zero is kept against a gain that is tiny beside the terms of the objective', () => {
  const iterate = firstIterate(quadratic);
  const best = new BestPoint(iterate, 1e-8);
  show(best, iterate, 1e-20, { error: 0, roughness: 1 });
  iterate.point.w[0] += 1e-3;
  show(best, iterate, 0.5, {});
  expect(best.isOptimal).toBe(true);
});

test('a smoother optimum is not taken if it is less accurate and twice as high', () => {
  const iterate = firstIterate(quadratic);
  const best = new BestPoint(iterate, 1e-8);
  show(best, iterate, 1e-20, { error: 1e-10, roughness: 1e-6 }, 1);
  show(best, iterate, 100, { error: 1e-9, roughness: 1e-9 }, 2);
  expect(best.restore(iterate)).toBe(1);
});
