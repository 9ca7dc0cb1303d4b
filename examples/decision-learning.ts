/**
 * A heating plant plans four days ahead from a forecast of demand. Its output can change only slowly, and running
 * short costs far more than running over. One forecaster is trained to be accurate. The other is trained through the
 * planner, on what its plans really cost: it is less accurate, and cheaper.
 *
 * Run with `npm run example:decision-learning`. Data: NOAA daily weather for New York, from vega-datasets. The plant
 * and its costs are made up.
 */
import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { between, defineProblem } from 'centralpath';
import { solverLayer } from 'centralpath/ml';
import { type Day, figure, readWeather, season, standardise } from './data.ts';

const HORIZON = 4;
const CAPACITY = 2.5;
const RAMP = 0.15;
const SHORTAGE_PRICE = 10;
/** The price of a shortage sets in smoothly, over about this much demand. */
const SHORTAGE_WIDTH = 0.05;
const TRAINING_SHARE = 0.75;

await tf.setBackend('wasm');

/** In tens of degrees below 18 °C. */
function demandOn(day: Day): number {
  return Math.max(0, 18 - (day.temp_max + day.temp_min) / 2) / 10;
}

function cost(demand: tf.Tensor, output: tf.Tensor): tf.Tensor {
  const shortage = tf.mul(SHORTAGE_WIDTH, tf.softplus(tf.div(tf.sub(demand, output), SHORTAGE_WIDTH)));
  return tf.mean(tf.add(tf.squaredDifference(output, demand), tf.mul(SHORTAGE_PRICE, shortage)));
}

const planning = defineProblem({
  variables: { output: { init: 1, shape: [HORIZON], lower: 0, upper: CAPACITY } },
  parameters: { forecast: new Array<number>(HORIZON).fill(1) },
  minimize: ({ output, forecast }) => cost(forecast, output),
  constraints: ({ output }) => ({
    ramp: between(tf.sub(tf.slice(output, 1), tf.slice(output, 0, HORIZON - 1)), -RAMP, RAMP),
  }),
});
const Planner = solverLayer(tfl.layers.Layer, planning);

const days = readWeather('New York');
const heatingSeason = (day: Day): boolean => season(day)[0] > 0;
const starts = [...days.keys()].filter((i) => i % HORIZON === 0 && i + HORIZON < days.length && heatingSeason(days[i]));
const trainingCount = Math.round(TRAINING_SHARE * starts.length);
const split = (rows: tf.Tensor): tf.Tensor[] => tf.split(rows, [trainingCount, starts.length - trainingCount]);
const [trainFeatures, testFeatures] = split(standardise(starts.map((i) => [demandOn(days[i]), ...season(days[i])])));
const [trainDemand, testDemand] = split(
  tf.tensor2d(starts.map((i) => days.slice(i + 1, i + 1 + HORIZON).map(demandOn))),
);

const forecaster = tfl.sequential({
  layers: [tfl.layers.dense({ inputShape: [3], units: HORIZON, kernelInitializer: 'zeros' })],
});
const pipeline = tfl.sequential({ layers: [forecaster, new Planner()] });

function assess(): object {
  return {
    'forecast error': figure(() =>
      tf.losses.meanSquaredError(testDemand, forecaster.predict(testFeatures) as tf.Tensor),
    ),
    'cost of plans': figure(() => cost(testDemand, pipeline.predict(testFeatures) as tf.Tensor)),
  };
}

const fullBatch = { batchSize: trainingCount, shuffle: false, verbose: 0 };
forecaster.compile({ optimizer: tf.train.sgd(0.5), loss: 'meanSquaredError' });
await forecaster.fit(trainFeatures, trainDemand, { ...fullBatch, epochs: 100 });
const onAccuracy = assess();

pipeline.compile({ optimizer: tf.train.adam(0.02), loss: cost });
await pipeline.fit(trainFeatures, trainDemand, { ...fullBatch, batchSize: 32, epochs: 8 });
const onCost = assess();

console.log(`Heating plans for ${starts.length - trainingCount} held-out spells of ${HORIZON} days`);
console.table({ 'trained on accuracy': onAccuracy, 'trained through the planner': onCost });
