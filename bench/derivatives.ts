/**
 * The time of H·v on the objective of trig(10000), over that of a loop written by hand for it.
 *
 *     npx jiti bench/derivatives.ts
 */
import * as tf from '@tensorflow/tfjs-core';
import { defineProblem } from '../dsl/index.ts';
import { acquireEvaluator } from '../src/model/compile.ts';

const N = 10_000;
const ROUNDS = 601;
const PRODUCTS_PER_ROUND = 5;

/** The Hessian of Σ 100(xᵢ² − xᵢ₊₁)² + (xᵢ − 1)², times v. */
function byHand(x: Float64Array, v: Float64Array, out: Float64Array): void {
  out.fill(0);
  for (let i = 0; i < x.length - 1; i++) {
    const mixed = -400 * x[i];
    out[i] += (1200 * x[i] * x[i] - 400 * x[i + 1] + 2) * v[i] + mixed * v[i + 1];
    out[i + 1] += mixed * v[i] + 200 * v[i + 1];
  }
}

function microseconds(product: () => void): number {
  const start = performance.now();
  for (let k = 0; k < PRODUCTS_PER_ROUND; k++) product();
  return (1000 * (performance.now() - start)) / PRODUCTS_PER_ROUND;
}

const problem = defineProblem({
  variables: { x: { init: Float64Array.from({ length: N }, (_, i) => (i % 2 === 0 ? -1.2 : 1)) } },
  minimize: ({ x }) => {
    const [head, tail] = [tf.slice(x, 0, N - 1), tf.slice(x, 1)];
    return tf.sum(tf.add(tf.mul(100, tf.square(tf.sub(tf.square(head), tail))), tf.square(tf.sub(head, 1))));
  },
});
const evaluator = acquireEvaluator(problem);
const none = new Float64Array(0);
evaluator.moveTo(problem.x0, none);
evaluator.setLagrangian(1, none);

const v = problem.x0.map((_, i) => Math.cos(i));
const [ours, theirs] = [new Float64Array(N), new Float64Array(N)];
// The two take turns, and the best round counts, so that other load on the machine falls on neither.
const rounds = Array.from({ length: ROUNDS }, () => [
  microseconds(() => evaluator.hessianTimes(v, ours)),
  microseconds(() => byHand(problem.x0, v, theirs)),
]);
if (!ours.every((value, i) => Math.abs(value - theirs[i]) < 1e-9)) throw new Error('the two products differ');
const [compiled, hand] = [0, 1].map((column) => Math.min(...rounds.map((round) => round[column])));
console.log(`H·v ${compiled.toFixed(1)} µs, by hand ${hand.toFixed(1)} µs, ratio ${(compiled / hand).toFixed(2)}`);
