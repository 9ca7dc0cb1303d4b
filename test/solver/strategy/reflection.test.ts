import * as tf from '@tensorflow/tfjs-core';
import { expect, test } from 'vitest';
import { constant, defineProblem, solve } from '../../../dsl/index.ts';
import { acquireEvaluator } from '../../../src/model/compile.ts';
import { ReflectionRule } from '../../../src/solver/strategy/reflection.ts';
import { expectKkt } from '../../support/kkt.ts';
import { METHODS } from '../support.ts';

test('the reflected Hessian has the size of each second derivative, in every one of a long run of products', () => {
  const x = Float64Array.of(0.3, 2, -1, 4);
  const problem = defineProblem({ variables: { x: { init: x } }, minimize: ({ x }) => x.cos().sum().mul(3) });
  const evaluator = acquireEvaluator(problem);
  const [none, ones, product] = [new Float64Array(0), x.map(() => 1), x.slice()];
  evaluator.moveTo(x, none);
  for (const [kind, change] of [
    ['reflected', Math.abs],
    ['exact', Number],
  ]) {
    const expected = Array.from(x, (value) => expect.closeTo(change(-3 * Math.cos(value)), 13));
    evaluator.setLagrangian(1, none, kind);
    expect([...evaluator.hessian().lower.values]).toEqual(expected);
    for (let run = 0; run < 20; run++) {
      evaluator.hessianTimes(ones, product);
      expect([...product]).toEqual(expected);
    }
  }
});

test.each(METHODS)('%s crosses thousands of ripples in a bowl', (method) => {
  const n = 800;
  const shuffled = (step) =>
    tf.tensor1d(
      Array.from({ length: n }, (_, i) => (step * i + 1) % n),
      'int32',
    );
  const problem = defineProblem({
    variables: { x: { init: Array.from({ length: n }, (_, i) => 100 * (i + 1)) } },
    minimize: ({ x }) => {
      const sums = tf.addN([x.mul(constant(3)), x.gather(shuffled(7)), x.gather(shuffled(11))]);
      return sums.square().add(sums.cos().mul(6)).sum();
    },
  });
  const result = solve(problem, { method, maxIterations: 350 });
  expect(result.status, result.message).toBe('optimal');
  expectKkt(problem, result);
});

test('reflected steps that gain less than exact ones are dropped, and tried ever more rarely', () => {
  const rule = new ReflectionRule();
  const iterate = { form: { hessianKind: 'exact' }, point: { objective: 0 }, trial: { objective: 1 } };
  const reflected = [];
  for (let step = 0; step < 80; step++) {
    rule.take(iterate, () => {
      if (iterate.form.hessianKind === 'reflected') reflected.push(step);
      iterate.point.objective = iterate.form.hessianKind === 'reflected' ? 0.99 : 0.9;
      return { outcome: 'accepted', showsConvexity: false };
    });
  }
  expect(reflected).toEqual([10, 11, 32, 33, 74, 75]);
});
