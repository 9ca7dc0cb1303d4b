/**
 * A heavier or more powerful car should never be predicted to go further on a gallon. A small network fitted to real
 * cars breaks that rule where the data are thin. Here it must keep it between all neighbouring points of a grid.
 *
 * Run with `npm run example:monotone-network`. Data: cars of the StatLib Datasets Archive, from vega-datasets.
 */
import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { atMost } from 'centralpath';
import { trainConstrained } from 'centralpath/ml';
import { figure, readCars, standardise } from './data.ts';

const GRID = 10;
const HIDDEN_UNITS = 8;
const WEIGHT_DECAY = 1e-4;
/** The network predicts in tens of miles per gallon, to keep its output near 1. */
const MPG_UNIT = 10;

await tf.setBackend('wasm');

const cars = readCars();
const features = standardise(cars.map((car) => [car.Weight_in_lbs, car.Horsepower]));
const economy = tf.tensor2d(cars.map((car) => [car.Miles_per_Gallon / MPG_UNIT]));
const half = cars.length >> 1;
const [trainRows, testRows] = [0, 1].map((parity) => tf.range(parity, 2 * half, 2, 'int32'));

const [weights, powers] = tf.unstack(features, 1).map((column) => {
  const values = column.dataSync();
  return tf.linspace(Math.min(...values), Math.max(...values), GRID);
});
const grid = tf.reshape(tf.stack(tf.meshgrid(weights, powers, { indexing: 'ij' }), 2), [-1, 2]);

function createModel(): tfl.LayersModel {
  const shared = {
    kernelInitializer: tfl.initializers.glorotUniform({ seed: 1 }),
    kernelRegularizer: tfl.regularizers.l2({ l2: WEIGHT_DECAY }),
  };
  return tfl.sequential({
    layers: [
      tfl.layers.dense({ inputShape: [2], units: HIDDEN_UNITS, activation: 'tanh', ...shared }),
      tfl.layers.dense({ units: 1, ...shared }),
    ],
  });
}

function squaredError(model: tfl.LayersModel, rows: tf.Tensor): tf.Tensor {
  return tf.losses.meanSquaredError(tf.gather(economy, rows), model.apply(tf.gather(features, rows)) as tf.Tensor);
}

/** How the prediction changes from each grid point to its heavier neighbour, and to its more powerful one. */
function rises(model: tfl.LayersModel): tf.Tensor {
  const surface = tf.reshape(model.apply(grid) as tf.Tensor, [GRID, GRID]);
  const alongRows = (t: tf.Tensor): tf.Tensor => tf.sub(tf.slice(t, 1), tf.slice(t, 0, GRID - 1));
  return tf.stack([alongRows(surface), alongRows(tf.transpose(surface))]);
}

function train(monotone: boolean): object {
  const model = createModel();
  const result = trainConstrained(model, () => ({
    loss: squaredError(model, trainRows),
    constraints: monotone ? { rises: atMost(rises(model), 0) } : undefined,
  }));
  const errorInMpg = (rows: tf.Tensor): number => figure(() => tf.mul(MPG_UNIT, tf.sqrt(squaredError(model, rows))));
  return {
    status: result.status,
    'training error': errorInMpg(trainRows),
    'test error': errorInMpg(testRows),
    'largest rise': figure(() => tf.mul(MPG_UNIT, tf.max(rises(model)))),
  };
}

console.log(`Fuel economy of ${cars.length} cars from weight and power; all figures in miles per gallon`);
console.table({ unconstrained: train(false), monotone: train(true) });
