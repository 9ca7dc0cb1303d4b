import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { expect, test } from 'vitest';
import { atLeast, atMost, defineProblem, equal, solve, TraceError } from '../../../dsl/index.ts';
import { trainConstrained } from '../../../dsl/ml/index.ts';
import { expectKkt } from '../../support/kkt.ts';
import { expectClose, normal, onEachBackend, weightsOf } from './backends.ts';

const { layers } = tfl;

function seeded(...stack: tfl.layers.Layer[]) {
  const model = tfl.sequential({ layers: stack });
  for (const [i, weight] of model.trainableWeights.entries()) weight.write(tf.mul(0.5, normal(weight.shape, i + 1)));
  return model;
}

/** The traced loss at the model's own weights is the one that tfjs computes. */
function expectTraced(model: tfl.LayersModel, lossOf: () => tf.Tensor) {
  const expected = tf.addN([lossOf(), ...model.calculateLosses()]).dataSync();
  const { objective } = trainConstrained(model, () => ({ loss: lossOf() }), { maxIterations: 0 });
  expectClose([objective], expected, 1e-5);
}

onEachBackend('trainConstrained', () => {
  test('gives a LayersModel the solution of the same convex problem from defineProblem, in float32', () => {
    const x = normal([60, 4], 1);
    const y = tf.step(tf.add(tf.matMul(x, [[2], [-1], [1], [0]]), normal([60, 1], 2)));
    const limits = (kernel, logits) => ({
      budget: atMost(tf.sum(tf.square(kernel)), 1),
      signs: atLeast(kernel, 0),
      centre: equal(tf.mean(logits), 0.25),
    });
    const problem = defineProblem({
      variables: { kernel: { init: 0, shape: [4, 1] }, bias: { init: [0] } },
      minimize: ({ kernel, bias }) =>
        tf.add(
          tf.losses.sigmoidCrossEntropy(y, tf.add(tf.matMul(x, kernel), bias)),
          tf.mul(0.01, tf.sum(tf.square(kernel))),
        ),
      constraints: ({ kernel, bias }) => limits(kernel, tf.add(tf.matMul(x, kernel), bias)),
    });
    const reference = solve(problem);
    expectKkt(problem, reference);

    const model = seeded(
      layers.dense({ inputShape: [4], units: 1, kernelRegularizer: tfl.regularizers.l2({ l2: 0.01 }) }),
    );
    const before = tf.memory().numTensors;
    const result = trainConstrained(model, () => {
      const logits = model.apply(x);
      return { loss: tf.losses.sigmoidCrossEntropy(y, logits), constraints: limits(model.getWeights()[0], logits) };
    });
    expect(tf.memory().numTensors).toBe(before);
    expect(result.status).toBe('optimal');
    expectClose(weightsOf(model), reference.x, 2e-7);
    expectClose(result.y, reference.y);
    expect(result.multipliers.budget[0]).toBeGreaterThan(0.01);
  });

  test('takes a list of variables, leaves a frozen one, and reports the cost of rounding', () => {
    const [a, b] = [0, 0].map((value) => tf.variable(tf.scalar(value)));
    const frozen = tf.variable(tf.scalar(5), false);
    const result = trainConstrained([a, b, frozen], () => ({
      loss: tf.squaredDifference(b, frozen),
      constraints: { pin: equal(a, 1000.1), order: atLeast(b, a) },
    }));
    expect([a, b, frozen].map((variable) => variable.arraySync())).toEqual([
      Math.fround(1000.1),
      Math.fround(1000.1),
      5,
    ]);
    expectClose(result.variables[a.name], [1000.1], 1e-9);
    expectClose([result.roundedViolation], [Math.abs(Math.fround(1000.1) - 1000.1)], 1e-12);
  });

  test.each(['auto', 'trust-region'])('trains a tanh network above a frozen layer, with the method %s', (method) => {
    const kernelRegularizer = tfl.regularizers.l2({ l2: 0.01 });
    const model = seeded(
      layers.dense({ inputShape: [3], units: 3, kernelInitializer: 'identity', trainable: false }),
      layers.dense({ units: 4, activation: 'tanh', kernelRegularizer }),
      layers.dense({ units: 1, kernelRegularizer }),
    );
    const x = normal([40, 3], 5);
    const y = tf.sin(tf.sum(x, 1, true));
    const frozenWeights = weightsOf(model.layers[0]);
    const result = trainConstrained(
      model,
      () => ({
        loss: tf.losses.meanSquaredError(y, model.predict(x)),
        constraints: { origin: equal(model.predict(tf.zeros([1, 3])), 0.5) },
      }),
      { method },
    );
    expect(result.success, result.message).toBe(true);
    expectClose(model.predict(tf.zeros([1, 3])), [0.5]);
    expect(weightsOf(model.layers[0])).toEqual(frozenWeights);
  });

  test('forms no Hessian for a large network', () => {
    const model = seeded(layers.dense({ inputShape: [50], units: 50, activation: 'tanh' }), layers.dense({ units: 1 }));
    const x = normal([400, 50], 6);
    const losses: number[] = [];
    const result = trainConstrained(model, () => ({ loss: tf.mean(tf.square(model.apply(x))) }), {
      maxIterations: 3,
      onIteration: ({ objective }) => losses.push(objective),
    });
    expect([result.status, result.method]).toEqual(['iteration-limit', 'trust-region']);
    expect(result.objective).toBeLessThan(losses[0]);
    expectClose(tf.mean(tf.square(model.apply(x))), [result.objective], 1e-4);
  });

  const ACTIVATIONS = 'elu hardSigmoid linear relu relu6 selu sigmoid softmax softplus softsign tanh swish mish gelu';
  test.each(ACTIVATIONS.split(' '))('traces the activation %s', (activation) => {
    const model = seeded(layers.dense({ inputShape: [3], units: 2, activation }));
    const x = normal([5, 3], 9);
    expectTraced(model, () => tf.mean(tf.square(model.apply(x))));
  });

  test.each(Object.keys(tf.losses).filter((name) => name !== 'computeWeightedLoss'))('traces tf.losses.%s', (name) => {
    const model = seeded(layers.dense({ inputShape: [3], units: 2, activation: 'sigmoid' }));
    const [x, y] = [normal([2, 3], 9), tf.eye(2)];
    expectTraced(model, () => tf.losses[name](y, model.apply(x), ...(name === 'cosineDistance' ? [1] : [])));
  });

  test('traces embeddings, convolution, average pooling and regularisers', () => {
    const model = seeded(
      layers.embedding({ inputDim: 7, outputDim: 6, inputLength: 6, embeddingsRegularizer: tfl.regularizers.l1l2() }),
      layers.reshape({ targetShape: [6, 6, 1] }),
      layers.conv2d({ filters: 2, kernelSize: 3, padding: 'same', activation: 'tanh' }),
      layers.averagePooling2d({ poolSize: 2 }),
      layers.reshape({ targetShape: [9, 2] }),
      layers.conv1d({ filters: 2, kernelSize: 2 }),
      layers.globalAveragePooling1d(),
    );
    const tokens = tf.tensor([
      [0, 1, 2, 3, 4, 5],
      [6, 6, 1, 0, 2, 2],
    ]);
    expectTraced(model, () => tf.mean(tf.square(model.apply(tokens))));
  });

  test('runs dropout, noise and batch normalisation in inference mode', () => {
    const model = seeded(
      layers.dense({ inputShape: [3], units: 4 }),
      layers.dropout({ rate: 0.5 }),
      layers.gaussianNoise({ stddev: 1 }),
      layers.batchNormalization(),
    );
    const x = normal([5, 3], 9);
    const goal = () => ({ loss: tf.mean(tf.square(model.apply(x, { training: true }))) });
    const { objective } = trainConstrained(model, goal, { maxIterations: 0 });
    expectClose(tf.mean(tf.square(model.predict(x))), [objective]);
  });

  test('refuses a stateful layer and a random one by name', () => {
    const recurrent = seeded(
      layers.simpleRNN({
        name: 'memory',
        recurrentInitializer: 'ones',
        units: 1,
        stateful: true,
        batchInputShape: [1, 2, 1],
      }),
    );
    const lossOf = (model, shape) => () => ({ loss: tf.sum(model.apply(tf.ones(shape))) });
    expect(() => trainConstrained(recurrent, lossOf(recurrent, [1, 2, 1]))).toThrow(/layer 'memory' is stateful/);

    class Sampler extends layers.Layer {
      call(inputs) {
        return tf.add([inputs].flat()[0], tf.randomNormal([1]));
      }
    }
    const sampling = seeded(layers.dense({ inputShape: [1], units: 1 }), new Sampler({ name: 'sampler' }));
    expect(() => trainConstrained(sampling, lossOf(sampling, [1, 1]))).toThrow(/layer 'sampler': random numbers/);
  });

  test('leaves the model as it was after any failure that throws', () => {
    const model = seeded(layers.dense({ inputShape: [3], units: 1 }));
    const x = normal([5, 3], 9);
    const snapshot = () => [weightsOf(model), model.predict(x).arraySync(), Math.random];
    const before = snapshot();
    const loss = () => tf.mean(tf.exp(model.apply(x)));
    const onIteration = ({ iteration }) => {
      if (iteration === 1) throw new Error('interrupted');
    };
    expect(() => trainConstrained(model, () => ({ loss: loss() }), { onIteration })).toThrow('interrupted');
    expect(() => trainConstrained(model, () => ({ loss: tf.scalar(loss().dataSync()[0]) }))).toThrow(TraceError);
    expect(() => trainConstrained(model, loss)).toThrow(/returns \{ loss, constraints \}/);
    expect(() => trainConstrained(model, () => ({ loss: loss(), constraint: {} }))).toThrow(/returns 'constraint'/);
    expect(() => trainConstrained(model, () => ({ loss: loss(), constraints: { cap: loss() } }))).toThrow(
      /'cap' must be made/,
    );
    expect(() => trainConstrained(model, () => ({ loss: loss() }), { epochs: 3 })).toThrow(/unknown option 'epochs'/);
    expect(() => trainConstrained([x], () => ({ loss: loss() }))).toThrow(/list of tf.Variable/);
    expect(snapshot()).toEqual(before);
  });

  test('reports constraints that cannot be met as a status', () => {
    const w = tf.variable(tf.scalar(3));
    const result = trainConstrained([w], () => ({ loss: w, constraints: { impossible: atMost(tf.square(w), -1) } }));
    expect(result.status).toBe('infeasible');
    expectClose([result.roundedViolation], [1], 1e-3);
  });
});
