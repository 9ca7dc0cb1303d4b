import * as tf from '@tensorflow/tfjs-core';
import { expect, test } from 'vitest';
import { atMost, between, constant, defineProblem, equal, solve } from '../../../dsl/index.ts';
import { expectKkt } from '../../support/kkt.ts';
import { firstIterate } from '../support.ts';

/** The distances and residual after x has moved from 1 to `target`, with the slack of −9 ≤ x² ≤ 9 moved along its tangent. */
function afterStepTo(target) {
  const iterate = firstIterate(
    defineProblem({ variables: { x: { init: 1 } }, constraints: ({ x }) => ({ ring: between(x.square(), -9, 9) }) }),
  );
  const { form, trial } = iterate;
  const move = (target - 1) / form.sizes[0];
  iterate.tryStep(Float64Array.of(move, form.jacobian.values[0] * move), 1);
  return [...trial.distances, trial.residual[0]].map((value) => value / form.rowScales[0]);
}

test('a slack follows its constraint at most halfway to a side', () => {
  expect(afterStepTo(2)).toEqual([13, 5, 0].map((value) => expect.closeTo(value, 12)));
  // The tangent leads to 7, and the constraint to 16.
  expect(afterStepTo(4)).toEqual([17, 1, 8].map((value) => expect.closeTo(value, 12)));
});

/** A ring of buses with a generator at every fifth, and a limit on the square of each line's flow. */
function ring(size) {
  const table = (entry) => constant(Array.from({ length: size }, (_, i) => entry(i)));
  const turn = (values) => tf.concat([values.slice(1), values.slice(0, 1)]);
  const bound = (value) => Array.from({ length: size }, (_, i) => value(i));
  return defineProblem({
    variables: {
      angle: {
        init: 0,
        shape: [size],
        lower: bound((i) => (i ? -Infinity : 0)),
        upper: bound((i) => (i ? Infinity : 0)),
      },
      flow: { init: 0, shape: [size] },
      power: { init: 0, shape: [size], lower: 0, upper: bound((i) => (i % 5 ? 0 : 40)) },
    },
    minimize: ({ power }) => power.mul(table((i) => 2 + Math.sin(i))).sum(),
    constraints: ({ angle, flow, power }) => ({
      line: equal(
        flow,
        angle
          .sub(turn(angle))
          .sin()
          .mul(table((i) => 300 + 200 * Math.cos(i))),
      ),
      bus: equal(
        turn(flow)
          .sub(flow)
          .add(table((i) => 2 + Math.cos(3 * i))),
        turn(power),
      ),
      limit: atMost(
        flow.square(),
        table((i) => (i % 7 ? 2500 : 36)),
      ),
    }),
  });
}

test('limits that hold with room to spare do not cut steps short', () => {
  const problem = ring(100);
  const result = solve(problem);
  expectKkt(problem, result);
  expect(result.iterations).toBeLessThan(28);
});
