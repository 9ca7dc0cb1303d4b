import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { atLeast, atMost, between, defineProblem, equal, solve } from '../../../dsl/index.ts';
import { differentiable, SolveError, solverLayer } from '../../../dsl/ml/index.ts';
import { expectClose, normal, onEachBackend } from './backends.ts';

const distance = (a, b) => tf.sum(tf.squaredDifference(a, b));

const simplex = (size: number, scale = 1) =>
  defineProblem({
    variables: { x: { init: 1 / size, shape: [size], lower: 0 } },
    parameters: { target: new Float64Array(size), total: 1 },
    minimize: ({ x, target }) => tf.mul(scale, distance(x, target)),
    constraints: ({ x, total }) => ({ total: equal(tf.sum(x), total) }),
  });

/** x = max(target − τ, 0). On its support, the Jacobian subtracts the mean. */
function projectOnSimplex(target: number[], weights: number[]) {
  let sum = 0;
  const shifts = target
    .toSorted((a, b) => b - a)
    .map((value, i) => {
      sum += value;
      return (sum - 1) / (i + 1);
    });
  const shift = Math.max(...shifts);
  const support = weights.filter((_, i) => target[i] > shift);
  const mean = support.reduce((a, b) => a + b) / support.length;
  return {
    x: target.map((value) => Math.max(value - shift, 0)),
    gradient: target.map((value, i) => (value > shift ? weights[i] - mean : 0)),
    margin: Math.min(...target.map((value) => Math.abs(value - shift))),
  };
}

/** The gradients of weightsᵀ·x by the given parameters. */
function gradients(problem, parameters: Record<string, unknown>, weights: number[], options = {}) {
  const names = Object.keys(parameters);
  const solution = differentiable(problem, options);
  const x = (...tensors) =>
    tf.reshape(solution(Object.fromEntries(names.map((name, i) => [name, tensors[i]]))).x, [-1]);
  const found = tf.grads(x)(
    names.map((name) => tf.tensor(parameters[name])),
    tf.tensor1d(weights),
  );
  return Object.fromEntries(names.map((name, i) => [name, Array.from(found[i].dataSync())]));
}

function expectFiniteDifferences(problem, parameters: Record<string, unknown>, weights: number[]) {
  const STEP = 1e-4;
  const found = gradients(problem, parameters, weights);
  for (const [name, given] of Object.entries(parameters)) {
    const values = [given].flat(2) as number[];
    const valueAt = (k: number, step: number) => {
      const moved = { ...parameters, [name]: values.with(k, values[k] + step) };
      const { x } = solve(problem, { parameters: moved, tolerance: 1e-11 });
      return weights.reduce((sum, weight, i) => sum + weight * x[i], 0);
    };
    const expected = values.map((_, k) => (valueAt(k, STEP) - valueAt(k, -STEP)) / (2 * STEP));
    expect(Math.max(...expected.map(Math.abs)), `${name} should matter`).toBeGreaterThan(1e-3);
    expectClose(found[name], expected, 1e-5);
  }
}

onEachBackend('gradients of a solution', () => {
  const [design, seen] = [
    [
      [1, 0.5, 0.25],
      [0.5, -1, 0.75],
      [-0.25, 0.5, 1],
      [1, 1, -0.5],
      [0.75, 0, 0.5],
    ],
    [2, 0.25, -0.5, 1.5, 1],
  ];
  const ridge = (x) => x.square().sum();
  test.each([
    ['a lasso', ({ x, A, b, price }) => ridge(tf.dot(A, x).sub(b)).add(tf.norm(x, 1).mul(price))],
    ['least absolute deviations', ({ x, A, b, price }) => tf.dot(A, x).sub(b).abs().sum().add(ridge(x).mul(price))],
    ['a minimax fit', ({ x, A, b, price }) => tf.dot(A, x).sub(b).abs().max().add(ridge(x).mul(price).div(3))],
    [
      'a Huber fit',
      ({ x, A, b, price }) => tf.losses.huberLoss(b, tf.dot(A, x), undefined, 0.75).add(ridge(x).mul(price).div(8)),
    ],
    [
      'a group lasso',
      ({ x, A, b, price }) =>
        ridge(tf.dot(A, x).sub(b)).add(
          tf
            .norm(x.slice(0, 1))
            .add(tf.norm(x.slice(1)).mul(3))
            .mul(price),
        ),
    ],
  ])('match finite differences through %s', (_, minimize) => {
    const parameters = { A: design, b: seen, price: 1.5 };
    expectFiniteDifferences(
      defineProblem({ variables: { x: { init: [0, 0, 0] } }, parameters, minimize }),
      parameters,
      [1, -2, 3],
    );
  });

  test('match finite differences through rows that presolve takes out, and a ball whose radius is a parameter', () => {
    const parameters = { cap: 0.25, radius: 1, slope: 2 };
    const problem = defineProblem({
      variables: { x: { init: [0, 0, 0] } },
      parameters,
      minimize: ({ x }) => distance(x, [1, 2, 3]),
      constraints: ({ x, cap, radius, slope }) => ({
        first: atMost(x.slice(0, 1).mul(slope), cap),
        ball: atMost(tf.norm(x), radius),
      }),
    });
    expectFiniteDifferences(problem, parameters, [1, -2, 3]);
  });

  test('match the closed form of a projection on a simplex', () => {
    const project = differentiable(simplex(6));
    const vector = fc.array(
      fc.integer({ min: -64, max: 64 }).map((k) => k / 64),
      { minLength: 6, maxLength: 6 },
    );
    const property = fc.property(vector, vector, (target, weights) => {
      const expected = projectOnSimplex(target, weights);
      fc.pre(expected.margin > 0.03);
      const { value, grad } = tf.valueAndGrad((t) => project({ target: t }).x)(tf.tensor(target), tf.tensor(weights));
      expectClose(value, expected.x);
      expectClose(grad, expected.gradient, 1e-5);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test.each([1e-6, 1e6])('do not depend on a factor of %d in the objective', (scale) => {
    const [target, weights] = [
      [0.5, 0.75, -1, 0.25],
      [1, 2, 3, 5],
    ];
    expectClose(
      gradients(simplex(4, scale), { target }, weights).target,
      projectOnSimplex(target, weights).gradient,
      1e-4,
    );
  });

  test('match the closed form of an equality QP', () => {
    // x = b·(a/q) / s with s = Σ a²/q.
    const problem = defineProblem({
      variables: { x: { init: [0, 0, 0] } },
      parameters: { q: [1, 1, 1], a: [1, 1, 1], b: 1 },
      minimize: ({ x, q }) => tf.sum(tf.mul(q, tf.square(x))),
      constraints: ({ x, a, b }) => ({ plane: equal(tf.dot(a, x), b) }),
    });
    const [q, a, b, w] = [[1, 2, 4], [3, -1, 2], 2, [1, -2, 0.5]] as const;
    const s = a.reduce((sum, ai, i) => sum + (ai * ai) / q[i], 0);
    const t = a.reduce((sum, ai, i) => sum + (w[i] * ai) / q[i], 0);
    const found = gradients(problem, { q, a, b }, [...w]);
    expectClose(found.b, [t / s]);
    expectClose(
      found.a,
      a.map((ai, i) => (b / (s * q[i])) * (w[i] - (2 * t * ai) / s)),
    );
    expectClose(
      found.q,
      a.map((ai, i) => ((b * ai) / (s * q[i] ** 2)) * ((t * ai) / s - w[i])),
    );
  });

  test.each(['minimize', 'maximize'])('match finite differences on a nonconvex problem, with %s', (sense) => {
    const problem = defineProblem({
      variables: { x: { init: [1, 5, 5, 1], lower: 1, upper: 5 } },
      parameters: { costs: [1, 1, 1, 1], stretch: [1, 1, 1, 1], volume: 25, radius: 6 },
      [sense]: ({ x, costs }) => {
        const [a, b, c, d] = tf.unstack(tf.mul(costs, x));
        return tf.mul(sense === 'minimize' ? 1 : -1, tf.add(tf.mul(tf.mul(a, d), tf.addN([a, b, c])), c));
      },
      constraints: ({ x, stretch, volume, radius }) => ({
        size: atLeast(tf.prod(x), volume),
        sphere: equal(tf.sum(tf.square(tf.mul(stretch, x))), tf.square(radius)),
      }),
    });
    const parameters = { costs: [1, 1.25, 1, 0.75], stretch: [1, 1, 1.125, 1], volume: 25, radius: 6.5 };
    expectFiniteDifferences(problem, parameters, [1, -2, 3, 0.5]);
  });

  test('match finite differences for a matrix, both sides of a range, and a side with variables', () => {
    const problem = defineProblem({
      variables: { x: { init: [0, 0, 0, 0] } },
      parameters: {
        mix: [
          [1, 0, 0, 0],
          [0, 1, 0, 0],
        ],
        floor: 0,
        ceiling: 1,
        lead: 0,
      },
      minimize: ({ x }) => distance(x, [3, -3, 1, 2]),
      constraints: ({ x, mix, floor, ceiling, lead }) => ({
        range: between(tf.dot(mix, x), floor, ceiling),
        order: between(tf.slice(x, 3, 1), -5, tf.add(tf.sin(tf.slice(x, 2, 1)), lead)),
      }),
    });
    const mix = [
      [1, 0.25, 0.125, 0],
      [0, 1, 0.25, 0.125],
    ];
    expectFiniteDifferences(problem, { mix, floor: -0.5, ceiling: 0.75, lead: 0.25 }, [1, 2, -1, 3]);
  });

  test('match the closed form where a dense Hessian is kept sparse', () => {
    // x = t − Σt / (n + 1)
    const SIZE = 2000;
    const problem = defineProblem({
      variables: { x: { init: 0, shape: [SIZE] } },
      parameters: { target: new Float64Array(SIZE) },
      minimize: ({ x, target }) => tf.add(distance(x, target), tf.square(tf.sum(x))),
    });
    const weights = Array.from({ length: SIZE }, (_, i) => i % 2);
    const expected = weights.map((weight) => weight - SIZE / 2 / (SIZE + 1));
    expectClose(gradients(problem, { target: weights }, weights).target, expected);
  });

  test('respect bounds given as an option', () => {
    const bounds = { x: { lower: [0.25, 0, 0], upper: [0.25, 1, 1] } };
    expectClose(gradients(simplex(3), { target: [1, 0.5, 0.5] }, [7, 1, 0], { bounds }).target, [0, 0.5, -0.5]);
  });
});

onEachBackend('a degenerate solution', () => {
  test('on a weakly active bound has a slope between the one-sided ones', () => {
    const problem = defineProblem({
      variables: { x: { init: 1, lower: 0 } },
      parameters: { target: 0 },
      minimize: ({ x, target }) => distance(x, target),
    });
    expectClose(gradients(problem, { target: 0 }, [1]).target, [0.5], 0.01);
  });

  test.each([equal, atMost])('with a repeated row has the gradient of the problem without it', (relation) => {
    const problem = defineProblem({
      variables: { x: { init: [0, 0] } },
      parameters: { target: [0, 0], total: 1 },
      minimize: ({ x, target }) => distance(x, target),
      constraints: ({ x, total }) => ({
        once: relation(tf.sum(x), total),
        again: relation(tf.mul(0.3, tf.sum(x)), tf.mul(0.3, total)),
      }),
    });
    const found = gradients(problem, { target: [2, 1], total: 1 }, [1, 0]);
    expectClose([...found.target, ...found.total], [0.5, -0.5, 0.5]);
  });

  test('that is not unique has the right gradient for what is unique, and a modest one for the rest', () => {
    const problem = defineProblem({
      variables: { x: { init: [0.2, 0.3], lower: -2, upper: 2 } },
      parameters: { target: 0 },
      minimize: ({ x, target }) => distance(tf.sum(x), target),
    });
    expectClose(gradients(problem, { target: 1 }, [1, 1]).target, [1]);
    expectClose(gradients(problem, { target: 1 }, [1, 0]).target, [0.5], 0.5 + 1e-6);
  });

  test('has a gradient although the curvature of a fixed variable is infinite', () => {
    const problem = defineProblem({
      variables: { x: { init: [0, 0], lower: [0, -9], upper: [0, 9] } },
      parameters: { target: [1, 2] },
      minimize: ({ x, target }) => tf.add(distance(x, target), tf.sum(tf.pow(tf.slice(x, 0, 1), 1.5))),
    });
    expectClose(gradients(problem, { target: [1, 2] }, [1, 1]).target, [0, 1], 1e-6);
  });

  test('of a linear programme does not move with the costs, even at a tie', () => {
    const problem = defineProblem({
      variables: { x: { init: [0.3, 0.3, 0.3], lower: 0 } },
      parameters: { costs: [1, 2, 3], total: 1 },
      minimize: ({ x, costs }) => tf.dot(costs, x),
      constraints: ({ x, total }) => ({ total: equal(tf.sum(x), total) }),
    });
    const atVertex = gradients(problem, { costs: [1, 2, 3], total: 1 }, [5, 1, 2]);
    expectClose([...atVertex.costs, ...atVertex.total], [0, 0, 0, 5]);
    expectClose(gradients(problem, { costs: [1, 1, 3] }, [5, 1, 2]).costs, [0, 0, 0]);
  });
});

onEachBackend('differentiable', () => {
  test('takes a batch, and sums the gradient of a parameter that the batch shares', () => {
    const target = [
      [0.5, 0.75, -1],
      [2, 0, 0],
    ];
    const found = gradients(simplex(3), { target, total: 1 }, [1, 3, 5, 7, 9, 11]);
    expectClose(found.target, [-1, 1, 0, 0, 0, 0], 1e-5);
    expectClose(found.total, [2 + 7], 1e-5);
    expect(differentiable(simplex(3))({ target: tf.tensor(target) }).x.shape).toEqual([2, 3]);
  });

  test('names the batch index and status of a solve that fails', () => {
    const attempt = () => differentiable(simplex(3))({ total: tf.tensor([1, 2, -1]) });
    expect(attempt).toThrow(SolveError);
    expect(attempt).toThrow(/batch index 2 ended with status 'infeasible'/);
  });

  test('refuses an infinite derivative, but only of a parameter that was given', () => {
    const problem = defineProblem({
      variables: { x: { init: 1 } },
      parameters: { area: 0, shift: 0 },
      minimize: ({ x, area, shift }) => distance(x, tf.add(tf.sqrt(area), shift)),
    });
    expect(() => gradients(problem, { area: 0 }, [1])).toThrow(/no finite derivative with respect to area/);
    expectClose(gradients(problem, { shift: 2 }, [1]).shift, [1]);
  });

  test('names what is wrong with its input', () => {
    const project = differentiable(simplex(3));
    expect(() => project({ targets: tf.zeros([3]) })).toThrow(/unknown parameter 'targets'/);
    expect(() => project({ target: tf.zeros([4]) })).toThrow(/'target' has shape \[4\]/);
    expect(() => project({ target: [1, 2, 3] })).toThrow(/must be a tensor/);
    expect(() => project({ target: tf.zeros([2, 3]), total: tf.ones([3]) })).toThrow(/batch of 2, but 'total' of 3/);
    expect(() => project({ total: tf.tensor([1, Number.NaN]) })).toThrow(/NaN at batch index 1/);
    expect(() => differentiable(defineProblem({ variables: { x: { init: 0 } } }))).toThrow(/has parameters/);
  });

  test('learns under optimizer.minimize, and holds no tensor over 1,000 steps', () => {
    const project = differentiable(simplex(3));
    const target = tf.variable(tf.zeros([3]));
    const optimizer = tf.train.sgd(0.1);
    const before = tf.memory().numTensors;
    for (let step = 0; step < 1000; step++) optimizer.minimize(() => distance(project({ target }).x, [0.2, 0.3, 0.5]));
    expect(tf.memory().numTensors).toBe(before);
    expectClose(project({ target }).x, [0.2, 0.3, 0.5], 1e-5);
  });
});

onEachBackend('a solver layer', () => {
  const Projection = solverLayer(tfl.layers.Layer, simplex(3), { inputs: ['target'], className: 'Projection' });
  const createModel = () =>
    tfl.sequential({
      layers: [tfl.layers.dense({ inputShape: [2], units: 3, kernelInitializer: 'zeros' }), new Projection()],
    });

  test('trains under model.fit, and leaks nothing', async () => {
    const features = normal([8, 2], 1);
    const shares = tf.add(
      1 / 3,
      tf.matMul(features, [
        [0.1, -0.1, 0],
        [0, 0.05, -0.05],
      ]),
    );
    const model = createModel();
    model.compile({ optimizer: tf.train.sgd(0.8), loss: 'meanSquaredError' });
    const before = tf.memory().numTensors;
    const { history } = await model.fit(features, shares, { epochs: 30, shuffle: false, verbose: 0 });
    expect(tf.memory().numTensors).toBe(before);
    expect(history.loss.at(-1)).toBeLessThan(1e-3 * history.loss[0]);
  });

  test('is saved and loaded with its model', async () => {
    tf.serialization.registerClass(Projection);
    const model = createModel();
    model.setWeights([normal([2, 3], 2), normal([3], 3)]);
    let saved: tf.io.ModelArtifacts;
    await model.save(
      tf.io.withSaveHandler(async (artifacts) => {
        saved = artifacts;
        return {};
      }),
    );
    const loaded = await tfl.loadLayersModel(tf.io.fromMemory(saved));
    const features = normal([4, 2], 4);
    expectClose(loaded.predict(features), model.predict(features).dataSync(), 0);
  });

  test('takes several inputs, and refuses those that do not fit', () => {
    const Scaled = solverLayer(tfl.layers.Layer, simplex(2));
    const inputs = [tfl.input({ shape: [2] }), tfl.input({ shape: [1] })];
    const model = tfl.model({ inputs, outputs: new Scaled().apply(inputs) });
    expectClose(model.predict([tf.tensor([[1, 0]]), tf.tensor([[3]])]), [2, 1]);
    expect(() => new Scaled().apply(inputs[0])).toThrow(/one input for each of target, total/);
    expect(() => new Projection().apply(inputs[0])).toThrow(/'target' has shape \[3\]/);
  });
});
