/**
 * Will it rain tomorrow? A plain classifier misses about half of the wet days. Here it must catch 80% of them, and is
 * trained to do so in both ways: on the full batch by the solver, and on minibatches by wrapped SGD.
 *
 * Run with `npm run example:recall-floor`. Data: NOAA daily weather for Seattle and New York, from vega-datasets.
 */
import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import * as tfd from '@tensorflow/tfjs-data';
import * as tfl from '@tensorflow/tfjs-layers';
import { atLeast } from 'centralpath';
import { ConstrainedOptimizer, type Goal, rate, trainConstrained } from 'centralpath/ml';
import { figure, rainTomorrow } from './data.ts';

const RECALL_FLOOR = 0.8;
const SEEDS = [1, 2, 3, 4, 5];
const BATCH_SIZE = 256;
const EPOCHS = 30;
const LEARNING_RATE = 0.2;

await tf.setBackend('wasm');

const { features, labels } = rainTomorrow();

function createModel(seed: number): tfl.LayersModel {
  const kernelInitializer = tfl.initializers.glorotUniform({ seed });
  return tfl.sequential({
    layers: [tfl.layers.dense({ inputShape: [features.shape[1]], units: 1, kernelInitializer })],
  });
}

/** The same goal serves both tools. */
function goal(model: tfl.LayersModel, x: tf.Tensor, y: tf.Tensor): Goal<'recall'> {
  const logits = model.apply(x) as tf.Tensor;
  return {
    loss: tf.losses.sigmoidCrossEntropy(y, logits),
    constraints: { recall: atLeast(rate(logits, { among: y }), RECALL_FLOOR) },
  };
}

function assess(model: tfl.LayersModel): Record<string, number> {
  return {
    loss: figure(() => goal(model, features, labels).loss),
    recall: figure(() => rate(model.apply(features) as tf.Tensor, { among: labels })),
  };
}

function trainUnconstrained(): Record<string, number> {
  const model = createModel(SEEDS[0]);
  trainConstrained(model, () => ({ loss: goal(model, features, labels).loss }));
  return assess(model);
}

function trainOnFullBatch(): Record<string, number> {
  const model = createModel(SEEDS[0]);
  const result = trainConstrained(model, () => goal(model, features, labels));
  if (!result.success) throw new Error(result.message);
  return { ...assess(model), multiplier: figure(() => tf.scalar(result.multipliers.recall[0])) };
}

function shuffledBatches(seed: number): tfd.Dataset<{ x: tf.Tensor; y: tf.Tensor }> {
  const keys = tf.tidy(() => tf.randomUniform([labels.size], 0, 1, 'float32', seed).dataSync());
  const order = [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
  return tfd.generator(function* () {
    for (let end = BATCH_SIZE; end <= order.length; end += BATCH_SIZE) {
      const rows = order.slice(end - BATCH_SIZE, end);
      yield { x: tf.gather(features, rows), y: tf.gather(labels, rows) };
    }
  });
}

async function trainOnMinibatches(seed: number): Promise<Record<string, number>> {
  const model = createModel(seed);
  const sgd = tf.train.sgd(LEARNING_RATE);
  const optimizer = new ConstrainedOptimizer(sgd);
  let multiplier = 0;
  for (let epoch = 0; epoch < EPOCHS; epoch++) {
    // A falling rate lets the weights settle, where a constant one would leave them jittering around the floor.
    sgd.setLearningRate(LEARNING_RATE * (1 - epoch / EPOCHS));
    await shuffledBatches(seed * EPOCHS + epoch).forEachAsync(({ x, y }) => {
      [multiplier] = optimizer.minimize(() => goal(model, x, y), model).multipliers.recall;
    });
  }
  optimizer.dispose();
  return { ...assess(model), multiplier: figure(() => tf.scalar(multiplier)) };
}

const table: Record<string, object> = { unconstrained: trainUnconstrained(), trainConstrained: trainOnFullBatch() };
for (const seed of SEEDS) table[`ConstrainedOptimizer, seed ${seed}`] = await trainOnMinibatches(seed);
console.log(`Rain tomorrow, on ${labels.size} days, with recall at least ${RECALL_FLOOR}`);
console.table(table);
