/**
 * Small models that are hard in many different ways: degenerate, infeasible, noisy, badly scaled or far from linear.
 * hard-starts.json gives starts from which one of them needs a particular safeguard.
 */
import * as tf from '@tensorflow/tfjs-core';
import { atLeast, atMost, between, constant, defineProblem, equal } from '../../dsl/index.ts';
import { randomSource, rosenbrock, sumOfSquares } from './support.ts';

const list = (length, entry) => Array.from({ length }, (_, i) => entry(i));
const ramp = (length, from, to) => constant(list(length, (i) => from + ((to - from) * i) / (length - 1)));
const differences = (x) => x.slice(1).sub(x.slice(0, x.size - 1));

function randomMatrix(seed, rows, columns) {
  const random = randomSource(seed);
  return constant(list(rows, () => list(columns, random)));
}

const hilbert = (rows, columns) => constant(list(rows, (i) => list(columns, (j) => 1 / (i + j + 1))));

/** Each function takes the vector x, and its entries. */
const MODELS = {
  valley: { size: 4, minimize: rosenbrock },
  boxedValley: { size: 4, lower: -2, upper: [0.5, 2, 2, 0.1], minimize: rosenbrock },
  valleyInBall: { size: 3, minimize: rosenbrock, rows: (x) => [atMost(sumOfSquares(x), 1.5)] },
  valleyOnSphere: { size: 3, minimize: rosenbrock, rows: (x) => [equal(sumOfSquares(x), 1.5)] },
  raisedValley: { size: 2, upper: 5, minimize: (x) => rosenbrock(x).add(1e9).sub(1e9) },
  ripples: { size: 3, minimize: (x) => x.mul(3).cos().sum().add(sumOfSquares(x).div(20)) },
  quartic: { size: 3, minimize: (x) => differences(x).pow(4).sum().add(x.sum().sub(1).pow(4)) },
  cone: {
    size: 2,
    minimize: (x) =>
      sumOfSquares(x.sub([1, 2]))
        .add(1e-6)
        .sqrt(),
  },
  steepWalls: { size: 3, minimize: (x) => x.mul([1, 5, 10]).cosh().sum().sub(x.sum()) },
  decay: {
    size: 3,
    minimize: (_, a, b, c) =>
      sumOfSquares(
        ramp(8, 0, 3)
          .mul(b)
          .exp()
          .mul(a)
          .add(c)
          .sub(ramp(8, 1, 4).reciprocal()),
      ),
  },
  largeDecay: {
    size: 2,
    minimize: (_, a, b) =>
      sumOfSquares(
        ramp(9, 0, 1)
          .mul(b)
          .exp()
          .mul(a)
          .sub(ramp(9, 1, 30).sin().add(3).mul(1e5)),
      ),
  },
  flatFit: { size: 6, minimize: (x) => sumOfSquares(tf.dot(hilbert(8, 6), x).sub(ramp(8, 1, 2).sqrt())) },
  entropy: {
    size: 4,
    lower: 0,
    minimize: (x) => x.mul(x.log().add([-20, -3, 5, 12])).sum(),
    rows: (x) => [equal(tf.dot(randomMatrix(2, 2, 4).abs(), x), [1, 1.2])],
  },
  linear: {
    size: 5,
    lower: 0,
    minimize: (x) => x.mul([1, -20, 300, -0.1, 2]).sum(),
    rows: (x) => [atMost(tf.dot(randomMatrix(3, 4, 5), x), 1), equal(x.sum(), 40)],
  },
  transport: {
    size: 6,
    lower: 0,
    minimize: (x) => x.mul([4, 6, 9, 5, 3, 9]).sum(),
    rows: (x) => [equal(x.reshape([2, 3]).sum(1), [300, 500]), equal(x.reshape([2, 3]).sum(0), [300, 400, 100])],
  },
  freeRay: { size: 3, lower: 0, minimize: (_, a, b, c) => a.sub(b).sub(1).square().add(c.sub(2).square()) },
  concaveBox: { size: 5, lower: -1, upper: 2, minimize: (x) => sumOfSquares(tf.dot(randomMatrix(4, 5, 5), x)).neg() },
  indefinite: {
    size: 5,
    lower: 0,
    upper: 10,
    minimize: (x) => tf.dot(x, tf.dot(randomMatrix(5, 5, 5), x)),
    rows: (x) => [equal(tf.dot(randomMatrix(6, 2, 5), x), [1, -1])],
  },
  flatRows: { size: 7, minimize: sumOfSquares, rows: (x) => [equal(tf.dot(hilbert(6, 7), x), 1)] },
  flatSides: {
    size: 6,
    minimize: (x) => tf.dot(hilbert(6, 6), x).sum(),
    rows: (x) => [atLeast(tf.dot(hilbert(6, 6), x), 1)],
  },
  convexFit: {
    size: 8,
    minimize: (x) => sumOfSquares(x.sub(ramp(8, 0, 9).sin())),
    rows: (x) => [atLeast(differences(differences(x)).mul(1e-3), 0)],
  },
  jam: {
    size: 3,
    lower: [-Infinity, 0, 0],
    minimize: (_, a) => a,
    rows: (_, a, b, c) => [equal(a.square().sub(b), 1), equal(a.sub(c), 0.5)],
  },
  product: {
    size: 4,
    lower: 1,
    upper: 5,
    minimize: (x, a, _, c) => a.mul(x.sum()).add(c),
    rows: (x) => [atLeast(x.prod(), 25), equal(sumOfSquares(x), 40)],
  },
  exponential: {
    size: 5,
    minimize: (x) => x.prod().exp(),
    rows: (x, a, b, c, d, e) => [
      equal(sumOfSquares(x), 8),
      equal(b.mul(c), d.mul(e).mul(4)),
      equal(a.pow(3).add(b.pow(3)), -1),
    ],
  },
  chain: {
    size: 8,
    minimize: (x) => x.slice(4).sum(),
    rows: (x) => {
      const [across, up] = tf.split(x, 2);
      const spans = (line, end) => differences(tf.concat([[0], line, [end]])).square();
      return [equal(spans(across, 3).add(spans(up, 0)), 1)];
    },
  },
  charges: {
    size: 6,
    minimize: (x) =>
      x
        .sub(x.gather([2, 3, 4, 5, 0, 1]))
        .square()
        .reshape([3, 2])
        .sum(1)
        .rsqrt()
        .sum(),
    rows: (x) => [equal(x.square().reshape([3, 2]).sum(1), 1)],
  },
  packing: {
    size: 7,
    lower: 0,
    upper: 1,
    minimize: (x) => x.slice(6).sum().neg(),
    rows: (x) => [
      atLeast(
        x
          .slice(0, 6)
          .sub(x.gather([2, 3, 4, 5, 0, 1]))
          .square()
          .reshape([3, 2])
          .sum(1),
        x.slice(6).square(),
      ),
    ],
  },
  truss: {
    size: 4,
    lower: [0, 0, -Infinity, -Infinity],
    minimize: (_, a, b) => a.add(b.mul(2)),
    rows: (x, a, b, u, v) => [
      equal(a.mul(u).add(b.mul(u.sub(v))), 1),
      equal(b.mul(v.sub(u)), 2),
      between(x.slice(2), -3, 3),
    ],
  },
  beam: {
    size: 2,
    lower: 1e-3,
    minimize: (x) => x.prod().mul(7800),
    rows: (_, a, b) => [atMost(tf.div(6e4, a.mul(b.square())), 2e8), atMost(b, a.mul(4))],
  },
  complementary: {
    size: 4,
    lower: 0,
    minimize: (x) => sumOfSquares(x.sub([1, 1, 2, -1])),
    rows: (_, a, b, c, d) => [equal(a.mul(b), 0), atMost(c.mul(d), 0), equal(a.add(d), c)],
  },
  cusp: {
    size: 2,
    lower: 0,
    minimize: (x) => sumOfSquares(x.sub([2, 0])),
    rows: (_, a, b) => [atLeast(tf.sub(1, a).pow(3), b)],
  },
  touching: {
    size: 3,
    minimize: (x) => sumOfSquares(x.sub([0, 0, 2])),
    rows: (_, a, b) => [atMost(a.sub(1).square().add(b.square()), 1), atMost(a.add(1).square().add(b.square()), 1)],
  },
  repeated: {
    size: 3,
    minimize: (x) => x.mul([1, 2, 3]).sum(),
    rows: (x) => [equal(sumOfSquares(x), 1), equal(sumOfSquares(x).square(), 1), equal(x.sum(), 0.5)],
  },
  pinned: {
    size: 4,
    lower: 0,
    minimize: (x) => rosenbrock(x),
    rows: (x, a, b) => [equal(a.add(b.square()), 0), atMost(x.sum(), 3)],
  },
  spiral: {
    size: 3,
    minimize: (_, __, ___, c) => c,
    rows: (_, a, b, c) => {
      const radius = a.square().add(b.square()).add(1e-4).sqrt();
      const errors = tf.stack([a.sub(radius.mul(radius.cos())), b.sub(radius.mul(radius.sin()))]);
      return [atLeast(c, errors.square().add(radius.square().mul(0.05)))];
    },
  },
  minimax: {
    size: 4,
    minimize: (x) => x.slice(3).sum(),
    rows: (_, a, b, c, t) => {
      const errors = ramp(7, 0, 1)
        .mul(b)
        .add(a)
        .div(ramp(7, 0, 1).mul(c).square().add(1))
        .sub(ramp(7, 0, 1).exp());
      return [atMost(errors, t), atLeast(errors, t.neg())];
    },
  },
  pendulum: {
    size: 8,
    lower: -4,
    upper: 4,
    minimize: (x) => sumOfSquares(x.slice(4)),
    rows: (x) => {
      const angles = x.slice(0, 4);
      return [equal(differences(differences(tf.concat([[0], angles, [3]]))).add(angles.sin().mul(3)), x.slice(4))];
    },
  },
  outsideRings: {
    size: 2,
    minimize: sumOfSquares,
    rows: (x) => [atLeast(x.square().mul([1, 9]).sum(), 9), atLeast(x.prod(), 1)],
  },
  wave: {
    size: 2,
    minimize: (_, a, b) => a.square().div(50).add(b),
    rows: (_, a, b) => [equal(a.mul(3).sin().mul(5), b)],
  },
  cubicOnCircle: {
    size: 2,
    minimize: (x) => x.pow(3).sum().mul(50),
    rows: (x) => [equal(sumOfSquares(x).add(1).log(), 1)],
  },
  largeRows: { size: 3, minimize: (x) => x.sum(), rows: (x) => [equal(x.mul([1, 2, 3]).cosh().sum().mul(1e6), 4e7)] },
  powerSums: { size: 3, rows: (x) => [1, 2, 3].map((power, i) => equal(x.pow(power).sum(), [6, 14, 36][i])) },
  arctangents: {
    size: 3,
    rows: (x) => [
      equal(
        tf
          .dot(randomMatrix(7, 3, 3), x)
          .atan()
          .add(x.div(100)),
        [0.3, -1, 0.5],
      ),
    ],
  },
  narrowEquations: { size: 2, rows: (x) => [equal(x.prod().mul(1e4), 1), equal(x.neg().exp().sum(), 1.0001)] },
  positiveRoots: {
    size: 4,
    lower: 0,
    rows: (x) => [equal(x.mul(x.gather([1, 2, 3, 0])).add(x.square()), [3, 1e-3, 2e-2, 50])],
  },
  exactFit: {
    size: 3,
    minimize: (x) => x.sum(),
    rows: (_, a, b, c) => [equal(ramp(6, 0, 2).mul(b).exp().mul(a).add(c), ramp(6, 0, -2).exp().mul(3).add(1))],
  },
  inexactFit: { size: 2, rows: (_, a, b) => [equal(ramp(6, 0, 2).mul(b).exp().mul(a), ramp(6, 0, 9).sin().add(2))] },
  noRoot: { size: 2, rows: (x, a, b) => [equal(sumOfSquares(x), -1), equal(a.sin(), b.sub(4))] },
  apart: {
    size: 2,
    lower: -9,
    minimize: (x) => x.sum(),
    rows: (x) => [atMost(sumOfSquares(x), 1), atMost(sumOfSquares(x.sub(3)), 1)],
  },
  overdrawn: {
    size: 4,
    lower: 0,
    minimize: (x) => x.mul([1, -1, 2, 1]).sum(),
    rows: (x, a, b) => [equal(a.add(b), -1), atLeast(x.sum(), 5)],
  },
};

export const MODEL_NAMES = Object.keys(MODELS);

export function hardModel(name: string) {
  const { size, lower, upper, minimize, rows } = MODELS[name];
  const call = (definition, x) => definition(x, ...tf.unstack(x));
  return defineProblem({
    variables: { x: { init: 0, shape: [size], lower, upper } },
    minimize: minimize && (({ x }) => call(minimize, x)),
    constraints: rows && (({ x }) => Object.fromEntries(call(rows, x).map((row, j) => [`row${j}`, row]))),
  });
}
