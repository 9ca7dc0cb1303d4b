/**
 * `trainConstrained` with its defaults, beside Adam on the wasm backend, for the same time each.
 *
 *     npx jiti bench/networks.ts [--seconds 10]
 *
 * Each task has rows that neither trainer sees. Adam runs three times, with other rates and batches,
 * and the table shows the run with the least training loss. It has no constraint, which can only help its loss.
 */
import '@tensorflow/tfjs-backend-wasm';
import { parseArgs } from 'node:util';
import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { atMost } from '../dsl/index.ts';
import { trainConstrained } from '../dsl/ml/index.ts';
import { figure, rainTomorrow } from '../examples/data.ts';

const ADAM_RUNS = [
  { learningRate: 0.01, batchSize: Infinity },
  { learningRate: 0.002, batchSize: Infinity },
  { learningRate: 0.002, batchSize: 100 },
];
const CAP = 0.8;

interface Task {
  readonly name: string;
  /** The even rows are for training, and the odd ones are held back. */
  readonly x: tf.Tensor;
  readonly y: tf.Tensor;
  readonly width: number;
  readonly isClassification?: boolean;
  readonly isCapped?: boolean;
  readonly weightDecay?: number;
}

type Row = { readonly 'training loss': number; readonly [column: string]: number | string | undefined };

const seconds = Number(parseArgs({ options: { seconds: { type: 'string', default: '10' } } }).values.seconds);
await tf.setBackend('wasm');
const { features, labels } = rainTomorrow();
const [plane, space] = [wave(800, 2), wave(2000, 4)];
const tasks: Task[] = [
  { name: 'wave in 2 inputs', ...plane, width: 20 },
  { name: 'wave in 4 inputs, capped', x: space.x, y: tf.minimum(space.y, CAP), width: 64, isCapped: true },
  { name: 'sign of the wave', x: space.x, y: tf.step(space.y), width: 20, isClassification: true },
  { name: 'rain', x: features, y: labels, width: 20, isClassification: true },
  { name: 'rain, weight decay', x: features, y: labels, width: 20, isClassification: true, weightDecay: 1e-3 },
];
console.table(tasks.flatMap(compare));

function wave(rows: number, inputs: number): { x: tf.Tensor; y: tf.Tensor } {
  const x = tf.randomUniform([rows, inputs], -1, 1, 'float32', 1);
  const [a, b] = tf.split(x, 2, 1).map((half) => tf.sum(half, 1, true));
  return { x, y: tf.mul(tf.sin(tf.mul(3, a)), tf.cos(tf.mul(2, b))) };
}

function createNetwork({ x, width, weightDecay }: Task): tfl.LayersModel {
  const dense = (units: number, depth: number): tfl.layers.Layer =>
    tfl.layers.dense({
      units,
      inputShape: depth === 0 ? x.shape.slice(1) : undefined,
      activation: units > 1 ? 'tanh' : 'linear',
      kernelInitializer: tfl.initializers.glorotUniform({ seed: depth + 1 }),
      kernelRegularizer: weightDecay ? tfl.regularizers.l2({ l2: weightDecay }) : undefined,
    });
  return tfl.sequential({ layers: [width, width, 1].map(dense) });
}

function compare(task: Task): Row[] {
  const [[x, y], [heldX, heldY]] = [0, 1].map((parity) =>
    [task.x, task.y].map((all) => tf.gather(all, tf.range(parity, all.shape[0], 2, 'int32'))),
  );
  const lossOf = task.isClassification ? tf.losses.sigmoidCrossEntropy : tf.losses.meanSquaredError;
  const trainingLoss = (model: tfl.LayersModel, inputs = x, targets = y): tf.Scalar =>
    tf.addN([lossOf(targets, model.apply(inputs) as tf.Tensor), ...model.calculateLosses()]) as tf.Scalar;
  const assess = (trainer: string, model: tfl.LayersModel): Row => {
    const held = model.apply(heldX) as tf.Tensor;
    const accuracy = (): tf.Tensor => tf.mean(tf.cast(tf.equal(tf.step(held), heldY), 'float32'));
    return {
      task: task.name,
      weights: model.countParams(),
      trainer,
      'training loss': figure(() => trainingLoss(model)),
      'held-back loss': figure(() => lossOf(heldY, held)),
      ...(task.isClassification && { accuracy: figure(accuracy) }),
    };
  };

  const ours = createNetwork(task);
  trainConstrained(
    ours,
    () => {
      const predictions = ours.apply(x) as tf.Tensor;
      return {
        loss: lossOf(y, predictions),
        constraints: task.isCapped ? { cap: atMost(predictions, CAP) } : undefined,
      };
    },
    { maxSeconds: seconds, verbose: false },
  );

  const adamRuns = ADAM_RUNS.map(({ learningRate, batchSize }) => {
    const model = createNetwork(task);
    const adam = tf.train.adam(learningRate);
    const size = Math.min(batchSize, x.shape[0]);
    // A stride that shares no factor with the number of rows makes batches that differ and are spread over them all.
    const batches = Array.from({ length: Math.ceil(x.shape[0] / size) }, (_, batch) => {
      const rows = Array.from({ length: size }, (_, k) => ((batch * size + k) * 7919) % x.shape[0]);
      return [tf.gather(x, rows), tf.gather(y, rows)];
    });
    for (let step = 0, end = performance.now() + 1000 * seconds; performance.now() < end; step++)
      adam.minimize(() => trainingLoss(model, ...batches[step % batches.length]));
    return assess(`Adam ${learningRate}, batches of ${size}`, model);
  });
  return [assess('trainConstrained', ours), adamRuns.sort((a, b) => a['training loss'] - b['training loss'])[0]];
}
