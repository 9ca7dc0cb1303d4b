import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { expect, test } from 'vitest';
import { defineProblem, evaluate, TraceError } from '../../dsl/index.ts';
import { traceGoal } from '../../dsl/ml/weight-trace.ts';
import { expectClose, expectFaithful, problemOf, stagesOf } from './support.ts';

const X = [0.1, -0.7, 1.3];
const wave = (length) => Array.from({ length }, (_, i) => Math.sin(i * i + 1));
const derivative = (f, order = 1) => (order === 0 ? f : derivative(tf.grad(f), order - 1));
function valuesOf(f, init = X) {
  const problem = problemOf(f, init);
  return evaluate(problem, problem.x0).constraints;
}

function network() {
  const { dense } = tfl.layers;
  const layers = [
    dense({ inputShape: [1], units: 9, activation: 'tanh' }),
    dense({ units: 8, activation: 'swish' }),
    dense({ units: 1 }),
  ];
  const model = tfl.sequential({ layers });
  model.setWeights(model.getWeights().map((weight) => tf.tensor(wave(weight.size), weight.shape)));
  return model;
}

test.each([1, 2, 3, 4, 5])('the derivative of order %i of x·eˣ is (x + order)·eˣ', (order) => {
  const found = valuesOf(derivative((x) => tf.mul(x, tf.exp(x)), order));
  expectClose(
    found,
    X.map((x) => (x + order) * Math.exp(x)),
    1e-14,
  );
});

test('the second derivative of a linear function is zero', () => {
  expect([...valuesOf(derivative((x) => tf.mul(x, 3), 2))]).toEqual([0, 0, 0]);
});

test('the slope of a model by its input agrees with tfjs', () => {
  const model = network();
  expectFaithful(
    tf.grad((t) => model.apply(t)),
    wave(12),
    [12, 1],
  );
});

test('the curvature of a model at fixed points has exact slopes by the weights', () => {
  const model = network();
  const points = tf.tensor(wave(12), [12, 1]);
  const weights = model.trainableWeights.map((weight) => weight.read());
  const lossWith = (curvature) =>
    traceGoal(model, weights, () => ({ loss: tf.sum(tf.square(curvature((t) => model.apply(t)))) }));
  const exact = lossWith((u) => derivative(u, 2)(points));
  const differenced = lossWith((u) => {
    const h = 1e-4;
    return tf.div(tf.addN([u(tf.add(points, h)), tf.mul(u(points), -2), u(tf.sub(points, h))]), h * h);
  });
  const [found, expected] = [exact, differenced].map((problem) => evaluate(problem, problem.x0));
  expectClose([found.objective], [expected.objective], 1e-6);
  expectClose(found.gradient, expected.gradient, 1e-6);
});

test('grads, valueAndGrad and valueAndGrads agree with tfjs, with a dy and with a tensor given twice', () => {
  const f = (a, b) => tf.mul(tf.sin(a), tf.square(b));
  expectFaithful((x) => tf.stack(tf.grads(f)([x, tf.exp(x)], tf.cos(x))), X, [3]);
  expectFaithful((x) => tf.stack(tf.grads(f)([x, x])), X, [3]);
  expectFaithful((x) => tf.stack(Object.values(tf.valueAndGrad(tf.tanh)(x))), X, [3]);
  expectFaithful((x) => tf.stack(tf.valueAndGrads(f)([tf.tensor(X), x]).grads), X, [3]);
});

test('as in tfjs, the argument counts wherever the function reads it, and its equal does not', () => {
  expectFaithful((x) => tf.grad((t) => tf.mul(t, x))(x), X, [3]);
  expectFaithful((x) => ((twin) => tf.grad((t) => tf.mul(t, twin))(x))(tf.clone(x)), X, [3]);
});

test('variableGrads gives the slopes by the variables that the function uses', () => {
  const [used, unused] = [tf.variable(tf.tensor(X)), tf.variable(tf.scalar(1))];
  expectFaithful(
    (x) => tf.variableGrads(() => tf.sum(tf.mul(x, tf.square(used))), [used, unused]).grads[used.name],
    X,
    [3],
  );
});

test('a custom gradient decides the value of tf.grad', () => {
  const stopped = tf.customGrad((x) => ({ value: tf.clone(x), gradFunc: (dy) => tf.zerosLike(dy) }));
  const cubed = tf.customGrad((x, save) => {
    save([x]);
    return { value: tf.pow(x, 3), gradFunc: (dy, [saved]) => tf.mul(dy, tf.square(saved)) };
  });
  expectFaithful(
    tf.grad((x) => tf.add(tf.mul(x, stopped(x)), cubed(x))),
    X,
    [3],
  );
  expectClose(
    valuesOf(derivative(cubed, 2)),
    X.map((x) => 2 * x),
    1e-15,
  );
});

test.each([
  ['variables', (x) => tf.greater(x, 0)],
  ['constants', () => [true, false, true]],
])('the branch that a condition on %s does not take adds no NaN', (_, condition) => {
  const f = (x) => tf.where(condition(x), tf.mul(tf.sqrt(x), 2), x);
  const problem = problemOf(tf.grad(f), X);
  const at = evaluate(problem, problem.x0);
  expectClose(
    at.constraints,
    X.map((x) => (x > 0 ? x ** -0.5 : 1)),
    1e-15,
  );
  expectClose(
    at.jacobianTimes([1, 1, 1]),
    X.map((x) => (x > 0 ? -0.5 * x ** -1.5 : 0)),
    1e-15,
  );
});

test('a gradient of constants is a constant', () => {
  const problem = problemOf((x) => tf.mul(x, derivative(tf.sin, 2)(tf.tensor(X)).arraySync()), X);
  expect(stagesOf(problem).map(({ kind }) => kind)).toEqual(['linear']);
  expectClose(
    evaluate(problem, problem.x0).constraints,
    X.map((x) => -x * Math.sin(x)),
    1e-15,
  );
});

test('the gradient of a loop over scalars takes a graph of linear size', () => {
  const n = 3000;
  const slope = tf.grad((x) => tf.addN(tf.unstack(x).map((entry) => tf.sin(entry))));
  const problem = problemOf(slope, wave(n));
  expect(stagesOf(problem).reduce((sum, { size }) => sum + size, 0)).toBeLessThan(5 * n);
  expectClose(evaluate(problem, problem.x0).constraints, wave(n).map(Math.cos), 1e-15);
});

test.each([
  [(x) => ((y) => tf.grad(() => y)(x))(tf.exp(x)), /never uses its argument/],
  [(x) => tf.grad(() => 3)(x), /must return a tensor/],
  [(x) => tf.grad(tf.exp)(x, tf.ones([2])), /dy has shape \[2\]/],
  [tf.grad(tf.customGrad((x) => ({ value: x, gradFunc: () => tf.scalar(1) }))), /gradFunc/],
])('a misuse is refused: %s', (f, message) => {
  const define = () => defineProblem({ variables: { x: { init: X } }, minimize: ({ x }) => tf.sum(f(x)) });
  expect(define).toThrow(TraceError);
  expect(define).toThrow(message);
});

test('the powers of a polynomial have finite derivatives at zero', () => {
  const polynomial = (x) => tf.sum(tf.pow(tf.expandDims(x, 1), [0, 1, 2, 3]), 1);
  const atZeroAndOne = (order) => Array.from(valuesOf(derivative(polynomial, order), [0, 1]));
  expect([1, 2, 3, 4].map(atZeroAndOne)).toEqual([
    [1, 6],
    [2, 8],
    [6, 6],
    [0, 0],
  ]);
});
