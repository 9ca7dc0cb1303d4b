import * as tf from '@tensorflow/tfjs-core';
import * as tfd from '@tensorflow/tfjs-data';
import * as tfl from '@tensorflow/tfjs-layers';
import { expect, test } from 'vitest';
import { atLeast, atMost, OptionError, ProblemError } from '../../../dsl/index.ts';
import { ConstrainedOptimizer, fitConstrained, fitDatasetConstrained, rate } from '../../../dsl/ml/index.ts';
import { expectClose, normal, onEachBackend, weightsOf } from './backends.ts';

const { layers } = tfl;
const ROWS = 64;
const capped = ({ predictions }) => ({ cap: atMost(tf.mean(predictions), 0.5) });

/** The targets have a mean of 1, and the inputs of 0. */
function data() {
  const x = tf.reshape(tf.linspace(-1, 1, ROWS), [ROWS, 1]);
  return [x, tf.add(x, 1)];
}

function compiled(...between) {
  const dense = (more) => layers.dense({ units: 1, kernelInitializer: 'ones', ...more });
  const model = tfl.sequential({
    layers: [dense({ inputShape: [1], kernelRegularizer: tfl.regularizers.l2({ l2: 1e-6 }) }), ...between],
  });
  model.compile({ optimizer: tf.train.adam(0.05), loss: 'meanSquaredError', metrics: ['mae'] });
  return model;
}

onEachBackend('fitConstrained', () => {
  test('finds the constrained fit and its multiplier, and logs them', async () => {
    const model = compiled();
    const { history } = await fitConstrained(model, ...data(), { constraints: capped, epochs: 400, batchSize: ROWS });
    expectClose(weightsOf(model), [1, 0.5], 5e-3);
    expect(history.multiplier_cap.at(-1)).toBeCloseTo(1, 1);
    expect(Math.max(...history.violation_cap)).toBeGreaterThan(0.1);
    expect(history.violation_cap.at(-1)).toBeLessThan(5e-3);
  });

  test('is model.fit where no constraint binds, with validation, metrics and moving averages', async () => {
    const [ours, theirs] = [0, 1].map(() => compiled(layers.batchNormalization()));
    const args = { epochs: 3, batchSize: 20, shuffle: false, validationSplit: 0.25 };
    const loose = ({ predictions }) => ({ cap: atMost(tf.mean(predictions), 100) });
    const { history } = await fitConstrained(ours, ...data(), { ...args, constraints: loose });
    const plain = await theirs.fit(...data(), args);
    expect(history).toEqual({ ...plain.history, violation_cap: [0, 0, 0], multiplier_cap: [0, 0, 0] });
    expect(weightsOf(ours)).toEqual(weightsOf(theirs));
  });

  test('shows the logs to callbacks of either kind', async () => {
    const seen = [];
    const onBatchEnd = (_, logs) => seen.push(logs.violation_cap);
    const floor = ({ predictions }) => ({ cap: atLeast(tf.mean(predictions), 3) });
    await fitConstrained(compiled(), ...data(), { constraints: floor, batchSize: ROWS, callbacks: { onBatchEnd } });
    expectClose(seen, [3]);
    const callbacks = [tfl.callbacks.earlyStopping({ monitor: 'violation_cap', minDelta: 10 })];
    const { epoch } = await fitConstrained(compiled(), ...data(), { constraints: floor, epochs: 9, callbacks });
    expect(epoch).toEqual([0, 1]);
  });

  test('leaves a batch that cannot measure a rate out of the epoch', async () => {
    const recall = ({ x, predictions }) => ({
      recall: atLeast(rate(tf.sub(predictions, 100), { among: tf.step(x) }), 0.75),
    });
    const { history } = await fitConstrained(compiled(), ...data(), { constraints: recall, shuffle: false });
    expect(history.violation_recall).toEqual([0.75]);
  });

  test('goes on with the multipliers of the last fit, or of the optimiser that it is given', async () => {
    const args = { constraints: capped, batchSize: ROWS, shuffle: false };
    const [once, twice, given] = [compiled(), compiled(), compiled()];
    const whole = await fitConstrained(once, ...data(), { ...args, epochs: 40 });
    await fitConstrained(twice, ...data(), { ...args, epochs: 30 });
    await fitConstrained(twice, ...data(), { ...args, epochs: 10 });
    expect(weightsOf(twice)).toEqual(weightsOf(once));
    const optimizer = new ConstrainedOptimizer(given.optimizer);
    await fitConstrained(given, ...data(), { ...args, epochs: 40, optimizer });
    expect(optimizer.saveState().multipliers.cap).toEqual(whole.history.multiplier_cap.slice(-1));
  });

  test('takes a dataset', async () => {
    const [x, y] = data();
    const dataset = tfd.generator(function* () {
      for (let k = 0; k < 100; k++) yield { xs: tf.clone(x), ys: tf.clone(y) };
    });
    const model = compiled();
    const { history } = await fitDatasetConstrained(model, dataset, {
      constraints: capped,
      epochs: 4,
      validationData: [x, y],
    });
    expectClose(weightsOf(model), [1, 0.5], 5e-3);
    expect(Object.keys(history).sort()).toEqual([
      'loss',
      'mae',
      'multiplier_cap',
      'val_loss',
      'val_mae',
      'violation_cap',
    ]);
  });

  test('gives lists for several inputs and outputs', async () => {
    const inputs = [tfl.input({ shape: [2] }), tfl.input({ shape: [3] })];
    const model = tfl.model({ inputs, outputs: inputs.map((input, k) => layers.dense({ units: 4 + k }).apply(input)) });
    model.compile({ optimizer: 'sgd', loss: 'meanSquaredError' });
    let widths = [];
    const constraints = (batch) => {
      widths = [batch.x, batch.y, batch.predictions].map((list) => list.map(({ shape }) => shape[1]));
      return {};
    };
    await fitConstrained(model, [normal([6, 2], 1), normal([6, 3], 2)], [normal([6, 4], 3), normal([6, 5], 4)], {
      constraints,
    });
    expect(widths).toEqual([
      [2, 3],
      [4, 5],
      [4, 5],
    ]);
  });

  test('leaks no tensor, and leaves a model that fits as usual, even after an error', async () => {
    const model = compiled();
    const [x, y] = data();
    await fitConstrained(model, x, y, { constraints: capped });
    const { numTensors } = tf.memory();
    await fitConstrained(model, x, y, { constraints: capped, epochs: 2 });
    expect(tf.memory().numTensors).toBe(numTensors);
    const byRow = ({ predictions }) => ({ rows: atMost(predictions, 1) });
    await expect(fitConstrained(model, x, y, { constraints: byRow, batchSize: 50 })).rejects.toThrow(
      /reduce over the rows/,
    );
    await model.fit(x, y, { epochs: 150, batchSize: ROWS });
    expectClose(weightsOf(model), [1, 1], 1e-2);
  });

  test('names what is wrong with its arguments', async () => {
    const bare = tfl.sequential({ layers: [layers.dense({ inputShape: [1], units: 1 })] });
    const constraints = capped;
    await expect(fitConstrained(bare, ...data(), { constraints })).rejects.toThrow(/call model.compile/);
    await expect(fitConstrained({}, ...data(), { constraints })).rejects.toThrow(ProblemError);
    await expect(fitConstrained(compiled(), ...data(), {})).rejects.toThrow(/'constraints' must be a function/);
    await expect(fitConstrained(compiled(), ...data(), { constraints, optimizer: tf.train.sgd(1) })).rejects.toThrow(
      OptionError,
    );
    const busy = compiled();
    const first = fitConstrained(busy, ...data(), { constraints });
    await expect(fitConstrained(busy, ...data(), { constraints })).rejects.toThrow(/being trained already/);
    expect((await first).history.violation_cap).toHaveLength(1);
  });
});
