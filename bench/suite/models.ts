/** The problems that the benchmarks run: the collection, and a few that probe one thing each. */
import * as tf from '@tensorflow/tfjs-core';
import {
  atLeast,
  constant,
  csrFromTriplets,
  defineProblem,
  equal,
  type Problem,
  sparseMatMul,
} from '../../dsl/index.ts';
import { builtInProblems } from '../../problems/index.ts';

/** Σx² + (the sum of half of x − 2)² subject to Σx = 1. Its Hessian has n²/4 entries. */
function denseHessian(n: number): Problem {
  return defineProblem({
    variables: { x: { init: 0, shape: [n] } },
    minimize: ({ x }) => {
      const half = x.slice(0, n >> 1).sum();
      return x.square().sum().add(half.sub(2).square());
    },
    constraints: ({ x }) => ({ total: equal(x.sum(), 1) }),
  });
}

/** The chained Rosenbrock function, as a JavaScript loop over scalars. */
function scalarLoop(n: number): Problem {
  return defineProblem({
    variables: { x: { init: 2, shape: [n] } },
    minimize: ({ x }) => {
      const entries = x.unstack();
      let total: tf.Tensor = tf.scalar(0);
      for (let i = 0; i < n - 1; i++) {
        const valley = entries[i + 1].sub(entries[i].square());
        total = total.add(valley.square().mul(100)).add(entries[i].sub(1).square());
      }
      return total;
    },
  });
}

/** Model predictive control of a pendulum with limited torque, from the state `start`; 3n + 2 variables. */
function pendulum(n: number): Problem {
  const h = 0.05;
  const [now, next] = [0, 1].map((first) => (path: tf.Tensor) => path.slice(first, n));
  return defineProblem({
    variables: {
      angle: { init: 0, shape: [n + 1] },
      speed: { init: 0, shape: [n + 1] },
      torque: { init: 0, shape: [n], lower: -0.5, upper: 0.5 },
    },
    parameters: { start: [1, 0] },
    minimize: ({ angle, speed, torque }) =>
      tf.addN([angle.square().sum(), speed.square().sum().mul(0.1), torque.square().sum().mul(0.1)]),
    constraints: ({ angle, speed, torque, start }) => ({
      initial: equal(tf.concat([angle.slice(0, 1), speed.slice(0, 1)]), start),
      turning: equal(next(angle).sub(now(angle)), next(speed).mul(h)),
      swinging: equal(next(speed).sub(now(speed)), torque.sub(now(angle).sin()).mul(h)),
    }),
  });
}

const LASSO_WEIGHT = 0.5;

/** ‖Ax − b‖², where each of the n rows of A has five entries scattered near the diagonal. */
function sparseFit(n: number): (x: tf.Tensor) => tf.Tensor {
  const [perRow, reach] = [5, 30];
  // The generator of Park and Miller, so that each process gets the same data.
  let state = 1;
  const uniform = (): number => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  const rows = Int32Array.from({ length: n * perRow }, (_, k) => k / perRow);
  const columns = rows.map((row) => (row + Math.floor(reach * uniform())) % n);
  const values = Float64Array.from(rows, () => 2 * uniform() - 1);
  const matrix = csrFromTriplets({ rowCount: n, columnCount: n, rows, columns, values });
  const seen = constant(Float64Array.from({ length: n }, () => 2 * uniform() - 1));
  return (x) => sparseMatMul(matrix, x).sub(seen).square().sum();
}

function lasso(n: number): Problem {
  const misfit = sparseFit(n);
  return defineProblem({
    variables: { x: { init: 0, shape: [n] } },
    minimize: ({ x }) => misfit(x).add(tf.norm(x, 1).mul(LASSO_WEIGHT)),
  });
}

/** The same, with a variable t ≥ |x| in place of each absolute value. */
function lassoByHand(n: number): Problem {
  const misfit = sparseFit(n);
  return defineProblem({
    variables: { x: { init: 0, shape: [n] }, t: { init: 1, shape: [n] } },
    minimize: ({ x, t }) => misfit(x).add(t.sum().mul(LASSO_WEIGHT)),
    constraints: ({ x, t }) => ({ above: atLeast(t.sub(x), 0), below: atLeast(t.add(x), 0) }),
  });
}

const PROBES: Readonly<Record<string, (size: number) => Problem>> = {
  denseHessian,
  scalarLoop,
  pendulum,
  lasso,
  lassoByHand,
};

export function createModel(name: string, size: number): Problem {
  return (PROBES[name] ?? builtInProblems[name].create)(size);
}
