import * as tf from '@tensorflow/tfjs-core';
import { evaluate } from '../../src/model/evaluate.ts';
import { resolveSettings, type SolveOptions } from '../../src/solver/problem/options.ts';
import type { Result } from '../../src/solver/result.ts';
import { largestViolation } from '../../src/training/penalties.ts';
import { train } from '../../src/training/train.ts';
import { type Goal, type Trainable, trainableVariables } from './goal.ts';
import { showProgress } from './progress.ts';
import { traceGoal } from './weight-trace.ts';

/** The options of `solve`. Those that go by name take the names of the `tf.Variable`s. */
export type TrainingOptions = Omit<SolveOptions, 'parameters'>;

/** The result of the solve. Its `variables` hold the weights in float64, under the names of the `tf.Variable`s. */
export interface TrainingResult<Name extends string = string> extends Result<string, Name> {
  /** The furthest that any constraint lies outside its sides once the weights are rounded to float32. */
  readonly roundedViolation: number;
}

const LARGEST_FLOAT32 = (2 - 2 ** -23) * 2 ** 127;

/**
 * Trains on the full batch, to high accuracy: calls `goal` once to trace it, solves in float64, and writes the best
 * weights found back, whatever the status. If it throws, no weight has changed. A long run prints its progress,
 * unless `verbose` or `onIteration` is given.
 */
export function trainConstrained<Name extends string = never>(
  trainable: Trainable,
  goal: () => Goal<Name>,
  options: TrainingOptions = {},
): TrainingResult<Name> {
  resolveSettings(options);
  const variables = trainableVariables(trainable);
  const problem = traceGoal(trainable, variables, goal);
  const onIteration = options.onIteration ?? (options.verbose === undefined ? showProgress() : undefined);
  const result = train(problem, { ...options, onIteration });
  const roundedViolation = largestViolation(evaluate(problem, result.x.map(toFloat32)).constraints, problem);
  tf.tidy(() => {
    const weights = variables.map(({ name, shape }) =>
      tf.tensor(Float32Array.from(result.variables[name], toFloat32), shape),
    );
    for (const [i, variable] of variables.entries()) variable.assign(weights[i]);
  });
  return Object.assign(result, { roundedViolation });
}

/** An unbounded problem can end beyond the range of float32. */
function toFloat32(value: number): number {
  return Math.fround(Math.min(Math.max(value, -LARGEST_FLOAT32), LARGEST_FLOAT32));
}
