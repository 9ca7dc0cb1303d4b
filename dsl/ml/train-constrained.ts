import * as tf from '@tensorflow/tfjs-core';
import { evaluate } from '../../src/model/evaluate.ts';
import type { Graph } from '../../src/model/graph/graph.ts';
import type { Problem } from '../../src/model/problem.ts';
import { resolveSettings, type SolveOptions } from '../../src/solver/problem/options.ts';
import type { Result } from '../../src/solver/result.ts';
import { solve } from '../../src/solver/solve.ts';
import { type Goal, type Trainable, trainableVariables } from './goal.ts';
import { traceGoal } from './weight-trace.ts';

/** The options of `solve`. Those that go by name take the names of the `tf.Variable`s. */
export type TrainingOptions = Omit<SolveOptions, 'parameters'>;

/** The result of the solve. Its `variables` hold the weights in float64, under the names of the `tf.Variable`s. */
export interface TrainingResult<Name extends string = string> extends Result<string, Name> {
  /** The furthest that any constraint lies outside its sides once the weights are rounded to float32. */
  readonly roundedViolation: number;
}

const LARGEST_FLOAT32 = (2 - 2 ** -23) * 2 ** 127;
const AFFORDABLE_HESSIAN_WORK = 2e9;

/**
 * For a large network. Merely sizing up its Hessian takes more memory than the whole solve. Its diagonal is a poor
 * preconditioner, and a barrier that falls fast pins the weights to a curved constraint while they are far from fit.
 */
const MATRIX_FREE: TrainingOptions = { method: 'trust-region', preconditioner: 'identity', barrierRule: 'classic' };

/**
 * Trains on the full batch, to high accuracy: calls `goal` once to trace it, solves in float64, and writes the best
 * weights found back, whatever the status. If it throws, no weight has changed.
 */
export function trainConstrained<Name extends string = never>(
  trainable: Trainable,
  goal: () => Goal<Name>,
  options: TrainingOptions = {},
): TrainingResult<Name> {
  resolveSettings(options);
  const variables = trainableVariables(trainable);
  const problem = traceGoal(trainable, variables, goal);
  const result = solve(problem, withDefaults(problem, options));
  const roundedViolation = violationAt(problem, result.x.map(toFloat32));
  tf.tidy(() => {
    const weights = variables.map(({ name, shape }) =>
      tf.tensor(Float32Array.from(result.variables[name], toFloat32), shape),
    );
    for (const [i, variable] of variables.entries()) variable.assign(weights[i]);
  });
  return Object.assign(result, { roundedViolation });
}

function withDefaults({ functions }: Problem, options: TrainingOptions): TrainingOptions {
  if (options.method === 'direct' || functions.kind !== 'graph') return options;
  if (denseHessianWork(functions.graph) <= AFFORDABLE_HESSIAN_WORK) return options;
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return { ...MATRIX_FREE, ...Object.fromEntries(given) };
}

/** Roughly the multiplications in the Hessian of dense layers: one pass through them for each weight. */
function denseHessianWork({ stages, variableCount }: Graph): number {
  const pass = stages.reduce((sum, stage) => sum + (stage.kind === 'product' ? stage.size * stage.inner : 0), 0);
  return pass * variableCount;
}

/** An unbounded problem can end beyond the range of float32. */
function toFloat32(value: number): number {
  return Math.fround(Math.min(Math.max(value, -LARGEST_FLOAT32), LARGEST_FLOAT32));
}

function violationAt(problem: Problem, x: Float64Array): number {
  const { constraintLower: lower, constraintUpper: upper } = problem;
  return evaluate(problem, x).constraints.reduce((worst, c, i) => Math.max(worst, lower[i] - c, c - upper[i]), 0);
}
