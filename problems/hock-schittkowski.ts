/** Problems from W. Hock and K. Schittkowski, Test Examples for Nonlinear Programming Codes, Springer, 1981. */
import * as tf from '@tensorflow/tfjs-core';
import { atLeast, atMost, type Constraint, defineProblem, equal, type VariableDefinition } from '../dsl/index.ts';
import type { BuiltInProblem } from './collection.ts';

interface Statement extends VariableDefinition {
  readonly description: string;
  readonly optimum: number;
  /** Both callbacks receive the variables one by one. */
  readonly minimize: (x: tf.Tensor[]) => tf.Tensor;
  readonly constraints?: (x: tf.Tensor[]) => Record<string, Constraint>;
}

const { SQRT2, PI } = Math;
const SQRT3 = Math.sqrt(3);

const sum = (...terms: tf.Tensor[]): tf.Tensor => tf.addN(terms);
const dot = (weights: number[], terms: tf.Tensor[]): tf.Tensor => tf.stack(terms).mul(weights).sum();
const squares = (terms: tf.Tensor[]): tf.Tensor[] => terms.map((term) => term.square());
const rosenbrock = (a: tf.Tensor, b: tf.Tensor, steepness = 100): tf.Tensor =>
  dot([steepness, 1], squares([b.sub(a.square()), a.sub(1)]));

const STATEMENTS: Readonly<Record<number, Statement>> = {
  1: {
    description: "Rosenbrock's function with one bound",
    init: [-2, 1],
    lower: [-Infinity, -1.5],
    minimize: ([a, b]) => rosenbrock(a, b),
    optimum: 0,
  },
  6: {
    description: 'a quadratic on a parabola',
    init: [-1.2, 1],
    minimize: ([a]) => a.sub(1).square(),
    constraints: ([a, b]) => ({ parabola: equal(b.sub(a.square()).mul(10), 0) }),
    optimum: 0,
  },
  9: {
    description: 'a periodic function on a line',
    init: [0, 0],
    minimize: ([a, b]) => tf.mul(tf.sin(a.mul(PI / 12)), tf.cos(b.mul(PI / 16))),
    constraints: (x) => ({ line: equal(dot([4, -3], x), 0) }),
    optimum: -0.5,
  },
  10: {
    description: 'a linear function on an ellipse, from far outside',
    init: [-10, 10],
    minimize: ([a, b]) => a.sub(b),
    constraints: ([a, b]) => ({ ellipse: atMost(dot([3, -2, 1], [a.square(), a.mul(b), b.square()]), 1) }),
    optimum: -1,
  },
  14: {
    description: 'the nearest point of a chord of an ellipse',
    init: [2, 2],
    minimize: ([a, b]) => sum(...squares([a.sub(2), b.sub(1)])),
    constraints: (x) => ({ ellipse: atMost(dot([0.25, 1], squares(x)), 1), line: equal(dot([1, -2], x), -1) }),
    optimum: 9 - 2.875 * Math.sqrt(7),
  },
  15: {
    description: "Rosenbrock's function on a nonconvex region",
    init: [-2, 1],
    upper: [0.5, Infinity],
    minimize: ([a, b]) => rosenbrock(a, b),
    constraints: ([a, b]) => ({ hyperbola: atLeast(a.mul(b), 1), parabola: atLeast(a.add(b.square()), 0) }),
    optimum: 306.5,
  },
  18: {
    description: 'a quadratic outside a hyperbola and a circle',
    init: [2, 2],
    lower: [2, 0],
    upper: 50,
    minimize: (x) => dot([0.01, 1], squares(x)),
    constraints: ([a, b]) => ({ hyperbola: atLeast(a.mul(b), 25), circle: atLeast(sum(...squares([a, b])), 25) }),
    optimum: 5,
  },
  19: {
    description: 'a cubic on a thin crescent',
    init: [20.1, 5.84],
    lower: [13, 0],
    upper: 100,
    minimize: ([a, b]) => a.sub(10).pow(3).add(b.sub(20).pow(3)),
    constraints: ([a, b]) => ({
      outside: atLeast(sum(...squares([a.sub(5), b.sub(5)])), 100),
      inside: atMost(sum(...squares([a.sub(6), b.sub(5)])), 82.81),
    }),
    optimum: -6961.81388,
  },
  21: {
    description: 'a quadratic programme that starts outside its bounds',
    init: [-1, -1],
    lower: [2, -50],
    upper: 50,
    minimize: (x) => dot([0.01, 1], squares(x)).sub(100),
    constraints: (x) => ({ line: atLeast(dot([10, -1], x), 10) }),
    optimum: -99.96,
  },
  24: {
    description: 'a quintic on a triangle',
    init: [1, 0.5],
    lower: 0,
    minimize: ([a, b]) => tf.div(a.sub(3).square().sub(9).mul(b.pow(3)), 27 * SQRT3),
    constraints: (x) => ({
      left: atLeast(dot([1 / SQRT3, -1], x), 0),
      below: atLeast(dot([1, SQRT3], x), 0),
      right: atMost(dot([1, SQRT3], x), 6),
    }),
    optimum: -1,
  },
  26: {
    description: 'a quartic with a singular Hessian at its solution',
    init: [-2.6, 2, 2],
    minimize: ([a, b, c]) => a.sub(b).square().add(b.sub(c).pow(4)),
    constraints: ([a, b, c]) => ({ surface: equal(b.square().add(1).mul(a).add(c.pow(4)), 3) }),
    optimum: 0,
  },
  27: {
    description: 'a shallow valley on a parabolic cylinder',
    init: [2, 2, 2],
    minimize: ([a, b]) => rosenbrock(a, b).div(100),
    constraints: ([a, , c]) => ({ cylinder: equal(a.add(c.square()), -1) }),
    optimum: 0.04,
  },
  28: {
    description: 'a semidefinite quadratic on a plane',
    init: [-4, 1, 1],
    minimize: ([a, b, c]) => sum(...squares([a.add(b), b.add(c)])),
    constraints: (x) => ({ plane: equal(dot([1, 2, 3], x), 1) }),
    optimum: 0,
  },
  29: {
    description: 'the largest box in an ellipsoid',
    init: [1, 1, 1],
    minimize: (x) => tf.stack(x).prod().neg(),
    constraints: (x) => ({ ellipsoid: atMost(dot([1, 2, 4], squares(x)), 48) }),
    optimum: -16 * SQRT2,
  },
  34: {
    description: 'a linear function under nested exponentials',
    init: [0, 1.05, 2.9],
    lower: 0,
    upper: [100, 100, 10],
    minimize: ([a]) => a.neg(),
    constraints: ([a, b, c]) => ({ first: atLeast(b, a.exp()), second: atLeast(c, b.exp()) }),
    optimum: -Math.log(Math.log(10)),
  },
  36: {
    description: 'the largest parcel of a given girth',
    init: [10, 10, 10],
    lower: 0,
    upper: [20, 11, 42],
    minimize: (x) => tf.stack(x).prod().neg(),
    constraints: (x) => ({ girth: atMost(dot([1, 2, 2], x), 72) }),
    optimum: -3300,
  },
  38: {
    description: "Wood's function in a box",
    init: [-3, -1, -3, -1],
    lower: -10,
    upper: 10,
    minimize: ([a, b, c, d]) => {
      const [u, v] = [b.sub(1), d.sub(1)];
      return sum(rosenbrock(a, b), rosenbrock(c, d, 90), dot([10.1, 10.1, 19.8], [u.square(), v.square(), u.mul(v)]));
    },
    optimum: 0,
  },
  42: {
    description: 'the nearest point of a cylinder',
    init: [1, 1, 1, 1],
    minimize: (x) => tf.squaredDifference(tf.stack(x), [1, 2, 3, 4]).sum(),
    constraints: ([a, , c, d]) => ({ plane: equal(a, 2), cylinder: equal(sum(...squares([c, d])), 2) }),
    optimum: 28 - 10 * SQRT2,
  },
  46: {
    description: 'high powers under two equations, with a singular Hessian',
    init: [SQRT2 / 2, 1.75, 0.5, 2, 2],
    minimize: ([a, b, c, d, e]) => sum(a.sub(b).square(), c.sub(1).square(), d.sub(1).pow(4), e.sub(1).pow(6)),
    constraints: (x) => twoEquations(x, 1, 2),
    optimum: 0,
  },
  60: {
    description: 'a quartic on a quartic surface, in a box',
    init: [2, 2, 2],
    lower: -10,
    upper: 10,
    minimize: ([a, b, c]) => sum(a.sub(1).square(), a.sub(b).square(), b.sub(c).pow(4)),
    constraints: ([a, b, c]) => ({ surface: equal(b.square().add(1).mul(a).add(c.pow(4)), 4 + 3 * SQRT2) }),
    optimum: 0.0325682003,
  },
  64: {
    description: 'a cost with poles close to its bounds',
    init: [1, 1, 1],
    lower: 1e-5,
    minimize: (x) => dot([5, 20, 10], x).add(tf.div([50000, 72000, 144000], tf.stack(x)).sum()),
    constraints: (x) => ({ capacity: atMost(tf.div([4, 32, 120], tf.stack(x)).sum(), 1) }),
    optimum: 6299.842428,
  },
  71: {
    description: 'a cubic on a sphere, with a floor on the product',
    init: [1, 5, 5, 1],
    lower: 1,
    upper: 5,
    minimize: ([a, b, c, d]) => sum(a, b, c).mul(a).mul(d).add(c),
    constraints: (x) => ({ size: atLeast(tf.stack(x).prod(), 25), radius: equal(sum(...squares(x)), 40) }),
    optimum: 17.0140173,
  },
  76: {
    description: 'a convex quadratic programme',
    init: [0.5, 0.5, 0.5, 0.5],
    lower: 0,
    minimize: (x) => {
      const [a, , c, d] = x;
      return sum(dot([1, 0.5, 1, 0.5], squares(x)), c.mul(d.sub(a)), dot([-1, -3, 1, -1], x));
    },
    constraints: (x) => ({
      caps: atMost(tf.stack([dot([1, 2, 1, 1], x), dot([3, 1, 2, -1], x)]), [5, 4]),
      floor: atLeast(dot([0, 1, 4, 0], x), 1.5),
    }),
    optimum: -103 / 22,
  },
  77: {
    description: 'high powers under two equations',
    init: [2, 2, 2, 2, 2],
    minimize: ([a, b, c, d, e]) => sum(...squares([a.sub(1), a.sub(b), c.sub(1)]), d.sub(1).pow(4), e.sub(1).pow(6)),
    constraints: (x) => twoEquations(x, 2 * SQRT2, 8 + SQRT2),
    optimum: 0.24150513,
  },
  79: {
    description: 'a chain of differences under three equations',
    init: [2, 2, 2, 2, 2],
    minimize: ([a, b, c, d, e]) => sum(...squares([a.sub(1), a.sub(b), b.sub(c)]), c.sub(d).pow(4), d.sub(e).pow(4)),
    constraints: ([a, b, c, d, e]) => ({
      first: equal(sum(a, b.square(), c.pow(3)), 2 + 3 * SQRT2),
      second: equal(b.sub(c.square()).add(d), 2 * SQRT2 - 2),
      third: equal(a.mul(e), 2),
    }),
    optimum: 0.0787768209,
  },
  110: {
    description: 'logarithms that are undefined just outside the bounds',
    init: 9,
    shape: [10],
    lower: 2.001,
    upper: 9.999,
    minimize: (entries) => {
      const x = tf.stack(entries);
      const walls = sum(...squares([x.sub(2).log(), tf.sub(10, x).log()]));
      return walls.sum().sub(x.prod().pow(0.2));
    },
    optimum: -45.77846971,
  },
  111: {
    description: 'a chemical equilibrium, in the logarithms of the amounts',
    init: -2.3,
    shape: [10],
    lower: -100,
    upper: 100,
    minimize: (entries) => {
      const x = tf.stack(entries);
      const energies = [-6.089, -17.164, -34.054, -5.914, -24.721, -14.986, -24.1, -10.708, -26.662, -22.179];
      return tf.dot(x.exp(), x.logSoftmax().add(energies));
    },
    constraints: (x) => {
      const atoms = [
        [1, 2, 2, 0, 0, 1, 0, 0, 0, 1],
        [0, 0, 0, 1, 2, 1, 1, 0, 0, 0],
        [0, 0, 1, 0, 0, 0, 1, 1, 2, 1],
      ];
      return { balance: equal(tf.dot(atoms, tf.stack(x).exp()), [2, 1, 1]) };
    },
    optimum: -47.76109086,
  },
};

/** The constraints of problems 46 and 77. */
function twoEquations([a, b, c, d, e]: tf.Tensor[], first: number, second: number): Record<string, Constraint> {
  return {
    first: equal(a.square().mul(d).add(d.sub(e).sin()), first),
    second: equal(b.add(c.pow(4).mul(d.square())), second),
  };
}

function toBuiltIn(number: string, statement: Statement): BuiltInProblem {
  const { description, optimum, minimize, constraints, ...variable } = statement;
  return {
    description,
    source: `Hock and Schittkowski 1981, problem ${number}`,
    optimum,
    create: () =>
      defineProblem({
        name: `hs${number}`,
        variables: { x: variable },
        minimize: ({ x }) => minimize(tf.unstack(x)),
        constraints: ({ x }) => constraints?.(tf.unstack(x)) ?? {},
      }),
  };
}

export const HOCK_SCHITTKOWSKI: Readonly<Record<string, BuiltInProblem>> = Object.fromEntries(
  Object.entries(STATEMENTS).map(([number, statement]) => [`hs${number}`, toBuiltIn(number, statement)]),
);
