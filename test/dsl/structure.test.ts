// What the recorded graph looks like decides how fast and how safely a problem solves.
import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { atMost, defineProblem, evaluate, solve } from '../../dsl/index.ts';
import { compileGraph } from '../../src/model/compile.ts';
import { expectKkt } from '../support/kkt.ts';
import { expectClose, problemOf, stagesOf } from './support.ts';

const kinds = (f, shape = [300]) => stagesOf(problemOf(f, 0.5, shape)).map((stage) => stage.kind);

describe('stages', () => {
  test('shuffles cost none', () => {
    const shuffle = (x) => tf.concat([x.transpose().reverse(), x.gather([1, 1], 1).tile([1, 2]).slice(1)]);
    expect(kinds((x) => tf.scatterND([2, 0, 1], shuffle(x).slice(2, 3), [3, 4]), [4, 4])).toEqual([]);
  });

  test('an elementwise chain is one map, however its parts are shared', () => {
    const chain = (x) => {
      const gap = x.slice(1).sub(x.slice(0, 299));
      return gap.sin().mul(gap.exp()).add(gap.square().mul(3));
    };
    expect(kinds(chain)).toEqual(['map']);
  });

  test('linear ops compose into one linear stage', () => {
    const linear = (x) =>
      tf.where(tf.range(0, 300).less(9), x.mul(2), x.reverse().div(3)).sub(1).reshape([3, 100]).mean(1);
    expect(kinds(linear)).toEqual(['linear']);
  });

  test('a dense product stays one, and a mostly zero matrix is taken as sparse', () => {
    expect(kinds((x) => tf.dot(tf.ones([5, 300]), x))).toEqual(['product']);
    const problem = problemOf((x) => tf.dot(tf.eye(300).mul(2), x), 0.5, [300]);
    expect(evaluate(problem, problem.x0).jacobian().values.length).toBe(300);
  });

  test('mostly zero data times a wide matrix of weights stays a dense product', () => {
    const data = () =>
      tf
        .range(0, 20 * 500)
        .mod(5)
        .equal(0)
        .toFloat()
        .reshape([20, 500]);
    expect(kinds((weights) => data().matMul(weights), [500, 30])).toEqual(['product']);
  });

  test('a quadratic programme is seen to have constant derivatives', () => {
    const problem = defineProblem({
      variables: { x: { init: 0, shape: [300] } },
      parameters: { weight: 2 },
      minimize: ({ x, weight }) => x.cumsum().norm().square().add(x.dot(x).mul(weight.exp())),
      constraints: ({ x, weight }) => ({
        cap: atMost(
          x
            .mul(weight)
            .pad([[1, 1]])
            .mean(),
          1,
        ),
      }),
    });
    expect(compileGraph(problem.functions.graph)).toMatchObject({
      hasConstantJacobian: true,
      hasConstantHessian: true,
    });
  });
});

describe('derivatives are finite and right', () => {
  test.each([
    ['a squared norm at 0', (x) => x.norm().square(), [0, 0], [0, 0], [2, 2]],
    ['pow(x, 2) at 0 and below', (x) => x.pow(2).sum(), [0, -3], [0, -6], [2, 2]],
    ['a list of exponents at 0', (x) => x.pow([0, 1, 2, 3]).sum(), [0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 2, 0]],
    ['|x|² at 0', (x) => x.abs().square().sum(), [0], [0], [2]],
    [
      'the root of a constant 0',
      (x) =>
        x
          .pad([[1, 1]])
          .sqrt()
          .mul(x.sum())
          .sum(),
      [4],
      [3],
      [0.375],
    ],
    ['the root of an empty sum', (x) => x.unsortedSegmentSum([1], 2).sqrt().sum().square(), [4], [1], [0]],
    [
      'the side of where not taken',
      (x) => tf.where(x.greater(0), x.log(), x).sum(),
      [0, -1, 2],
      [1, 1, 0.5],
      [0, 0, -0.25],
    ],
    ['a masked pole', (x) => tf.where([false, true], x.reciprocal(), 0).sum(), [0, 1], [0, -1], [0, 2]],
    ['logSumExp at a tie, far out', (x) => x.logSumExp(), [800, 800], [0.5, 0.5], [0, 0]],
    ['prod at 0', (x) => x.prod(), [0, 2, 3], [6, 0, 0], [5, 3, 2]],
  ])('%s', (_, f, init, gradient, curvature) => {
    const problem = defineProblem({ variables: { x: { init } }, minimize: ({ x }) => f(x) });
    const at = evaluate(problem, problem.x0);
    expectClose(at.gradient, gradient, 1e-14);
    expectClose(at.hessianTimes(new Float64Array(0), new Float64Array(init.length).fill(1)), curvature, 1e-14);
  });

  test('a signed power has slope 0 at 0', () => {
    const problem = problemOf((x) => x.mul(3).mul(x.abs().pow(0.85)), [0, -1]);
    expectClose(evaluate(problem, problem.x0).jacobian().values, [0, 3 * 1.85], 1e-14);
  });

  test.each(['logSumExp', 'logSoftmax', 'softmax'])('the shift in %s is no kink', (op) => {
    const evaluator = compileGraph(problemOf((x) => x[op](), [1, 1, 1]).functions.graph);
    evaluator.moveTo(Float64Array.of(1, 1, 1), new Float64Array(evaluator.constraintCount));
    expect(evaluator.findKink(Float64Array.of(1.1, 0.9, 1.2))).toBeUndefined();
  });
});

describe('loops over scalars', () => {
  const rosenbrock = (n) =>
    defineProblem({
      variables: { x: { init: 2, shape: [n] } },
      minimize: ({ x }) => {
        const entries = x.unstack();
        let total = tf.scalar(0);
        for (let i = 0; i < n - 1; i++) {
          const valley = entries[i + 1].sub(entries[i].square());
          total = total.add(valley.square().mul(100)).add(entries[i].sub(1).square());
        }
        return total;
      },
    });

  test('a sum over 10,000 scalars has the stages of one over 100, and solves', () => {
    const problem = rosenbrock(10_000);
    expect(stagesOf(problem).length).toBe(stagesOf(rosenbrock(100)).length);
    const result = solve(problem);
    expectKkt(problem, result);
    expect(result.objective).toBeLessThan(1e-10);
  });

  test('a simulation of 1,000 steps shares a few formulas, and solves', () => {
    const [steps, h] = [1000, 0.005];
    const problem = defineProblem({
      variables: { torque: { init: 0, shape: [steps], lower: -0.5, upper: 0.5 } },
      minimize: ({ torque }) => {
        let [angle, speed, cost] = [1, 0, 0].map((value) => tf.scalar(value));
        for (const push of torque.unstack()) {
          speed = speed.add(push.sub(angle.sin()).mul(h));
          angle = angle.add(speed.mul(h));
          cost = cost.add(angle.square().add(push.square()).mul(h));
        }
        return cost;
      },
    });
    const formulas = new Set(stagesOf(problem).map((stage) => JSON.stringify(stage.formula)));
    expect(formulas.size).toBeLessThan(20);
    const result = solve(problem);
    expectKkt(problem, result);
    expect(result.objective).toBeLessThan(0.75 * evaluate(problem, problem.x0).objective);
  });

  test('a chain of 20,000 nonlinear ops overflows no stack', () => {
    let expected = 1;
    const iterated = (x) => {
      let y = x;
      for (let i = 0; i < 20_000; i++) [y, expected] = [y.sin(), Math.sin(expected)];
      return y;
    };
    const problem = problemOf(iterated, 1);
    expectClose(evaluate(problem, problem.x0).constraints, [expected], 1e-15);
  });
});
