/** Random nests of kinks, each judged by the values of the model as it was written. */
import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { atLeast, atMost, defineProblem, evaluate, solve } from '../../../dsl/index.ts';
import { readNl, writeNl } from '../../../src/formats/index.ts';
import { METHODS, randomSource } from '../../solver/support.ts';

const SIZE = 4;
const RUNS = 60;

/** Draws vector functions of x. With `isWild`, they are not convex, and some of their kinks are pressed both ways. */
function nests(seed: number, isWild: boolean) {
  const random = randomSource(Math.imul(seed, 0x9e3779b1));
  const pick = (choices) => choices[Math.floor((choices.length * (random() + 1)) / 2)];
  const vector = () => Array.from({ length: SIZE }, random);
  const weights = () => vector().map((value) => 1.2 + value);
  const spread = (scalar) => scalar.mul(weights());
  const affine = (x) =>
    pick([() => x, () => x.sub(vector()), () => tf.dot(tf.tensor(vector().map(vector)), x).add(vector())])();
  const inner = (x, depth) =>
    isWild ? pick([() => affine(x).sin(), () => convex(x, depth).sub(1), () => affine(x)])() : affine(x);
  const positive = (x, depth) =>
    pick([
      () => inner(x, depth).abs(),
      () => convex(x, depth).relu(),
      () => spread(tf.norm(inner(x, depth), pick([1, 2, Infinity]))),
      () => tf.norm(inner(x, depth).reshape([2, 2]), pick([1, 2, Infinity]), pick([0, 1])).tile([2]),
      () => inner(x, depth).square().add(inner(x, depth).square().mul(weights())).sqrt(),
      () => tf.losses.huberLoss(vector(), inner(x, depth), undefined, 0.3, tf.Reduction.NONE),
    ])();
  const tame = (x, depth) => [
    () => positive(x, depth),
    () => positive(x, depth).mul(weights()).add(convex(x, depth)),
    () => tf.maximum(convex(x, depth), convex(x, depth)),
    () => tf.minimum(convex(x, depth).neg(), vector()).neg(),
    () => spread(convex(x, depth).max()),
    () => spread(convex(x, depth).neg().min().neg()),
    () => convex(x, depth).leakyRelu(0.2),
    () => convex(x, depth).div(4).exp(),
    () => positive(x, depth).add(0.5).square().div(4),
    () => tf.cumsum(convex(x, depth)).div(2),
    () => tf.dot(tf.tensor(vector().map(weights)), convex(x, depth)).div(4),
    () => spread(tf.norm(positive(x, depth))).div(2),
  ];
  const wild = (x, depth) => [
    () => convex(x, depth).tanh(),
    () => tf.minimum(convex(x, depth), 0.5),
    () => positive(x, depth).log1p(),
    () => positive(x, depth).mul(x.add(2)),
    () => positive(x, depth).mul(x.square()),
    () => convex(x, depth).mul(vector()),
    () => tf.div(-1, positive(x, depth).add(1)),
  ];
  function convex(x, depth) {
    return depth === 0
      ? affine(x)
      : pick([...tame(x, depth - 1), ...(isWild ? [...wild(x, depth - 1), ...wild(x, depth - 1)] : [])])();
  }
  return { convex, vector, pick };
}

/** A model that is strictly feasible at a random point. */
function randomModel(seed: number, isWild: boolean) {
  const { convex, vector, pick } = nests(seed, isWild);
  const [inside, target, init] = [vector(), vector(), pick([[0, 0, 0, 0], vector()])];
  const cost = (x) =>
    convex(x, pick([1, 2, 3]))
      .sum()
      .add(
        x
          .sub(target)
          .square()
          .sum()
          .mul(pick([0.1, 3])),
      );
  const problem = defineProblem({
    variables: { x: { init, lower: -2, upper: 2 } },
    ...pick([{ minimize: ({ x }) => cost(x) }, { maximize: ({ x }) => cost(x).neg() }]),
    constraints: ({ x }) => ({
      cap: atMost(convex(x, pick([1, 2])).slice(0, 2), 0),
      floor: atLeast(convex(x, 2).sum().neg(), 0),
    }),
  });
  const { constraints } = evaluate(problem, inside);
  for (const j of [0, 1]) problem.constraintUpper[j] = constraints[j] + pick([0.1, 1]);
  problem.constraintLower[2] = constraints[2] - pick([0.1, 10]);
  return problem;
}

function expectLocalOptimum(problem, result, isConvex: boolean) {
  const sense = problem.sense === 'maximize' ? -1 : 1;
  const violation = ({ constraints }) =>
    Math.max(...constraints.map((c, j) => Math.max(0, problem.constraintLower[j] - c, c - problem.constraintUpper[j])));
  const lagrangian = (at, x) =>
    at.constraints.reduce((sum, c, j) => sum + result.y[j] * c, sense * at.objective) +
    x.reduce((sum, value, i) => sum + result.z[i] * value, 0);
  const here = evaluate(problem, result.x);
  expect(violation(here)).toBeLessThan(1e-7);
  expect(result.objective).toBe(here.objective);
  const random = randomSource(1);
  for (let probe = 0; probe < 200; probe++) {
    const distance = isConvex && probe % 2 === 0 ? 1e-2 : 1e-4;
    const x = result.x.map((value) => Math.min(2, Math.max(-2, value + (random() > -0.3 ? distance * random() : 0))));
    const there = evaluate(problem, x);
    const allowed = 1e-7 * Math.max(1, Math.abs(here.objective));
    if (violation(there) === 0) expect(sense * (here.objective - there.objective)).toBeLessThan(allowed);
    // The multipliers of a convex problem are right if the solution minimises the Lagrangian.
    if (isConvex) expect(lagrangian(here, result.x) - lagrangian(there, x)).toBeLessThan(allowed);
  }
}

const forSeeds = (check: (seed: number) => void) =>
  fc.assert(fc.property(fc.noShrink(fc.nat()), check), { seed: 13, numRuns: RUNS });

describe.each(METHODS)('the method %s', (method) => {
  test('solves convex nests of kinks', () => {
    forSeeds((seed) => {
      const problem = randomModel(seed, false);
      const result = solve(problem, { method });
      expect(result.success, result.message).toBe(true);
      expectLocalOptimum(problem, result, true);
    });
  });

  test('claims nothing false of nests that are not convex', () => {
    let solved = 0;
    forSeeds((seed) => {
      const problem = randomModel(seed, true);
      const result = solve(problem, { method, maxIterations: 200 });
      if (result.success) expectLocalOptimum(problem, result, false);
      solved += Number(result.success);
    });
    expect(solved).toBeGreaterThan(RUNS / 2);
  });
});

test('a norm that its rewriting has pinned at zero is set free', () => {
  for (const seed of [303, 1885, 2020, 2339]) {
    const problem = randomModel(seed, false);
    const result = solve(problem);
    expect(result.success).toBe(true);
    expectLocalOptimum(problem, result, true);
  }
});

test('a norm of kinks may vanish with all of them', () => {
  for (const seed of [9, 35, 120]) expect(solve(randomModel(seed, false), { maxIterations: 100 }).success).toBe(true);
});

test('convex nests of kinks have the same optimum from a .nl file, and from a warm start', () => {
  forSeeds((seed) => {
    const problem = randomModel(seed, false);
    const result = solve(problem);
    for (const again of [solve(readNl(writeNl(problem))), solve(problem, { warmStart: structuredClone(result) })]) {
      expect(again.success, again.message).toBe(true);
      expect(again.objective).toBeCloseTo(result.objective, 5);
    }
  });
});
