/**
 * A network that solves Bratu's problem, u″ + λ·eᵘ = 0 on [0, 1] with u(0) = u(1) = 0: the temperature across a slab
 * that heats itself. The loss is the mean squared residual of the equation. `trainConstrained` takes the boundary
 * conditions as constraints, and Adam, which has the same time, takes them as a penalty.
 *
 * Run with `npm run example:boundary-value`. It draws both errors in boundary-value.svg, or in the file that you name.
 */
import '@tensorflow/tfjs-backend-cpu';
import { writeFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { equal } from 'centralpath';
import { trainConstrained } from 'centralpath/ml';
import { lineChart } from './chart.ts';

const LAMBDA = 3;
const HIDDEN_UNITS = 16;
const TRAINING_POINTS = 41;
const TEST_POINTS = 201;
const MAX_ITERATIONS = 500;
const PENALTY = 100;
const LEARNING_RATE = 0.01;

const points = tf.reshape(tf.linspace(0, 1, TRAINING_POINTS), [-1, 1]);
const ends = tf.tensor2d([[0], [1]]);

function createModel(): tfl.LayersModel {
  const seeded = (seed: number): object => ({
    kernelInitializer: tfl.initializers.randomNormal({ stddev: 1, seed }),
    biasInitializer: tfl.initializers.randomNormal({ stddev: 0.5, seed: seed + 1 }),
  });
  return tfl.sequential({
    layers: [
      tfl.layers.dense({ inputShape: [1], units: HIDDEN_UNITS, activation: 'tanh', ...seeded(1) }),
      tfl.layers.dense({ units: 1, kernelInitializer: 'zeros' }),
    ],
  });
}

function equationLoss(u: tf.Tensor, secondDerivative: tf.Tensor): tf.Scalar {
  return tf.mean(tf.square(tf.add(secondDerivative, tf.mul(LAMBDA, tf.exp(u)))));
}

function trainWithConstraints(model: tfl.LayersModel): void {
  const u = (x: tf.Tensor): tf.Tensor => model.apply(x) as tf.Tensor;
  // Each output depends on its own point alone, so the gradient of their sum is the derivative at every point.
  const derivative = (f: typeof u): typeof u => tf.grad((x: tf.Tensor) => tf.sum(f(x)));
  trainConstrained(
    model,
    () => ({
      loss: equationLoss(u(points), derivative(derivative(u))(points)),
      constraints: { boundary: equal(u(ends), 0) },
    }),
    { maxIterations: MAX_ITERATIONS },
  );
}

/** Outside a trace, the nested gradients are tfjs's own, which are not exact. So Adam gets u″ from its formula. */
function trainWithPenalty(model: tfl.LayersModel, seconds: number): void {
  const [slopes, , heights] = model.trainableWeights.map((weight) => weight.read());
  const penalised = (): tf.Scalar => {
    const tanh = model.layers[0].apply(points) as tf.Tensor;
    const bends = tf.mul(tf.mul(2, tf.square(slopes)), tf.mul(tanh, tf.sub(tf.square(tanh), 1)));
    const loss = equationLoss(model.layers[1].apply(tanh) as tf.Tensor, tf.matMul(bends, heights));
    return tf.add(loss, tf.mul(PENALTY, tf.sum(tf.square(model.apply(ends) as tf.Tensor))));
  };
  const adam = tf.train.adam(LEARNING_RATE);
  for (const end = performance.now() + 1000 * seconds; performance.now() < end; ) adam.minimize(penalised);
}

/** The cooler of the two solutions, in which θ = √(2λ)·cosh(θ/4). */
function exactSolution(x: number): number {
  let theta = 0;
  for (let last = -1; theta > last; theta = Math.sqrt(2 * LAMBDA) * Math.cosh(theta / 4)) last = theta;
  return -2 * Math.log(Math.cosh(((x - 0.5) * theta) / 2) / Math.cosh(theta / 4));
}

function errorsOf(model: tfl.LayersModel): [x: number, error: number][] {
  const x = tf.linspace(0, 1, TEST_POINTS);
  const predictions = (model.predict(tf.reshape(x, [-1, 1])) as tf.Tensor).dataSync();
  return Array.from(x.dataSync(), (at, i) => [at, Math.abs(predictions[i] - exactSolution(at))]);
}

const [constrained, penalised] = [createModel(), createModel()];
const start = performance.now();
trainWithConstraints(constrained);
const seconds = (performance.now() - start) / 1000;
trainWithPenalty(penalised, seconds);

const errors = { trainConstrained: errorsOf(constrained), 'Adam with a penalty': errorsOf(penalised) };
const summarise = (line: [number, number][]): object => ({
  'largest error': Number(Math.max(...line.map(([, error]) => error)).toPrecision(2)),
  seconds: Number(seconds.toFixed(1)),
});
console.table(Object.fromEntries(Object.entries(errors).map(([name, line]) => [name, summarise(line)])));

const file = process.argv[2] ?? 'boundary-value.svg';
writeFileSync(file, lineChart(errors, { x: 'x', y: 'error in u(x)', scale: 'log' }));
console.log(`The errors are drawn in ${file}.`);
