import '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import * as layers from '@tensorflow/tfjs-layers';
import { beforeAll, describe, expect, test } from 'vitest';
import { constant, csrFromDense, defineProblem, evaluate, sparseMatMul, TraceError } from '../../dsl/index.ts';
import { expectClose, expectFaithful, problemOf } from './support.ts';

const wave = (length) => Array.from({ length }, (_, i) => Math.sin(i * i + 1));

describe.each(['cpu', 'wasm'])('with the %s backend', (backend) => {
  beforeAll(() => tf.setBackend(backend));

  const state = () => ({
    backend: tf.getBackend(),
    memory: tf.memory(),
    scopes: tf.engine().state.scopeStack.length,
    members: Object.keys(tf.engine()),
    arrays: Float32Array,
    precision: tf.tidy(() => tf.mul(1, Math.PI).dataSync()[0]),
  });

  test('outside tensors are copied, and stay as they were', () => {
    const [plain, exact, indices] = [tf.tensor([0.1, 3]), constant([0.1, 3]), tf.tensor([1, 0], [2], 'int32')];
    const before = state();
    const problem = problemOf((x) => tf.concat([tf.mul(x, plain), tf.gather(tf.mul(x, exact), indices)]), [1, 1]);
    expect(state()).toEqual(before);
    expect([...tf.add(plain, exact).dataSync()]).toEqual([Math.fround(0.2), 6]);
    tf.dispose([plain, exact, indices]);
    expect([...evaluate(problem, problem.x0).constraints]).toEqual([Math.fround(0.1), 3, 3, 0.1]);
    expect(() => problemOf((x) => tf.mul(x, plain), [1, 1])).toThrow(/disposed/);
  });

  test('a callback that throws leaves no trace', () => {
    const before = state();
    expect(() => problemOf((x) => tf.tidy(() => tf.unique(tf.exp(x))), [1, 2])).toThrow(TraceError);
    expect(state()).toEqual(before);
  });

  test('sparseMatMul gives the same outside a trace', () => {
    const matrix = csrFromDense([
      [2, 1],
      [0, 0],
      [0, 3],
    ]);
    expectFaithful((x) => sparseMatMul(matrix, tf.exp(x)), wave(6), [2, 3]);
    const slope = tf.grad((x) => tf.sum(sparseMatMul(matrix, x)))(tf.ones([2]));
    expect([...slope.dataSync()]).toEqual([2, 4]);
  });
});

describe('on the cpu backend', () => {
  beforeAll(() => tf.setBackend('cpu'));

  const { dense, activation, conv1d, conv2d, averagePooling1d, averagePooling2d, batchNormalization } = layers.layers;
  const activations = 'elu hardSigmoid linear relu relu6 selu sigmoid softmax softplus softsign tanh swish mish gelu';
  const models = {
    ...Object.fromEntries(
      activations.split(' ').map((name) => [name, [[3], (input) => [dense({ ...input, units: 4, activation: name })]]]),
    ),
    conv1d: [[6, 2], (input) => [conv1d({ ...input, filters: 3, kernelSize: 2 }), averagePooling1d({ poolSize: 2 })]],
    conv2d: [
      [4, 4, 2],
      (input) => [
        conv2d({ ...input, filters: 3, kernelSize: 2, padding: 'same', activation: 'relu' }),
        averagePooling2d({ poolSize: 2 }),
        layers.layers.flatten(),
      ],
    ],
    normalisation: [
      [3],
      (input) => [
        batchNormalization({ ...input, movingMeanInitializer: 'ones' }),
        layers.layers.dropout({ rate: 0.5 }),
        layers.layers.layerNormalization(),
        activation({ activation: 'logSoftmax' }),
      ],
    ],
    lstm: [[3, 2], (input) => [layers.layers.lstm({ ...input, units: 2, recurrentInitializer: 'ones' })]],
  };

  test.each(Object.entries(models))('a model with %s traces as a function of its input', (_, [inputShape, build]) => {
    const model = layers.sequential({ layers: build({ inputShape }) });
    const fixedWeight = (weight) => tf.tensor(wave(weight.read().size), weight.shape);
    for (const weight of model.trainableWeights) weight.write(fixedWeight(weight));
    const shape = [2, ...inputShape];
    expectFaithful((x) => model.apply(x), wave(tf.util.sizeFromShape(shape)), shape);
  });

  test('regularisers trace', () => {
    expectFaithful((x) => layers.regularizers.l1l2({ l1: 0.1, l2: 0.2 }).apply(x), wave(6), [2, 3]);
  });

  test('tf.grad within a callback is traced like any other ops', () => {
    const slope = tf.grad((x) => tf.sum(tf.mul(x, tf.exp(tf.logSigmoid(x)))));
    expectFaithful(slope, wave(4), [4]);
  });

  test('a problem defined within tf.grad leaves that gradient alone', () => {
    const gradient = tf.grad((t) => {
      const problem = defineProblem({ variables: { x: { init: 3 } }, minimize: ({ x }) => tf.square(x) });
      return tf.mul(t, evaluate(problem, problem.x0).objective);
    })(tf.scalar(1));
    expectClose(gradient.dataSync(), [9], 0);
  });
});
