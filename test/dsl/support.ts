import * as tf from '@tensorflow/tfjs-core';
import { expect } from 'vitest';
import { defineProblem, equal, evaluate } from '../../dsl/index.ts';

/** A problem whose constraints are the entries of f(x). */
export function problemOf(f, init, shape = undefined) {
  return defineProblem({ variables: { x: { init, shape } }, constraints: ({ x }) => ({ out: equal(f(x), 0) }) });
}

export const stagesOf = (problem) => problem.functions.graph.stages;

export function expectClose(actual, expected, tolerance, what = 'entry') {
  expect(actual.length).toBe(expected.length);
  const scale = Math.max(1, ...Array.from(expected, Math.abs));
  const worst = Array.from(actual).findIndex((value, i) => !(Math.abs(value - expected[i]) <= tolerance * scale));
  expect(worst, `${what} ${worst} is ${actual[worst]}, not ${expected[worst]}`).toBe(-1);
}

/** Checks f against the current tfjs backend, and its first and second derivatives against central differences. */
export function expectFaithful(f, init, shape) {
  const problem = problemOf(f, init, shape);
  const at = evaluate(problem, problem.x0);
  tf.tidy(() => {
    const theirs = f(tf.tensor(Array.from(init), shape));
    expect(problem.constraints.shapes[0]).toEqual(theirs.shape);
    expectClose(at.constraints, theirs.dataSync(), 2e-5, 'value');
  });

  const step = 1e-6;
  const v = problem.x0.map((_, i) => Math.sin(3 * i + 1));
  const y = at.constraints.map((_, i) => Math.cos(2 * i));
  const [ahead, behind] = [step, -step].map((t) => {
    const moved = evaluate(
      problem,
      problem.x0.map((value, i) => value + t * v[i]),
    );
    return { values: moved.constraints, slopes: moved.jacobianTransposeTimes(y) };
  });
  const difference = (key) => ahead[key].map((value, i) => (value - behind[key][i]) / (2 * step));
  const scale = Math.max(1, ...at.constraints.map(Math.abs));
  expectClose(at.jacobianTimes(v), difference('values'), 1e-7 * scale, 'first derivative');
  expectClose(at.hessianTimes(y, v), difference('slopes'), 1e-6 * scale, 'second derivative');
}
