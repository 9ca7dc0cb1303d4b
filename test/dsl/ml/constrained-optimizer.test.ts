import * as tf from '@tensorflow/tfjs-core';
import * as tfd from '@tensorflow/tfjs-data';
import * as tfl from '@tensorflow/tfjs-layers';
import { expect, test } from 'vitest';
import { atLeast, atMost, between, equal, FormatError } from '../../../dsl/index.ts';
import { ConstrainedOptimizer, rate, withSurrogate } from '../../../dsl/ml/index.ts';
import { expectClose, normal, onEachBackend, weightsOf } from './backends.ts';

const halfDistance = (a, b) => tf.mul(0.5, tf.sum(tf.squaredDifference(a, b)));

function run(optimizer: ConstrainedOptimizer, steps: number, goal, trainable?) {
  return Array.from({ length: steps }, () => optimizer.minimize(goal, trainable));
}

onEachBackend('ConstrainedOptimizer', () => {
  test('finds the weights and signed multipliers of each kind of constraint, and holds no tensor over 1,000 steps', () => {
    const [w, v] = [tf.variable(tf.zeros([3])), tf.variable(tf.scalar(0))];
    const goal = () => ({
      loss: tf.add(halfDistance(w, [3, -2, 0.5]), halfDistance(v, 1)),
      constraints: { range: between(w, [-1, -1.5, -1], 1), pin: equal(v, 4) },
    });
    const optimizer = new ConstrainedOptimizer(tf.train.sgd(0.1));
    optimizer.minimize(goal);
    const before = tf.memory().numTensors;
    const last = run(optimizer, 1000, goal).at(-1);
    expect(tf.memory().numTensors).toBe(before);
    expectClose([...w.dataSync(), ...v.dataSync()], [1, -1.5, 0.5, 4], 1e-4);
    expectClose([...last.multipliers.range, ...last.multipliers.pin], [2, -0.5, 0, -3], 1e-4);
    expectClose([last.loss, last.violations.range, last.violations.pin], [6.625, 0, 0], 1e-3);
  });

  test('moves a side that depends on the weights', () => {
    const [a, b] = [0, 0].map((value) => tf.variable(tf.scalar(value)));
    const goal = () => ({ loss: halfDistance(tf.stack([a, b]), [2, 0]), constraints: { order: atMost(a, b) } });
    run(new ConstrainedOptimizer(tf.train.sgd(0.1), { multiplierRate: 0.2 }), 120, goal);
    expectClose(tf.stack([a, b]), [1, 1], 1e-3);
  });

  test('does not oscillate on a linear loss, as plain dual ascent does', () => {
    const overshoot = (options) => {
      const w = tf.variable(tf.scalar(0));
      const goal = () => ({ loss: tf.neg(w), constraints: { cap: atMost(w, 0) } });
      const reports = run(new ConstrainedOptimizer(tf.train.sgd(0.1), options), 200, goal);
      expect(reports.at(-1).multipliers.cap[0]).toBeGreaterThanOrEqual(0);
      return Math.max(...reports.map(({ multipliers }) => multipliers.cap[0])) - 1;
    };
    expectClose([overshoot({})], [0], 0.01);
    expect(overshoot({ constraints: { cap: { penalty: 1e-9 } } })).toBeGreaterThan(0.9);
  });

  test("trains from tf.data, adds a model's regularisers, and leaves frozen layers alone", async () => {
    const frozen = tfl.layers.dense({ inputShape: [1], units: 1, kernelInitializer: 'ones', trainable: false });
    const kernelRegularizer = tfl.regularizers.l2({ l2: 1 });
    const trained = tfl.layers.dense({ units: 1, useBias: false, kernelInitializer: 'zeros', kernelRegularizer });
    const model = tfl.sequential({ layers: [frozen, trained] });
    const optimizer = new ConstrainedOptimizer(tf.train.sgd(0.1));
    await tfd
      .array([[1], [-1]])
      .batch(1)
      .repeat(20)
      .forEachAsync((x) => {
        optimizer.minimize(() => ({ loss: tf.losses.meanSquaredError(x, model.apply(x)) }), model);
      });
    expectClose([frozen, trained].flatMap(weightsOf), [1, 0, 0.5]);
  });

  test.each(['sgd', 'momentum', 'adagrad', 'adadelta', 'adam', 'adamax', 'rmsprop'])(
    'continues from a saved state with the very weights of an unbroken run, for %s',
    (kind) => {
      const create = () =>
        new ConstrainedOptimizer(kind === 'momentum' ? tf.train.momentum(0.05, 0.9) : tf.train[kind](0.05));
      const train = (optimizer, [w, b], from: number, to: number) => {
        for (let step = from; step < to; step++) {
          const goal = () => ({
            loss: halfDistance(tf.add(w, b), normal([3], step + 1)),
            constraints: { total: equal(tf.sum(w), 2), floor: atLeast(w, 0.5) },
          });
          optimizer.minimize(goal, [w, b]);
        }
      };
      const weights = [tf.variable(tf.zeros([3])), tf.variable(tf.scalar(0))];
      const unbroken = create();
      train(unbroken, weights, 0, 7);
      const saved = JSON.stringify(unbroken.saveState());
      const copies = weights.map((weight) => tf.variable(tf.clone(weight)));
      train(unbroken, weights, 7, 14);

      const resumed = create();
      resumed.loadState(JSON.parse(saved));
      train(resumed, copies, 7, 14);
      expect(copies.map((copy) => copy.arraySync())).toEqual(weights.map((weight) => weight.arraySync()));
      expect(resumed.saveState()).toEqual(unbroken.saveState());
    },
  );

  test('refuses a state of another version or optimiser, or a damaged one, and keeps its own', () => {
    const w = tf.variable(tf.scalar(1));
    const optimizer = new ConstrainedOptimizer(tf.train.adam(0.1));
    optimizer.minimize(() => ({ loss: tf.square(w), constraints: { cap: atMost(w, 0) } }));
    const state = optimizer.saveState();
    const load = (changes) => () => optimizer.loadState({ ...state, multipliers: { cap: [9] }, ...changes });
    expect(load({ version: 2 })).toThrow(/format version 2/);
    expect(load({ multipliers: { cap: [null] } })).toThrow(/damaged at 'cap'/);
    expect(load({ optimizer: { ...state.optimizer, className: 'SGD' } })).toThrow(/saved from optimiser 'SGD'/);
    expect(load({ optimizer: { ...state.optimizer, fields: {} } })).toThrow(FormatError);
    expect(() => optimizer.loadState(JSON.stringify(state))).toThrow(/parse it first/);
    expect(optimizer.saveState()).toEqual(state);
  });

  test('takes no step on a goal that is wrong', () => {
    const w = tf.variable(tf.ones([2]));
    const optimizer = new ConstrainedOptimizer(tf.train.sgd(0.1));
    const step =
      (constraints, loss = () => tf.sum(w)) =>
      () =>
        optimizer.minimize(() => ({ loss: loss(), constraints: constraints() }));
    step(() => ({ cap: atMost(w, 0) }))();
    const snapshot = () => [w.arraySync(), optimizer.saveState()];
    const before = snapshot();
    expect(
      step(
        () => ({ cap: atMost(w, 0) }),
        () => tf.sum(tf.sqrt(tf.neg(w))),
      ),
    ).toThrow(/the loss is NaN/);
    expect(step(() => ({ cap: atMost(tf.sqrt(tf.neg(w)), 0) }))).toThrow(/constraint 'cap' is NaN/);
    expect(step(() => ({ cap: atMost(tf.sum(w), 0) }))).toThrow(/had 2 entries and now has 1/);
    expect(step(() => ({ cap: between(w, 1, 0) }))).toThrow(/'cap\[0\]' has lower side 1 and upper side 0/);
    expect(step(() => ({ cap: atMost(w, [1, 2, 3]) }))).toThrow(/compares shape \[2\] with \[3\]/);
    expect(step(() => ({ cap: w }))).toThrow(/must be made by equal/);
    expect(step(() => atMost(w, 0))).toThrow(/by name/);
    expect(
      step(
        () => ({}),
        () => w,
      ),
    ).toThrow(/reduce it to a scalar/);
    expect(snapshot()).toEqual(before);
  });

  test('refuses wrong options', () => {
    expect(() => new ConstrainedOptimizer('adam')).toThrow(/needs an optimiser/);
    expect(() => new ConstrainedOptimizer(tf.train.sgd(1), { rho: 1 })).toThrow(/unknown option 'rho'/);
    expect(() => new ConstrainedOptimizer(tf.train.sgd(1), { penalty: -1 })).toThrow(/'penalty' must be a positive/);
  });
});

onEachBackend('a rate', () => {
  test('has the value of the count and the gradient of the sigmoid', () => {
    const among = tf.tensor([true, true, false, true]);
    const { value, grad } = tf.valueAndGrad((s) => rate(s, { among, width: 2 }))(tf.tensor([1, -2, 3, 4]));
    const slope = (score: number) => 1 / (8 * Math.cosh(score / 4) ** 2) / 3;
    expectClose(value, [2 / 3]);
    expectClose(grad, [slope(1), slope(-2), 0, slope(4)]);
  });

  test('over no rows is left out of the step', () => {
    const w = tf.variable(tf.tensor([-1, -1]));
    const optimizer = new ConstrainedOptimizer(tf.train.sgd(0.5));
    const goal = () => ({ loss: tf.sum(w), constraints: { recall: atLeast(rate(w, { among: tf.zeros([2]) }), 0.9) } });
    const { violations, multipliers } = optimizer.minimize(goal);
    expect([violations.recall, multipliers.recall[0]]).toEqual([Number.NaN, 0]);
    expectClose(w, [-1.5, -1.5]);
  });

  test('refuses shapes that do not match', () => {
    expect(() => rate(tf.ones([3]), { among: tf.ones([2]) })).toThrow(/'among' has shape \[2\]/);
    expect(() => withSurrogate(tf.ones([3]), tf.ones([2]))).toThrow(/surrogate has shape \[2\]/);
  });
});
