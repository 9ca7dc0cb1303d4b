/**
 * `trainConstrained` beside Adam with a tuned penalty, and the cost of a solver layer's backward pass.
 *
 *     npx jiti bench/training.ts [network] [layer] [--iterations N] [--verbose]
 *
 * The network has one hidden tanh layer and 5,121 weights. It fits 2,000 generated rows in which one group has higher
 * targets, and has to predict nearly the same mean for both groups. The solver has 60 iterations
 * unless told otherwise, as Adam has a fixed number of steps. Times are CPU seconds.
 */
import '@tensorflow/tfjs-backend-wasm';
import { parseArgs } from 'node:util';
import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { atMost, between, defineProblem, equal } from '../dsl/index.ts';
import { differentiable, trainConstrained } from '../dsl/ml/index.ts';

const ROWS = 2000;
const FEATURES = 78;
const HIDDEN_UNITS = 64;
const WEIGHT_DECAY = 1e-3;
const LARGEST_GAP = 0.05;
const ADAM_STEPS = 500;
const LEARNING_RATES = [0.003, 0.01];
const PENALTIES = [10, 100, 1000];
const LAYER_SIZES = [5, 50, 500];
const LAYER_BATCH = 32;
const LAYER_ROUNDS = 9;

const { values: flags, positionals: parts } = parseArgs({
  options: { iterations: { type: 'string', default: '60' }, verbose: { type: 'boolean', default: false } },
  allowPositionals: true,
});
await tf.setBackend('wasm');
if (parts.length === 0 || parts.includes('network')) compareTraining();
if (parts.length === 0 || parts.includes('layer')) console.table(LAYER_SIZES.map(comparePasses));

function timed<T>(body: () => T): [value: T, seconds: number] {
  const start = process.cpuUsage();
  const value = body();
  const { user, system } = process.cpuUsage(start);
  return [value, (user + system) / 1e6];
}

function normal(shape: number[], deviation: number, seed: number): tf.Tensor {
  return tf.randomNormal(shape, 0, deviation, 'float32', seed);
}

function createNetwork(): tfl.LayersModel {
  const shared = (seed: number): object => ({
    kernelInitializer: tfl.initializers.glorotUniform({ seed }),
    kernelRegularizer: tfl.regularizers.l2({ l2: WEIGHT_DECAY }),
  });
  return tfl.sequential({
    layers: [
      tfl.layers.dense({ inputShape: [FEATURES], units: HIDDEN_UNITS, activation: 'tanh', ...shared(1) }),
      tfl.layers.dense({ units: 1, ...shared(2) }),
    ],
  });
}

function compareTraining(): void {
  const features = normal([ROWS, FEATURES], 1, 3);
  const group = tf.step(tf.slice(features, [0, 0], [ROWS, 1]));
  const signal = tf.matMul(tf.sin(tf.matMul(features, normal([FEATURES, 4], FEATURES ** -0.5, 4))), tf.ones([4, 1]));
  const targets = tf.addN([tf.mul(0.5, signal), tf.mul(0.5, group), normal([ROWS, 1], 0.1, 5)]);
  const contrast = tf.sub(tf.div(group, tf.sum(group)), tf.div(tf.sub(1, group), tf.sum(tf.sub(1, group))));

  const lossAndGap = (model: tfl.LayersModel): [loss: tf.Tensor, gap: tf.Tensor] => {
    const predictions = model.apply(features) as tf.Tensor;
    return [tf.losses.meanSquaredError(targets, predictions), tf.sum(tf.mul(contrast, predictions))];
  };
  const regularisedLossAndExcess = (model: tfl.LayersModel): tf.Tensor[] => {
    const [loss, gap] = lossAndGap(model);
    return [tf.addN([loss, ...model.calculateLosses()]), tf.relu(tf.sub(tf.abs(gap), LARGEST_GAP))];
  };
  const assess = (model: tfl.LayersModel, seconds: number): object => {
    const [loss, violation] = tf.tidy(() => regularisedLossAndExcess(model).map((figure) => figure.dataSync()[0]));
    return {
      seconds: Number(seconds.toFixed(1)),
      loss: Number(loss.toPrecision(6)),
      violation: Number(violation.toPrecision(2)),
    };
  };

  const solved = createNetwork();
  const [result, seconds] = timed(() =>
    trainConstrained(
      solved,
      () => {
        const [loss, gap] = lossAndGap(solved);
        return { loss, constraints: { gap: between(gap, -LARGEST_GAP, LARGEST_GAP) } };
      },
      { maxIterations: Number(flags.iterations), verbose: flags.verbose },
    ),
  );
  console.log(
    `${solved.countParams()} weights, ${ROWS} rows: ${result.status} after ${result.iterations} iterations and ` +
      `${result.cgIterations} of CG; violation ${result.roundedViolation.toExponential(1)} with float32 weights; ` +
      `peak memory ${Math.round(process.resourceUsage().maxRSS / 1024)} MB`,
  );

  const table: Record<string, object> = { trainConstrained: assess(solved, seconds) };
  for (const learningRate of LEARNING_RATES) {
    for (const penalty of PENALTIES) {
      const model = createNetwork();
      const adam = tf.train.adam(learningRate);
      const penalised = (): tf.Scalar => {
        const [loss, excess] = regularisedLossAndExcess(model);
        return tf.add(loss, tf.mul(penalty, tf.square(excess)));
      };
      const [, adamSeconds] = timed(() => {
        for (let step = 0; step < ADAM_STEPS; step++) adam.minimize(penalised);
      });
      table[`Adam ${learningRate}, penalty ${penalty}`] = assess(model, adamSeconds);
    }
  }
  console.table(table);
}

/** On the projection of a batch on the part of a simplex that lies in a ball. The ratio is a median over rounds. */
function comparePasses(size: number): object {
  const project = differentiable(
    defineProblem({
      variables: { x: { init: 1 / size, shape: [size], lower: 0 } },
      parameters: { target: new Float64Array(size) },
      minimize: ({ x, target }) => tf.sum(tf.squaredDifference(x, target)),
      constraints: ({ x }) => ({ total: equal(tf.sum(x), 1), ball: atMost(tf.sum(tf.square(x)), 2 / size) }),
    }),
  );
  const ratios = Array.from({ length: LAYER_ROUNDS }, (_, round) =>
    tf.tidy(() => {
      const [targets, upstream] = [1, 2].map((k) => normal([LAYER_BATCH, size], 1, 2 * round + k));
      let forward = 0;
      const solution = (target: tf.Tensor): tf.Tensor => {
        const [x, seconds] = timed(() => project({ target }).x);
        forward = seconds;
        return x;
      };
      const [, both] = timed(() => tf.grad(solution)(targets, upstream));
      return (both - forward) / forward;
    }),
  );
  return { variables: size, 'backward / forward': Number(ratios.sort((a, b) => a - b)[LAYER_ROUNDS >> 1].toFixed(2)) };
}
