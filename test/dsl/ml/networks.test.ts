import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { atLeast, atMost, defineProblem, equal, evaluate } from '../../../dsl/index.ts';
import { trainableVariables } from '../../../dsl/ml/goal.ts';
import { trainConstrained } from '../../../dsl/ml/index.ts';
import { showProgress } from '../../../dsl/ml/progress.ts';
import { traceGoal } from '../../../dsl/ml/weight-trace.ts';
import { dot } from '../../../src/linalg/vectors.ts';
import { acquireEvaluator } from '../../../src/model/compile.ts';
import { isWorthDescending } from '../../../src/training/cost.ts';
import { RecycledPairs } from '../../../src/training/recycled-pairs.ts';
import { WorkingSet } from '../../../src/training/working-set.ts';
import { expectKkt } from '../../support/kkt.ts';
import { expectClose, normal, weightsOf } from './backends.ts';

function network(inputs, widths, decay = 0) {
  const dense = (units, k) =>
    tfl.layers.dense({
      units,
      ...(k === 0 && { inputShape: [inputs] }),
      ...(k < widths.length - 1 && { activation: 'tanh' }),
      ...(decay > 0 && {
        kernelRegularizer: tfl.regularizers.l2({ l2: decay }),
        biasRegularizer: tfl.regularizers.l2({ l2: decay }),
      }),
      kernelInitializer: tfl.initializers.glorotUniform({ seed: k + 1 }),
    });
  return tfl.sequential({ layers: widths.map(dense) });
}

const trace = (model, goal) => traceGoal(model, trainableVariables(model), goal);

await tf.setBackend('cpu');
afterEach(() => vi.restoreAllMocks());

describe('the generalised Gauss–Newton matrix', () => {
  const [rows, classes, decay] = [24, 3, 0.01];
  const x = normal([rows, 2], 1);
  const oneHot = tf.cast(
    tf.oneHot(tf.mod(tf.range(0, rows, 1, 'int32'), tf.scalar(classes, 'int32')), classes),
    'float32',
  );
  const losses = {
    'squared error': (outputs) => tf.losses.meanSquaredError(oneHot, outputs),
    'cross-entropy of logits': (outputs) => tf.losses.softmaxCrossEntropy(oneHot, outputs),
    'cross-entropy of probabilities': (outputs) =>
      tf.mean(tfl.metrics.categoricalCrossentropy(oneHot, tf.softmax(outputs))),
  };

  test.each(Object.entries(losses))('is Jᵀ·(H + D)·J plus the regulariser, for %s', (_, lossOf) => {
    const model = network(2, [4, 5, classes], decay);
    const problem = trace(model, () => {
      const outputs = model.apply(x);
      return { loss: lossOf(outputs), constraints: { outputs: atMost(outputs, 1) } };
    });
    const atStart = evaluate(problem, problem.x0);
    const byOutputs = defineProblem({
      variables: { p: { init: 0, shape: [rows, classes] } },
      minimize: ({ p }) => lossOf(p),
    });
    const v = problem.x0.map((_, i) => Math.sin(i + 1));
    const rowWeights = atStart.constraints.map((_, row) => row % 3);
    const tangents = atStart.jacobianTimes(v);
    const pulled = evaluate(byOutputs, atStart.constraints)
      .hessianTimes([], tangents)
      .map((h, row) => h + rowWeights[row] * tangents[row]);
    const expected = atStart.jacobianTransposeTimes(pulled).map((sum, i) => sum + 2 * decay * v[i]);

    const matrix = acquireEvaluator(problem).createGaussNewton();
    const product = new Float64Array(v.length);
    matrix.update(1);
    matrix.multiply(v, rowWeights, product);
    expectClose(product, expected, 1e-9);
  });
});

test('recycled pairs along conjugate directions invert the matrix there, and the oldest are forgotten', () => {
  const diagonals = fc.array(fc.double({ min: 0.01, max: 100, noNaN: true }), { minLength: 3, maxLength: 8 });
  fc.assert(
    fc.property(diagonals, (diagonal) => {
      const pairs = new RecycledPairs(diagonal.length - 1);
      for (const [k, entry] of diagonal.entries()) {
        const direction = Float64Array.from(diagonal, (_, i) => (i === k ? 2 : 0));
        const product = direction.map((d) => entry * d);
        pairs.note(direction, product, dot(direction, product));
        if (k % 2 === 0) pairs.adoptNoted();
      }
      pairs.adoptNoted();
      const out = new Float64Array(diagonal.length);
      pairs.apply(Float64Array.from(diagonal), out);
      expectClose(out, [diagonal[0] / diagonal.at(-1), ...diagonal.slice(1).fill(1)], 1e-9);
    }),
    { seed: 1, numRuns: 30 },
  );
});

describe('training a network', () => {
  const x = tf.randomUniform([300, 2], -1, 1, 'float32', 1);
  const [a, b] = tf.split(x, 2, 1);
  const y = tf.mul(tf.sin(tf.mul(3, a)), tf.cos(tf.mul(2, b)));
  const fitting =
    (model, constraintsOf = () => ({}), targets = y) =>
    () => {
      const predictions = model.apply(x);
      return { loss: tf.losses.meanSquaredError(targets, predictions), constraints: constraintsOf(predictions) };
    };
  const createModel = (decay = 0) => network(2, [14, 14, 1], decay);

  test('goes by the descent at this size, and by the solver on a tiny one', () => {
    const descends = (model) => isWorthDescending(trace(model, fitting(model)).functions.graph);
    expect([descends(createModel()), descends(network(2, [4, 1]))]).toEqual([true, false]);
  });

  test('reaches a small loss with few products', () => {
    const model = createModel();
    const result = trainConstrained(model, fitting(model), { maxIterations: 100 });
    expect([result.status, result.iterations]).toEqual(['iteration-limit', 100]);
    expect(result.objective).toBeLessThan(5e-6);
    expect(result.cgIterations).toBeLessThan(1500);
  });

  test.each([1, 1e6, 1e-3])('ends inside a cap on every row at a limit, in units of %d', (unit) => {
    const model = createModel();
    const capped = (predictions) => ({ cap: atMost(tf.mul(unit, predictions), unit * 0.8) });
    const result = trainConstrained(model, fitting(model, capped, tf.minimum(y, 0.8)), { maxIterations: 60 });
    expect(result.objective).toBeLessThan(3e-4);
    expect(result.violation).toBeLessThanOrEqual(1e-8);
    expect(tf.max(model.apply(x)).dataSync()[0]).toBeLessThanOrEqual(0.8 + 1e-5);
  });

  test('holds an equality when it is stopped, and goes on from there with a warm start', () => {
    const model = createModel();
    const goal = fitting(model, (predictions) => ({ mean: equal(tf.mean(predictions), 0.2) }));
    const first = trainConstrained(model, goal, { onIteration: ({ iteration }) => iteration < 20 });
    expect([first.status, first.iterations]).toEqual(['stopped', 20]);
    expectClose(tf.mean(model.apply(x)), [0.2], 1e-6);
    model.setWeights(createModel().getWeights());
    const second = trainConstrained(model, goal, { warmStart: first, maxIterations: 5 });
    expect(second.objective).toBeLessThan(first.objective);
  });

  test('changes no weight in no iterations', () => {
    const model = createModel();
    const before = weightsOf(model);
    const goal = fitting(model, (predictions) => ({ mean: equal(tf.mean(predictions), 1) }));
    expect(trainConstrained(model, goal, { maxIterations: 0 }).violation).toBeGreaterThan(0.5);
    expect(weightsOf(model)).toEqual(before);
  });

  test('separates classes with cross-entropy', () => {
    const model = createModel();
    const labels = tf.step(y);
    const result = trainConstrained(model, () => ({ loss: tf.losses.sigmoidCrossEntropy(labels, model.apply(x)) }), {
      maxIterations: 80,
    });
    expect(result.objective).toBeLessThan(1e-2);
  });

  test('is finished by the solver once it has settled, as one run', () => {
    const model = createModel(1e-3);
    const goal = fitting(model, (predictions) => ({ mean: atLeast(tf.mean(predictions), 0.2) }));
    const problem = trace(model, goal);
    const seen = [];
    const result = trainConstrained(model, goal, {
      onIteration: ({ iteration, step }) => seen.push([iteration, step]),
    });
    expect(result.status).toBe('optimal');
    expectKkt(problem, result);
    expect(seen.map(([iteration]) => iteration)).toEqual([...Array(result.iterations + 1).keys()]);
    expect([seen[1][1], seen.at(-1)[1]]).toEqual(['trust-region', 'direct']);
    const phases = Object.values(result.timing);
    expect(Math.min(...phases)).toBeGreaterThanOrEqual(0);
    expect(phases.reduce((sum, seconds) => sum + seconds)).toBeCloseTo(result.seconds, 6);
  });

  test('is finished on a working set where there are more rows than weights', () => {
    const model = createModel(1e-2);
    const goal = fitting(model, (predictions) => ({ cap: atMost(predictions, 0.3) }));
    const problem = trace(model, goal);
    const result = trainConstrained(model, goal);
    expectKkt(problem, result);
    expect(Math.max(...result.multipliers.cap)).toBeGreaterThan(1e-3);
    expect(result.y.includes(0)).toBe(true);
  });

  test('leaves the verdict on constraints that cannot hold, and on a start that is not finite, to the solver', () => {
    const model = createModel(1e-3);
    const crossed = (predictions) => ({ low: atMost(tf.mean(predictions), 0), high: atLeast(tf.mean(predictions), 1) });
    expect(trainConstrained(model, fitting(model, crossed), { maxIterations: 130, verbose: false }).status).toBe(
      'infeasible',
    );
    const undefinedLoss = () => ({ loss: tf.log(tf.sub(tf.mean(tf.tanh(model.apply(x))), 2)) });
    expect(trainConstrained(model, undefinedLoss).status).toBe('evaluation-error');
  });

  test('prints progress only now and then', () => {
    const lines = [];
    const show = showProgress((line) => lines.push(line));
    for (let second = 0; second < 12; second++)
      show({ iteration: 3 * second, seconds: second, objective: 0.5, violation: 0 });
    expect(lines).toEqual([
      'trainConstrained: 5 s, iteration 15, loss 5.000e-01, violation 0.0e+00',
      'trainConstrained: 10 s, iteration 30, loss 5.000e-01, violation 0.0e+00',
    ]);
  });

  test.each([
    [{}, true],
    [{ verbose: false }, false],
  ])('with the options %o, a long run printing is %s', (options, prints) => {
    const model = createModel();
    const print = vi.spyOn(console, 'error').mockImplementation(() => {});
    let milliseconds = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => (milliseconds += 1000));
    trainConstrained(model, fitting(model), { ...options, maxIterations: 2 });
    expect(print.mock.calls.length > 0).toBe(prints);
  });
});

test('a working set starts with the rows that have the least room, and admits those that are violated', () => {
  const problem = defineProblem({
    variables: { w: { init: [0, 0] } },
    minimize: ({ w }) => tf.sum(tf.square(w)),
    constraints: ({ w }) => ({ cap: atMost(w, 1), floor: atLeast(w, -1), total: equal(tf.sum(w), 0) }),
  });
  expect(new WorkingSet(problem, Float64Array.of(0, 0, 1, 0, 0)).problem.constraints.names).toHaveLength(4);
  const working = new WorkingSet(problem, Float64Array.of(3, 1, 2, 4, 0));
  expect(working.problem.constraints.names).toEqual(['cap[1]', 'total']);
  expect(Array.from(working.spread(working.pick(Float64Array.of(1, 2, 3, 4, 5))))).toEqual([0, 2, 0, 0, 5]);
  const x = Float64Array.of(2, 0.5);
  expect([working.admitViolated(x), working.admitViolated(x)]).toEqual([true, false]);
  expect(Array.from(evaluate(working.problem, x).constraints)).toEqual([2, 0.5, 2.5]);
});
