import * as tf from '@tensorflow/tfjs-core';
import { ProblemError } from '../../src/errors.ts';
import type { Constraint } from '../constraints.ts';
import { isRecord } from '../declarations.ts';

/** What training aims at. One callback returns both parts, so that they can share a forward pass. */
export interface Goal<Name extends string = string> {
  /** A scalar to minimise. */
  readonly loss: tf.Tensor;
  /** Made with `equal`, `atMost`, `atLeast` and `between`. */
  readonly constraints?: Readonly<Record<Name, Constraint>>;
}

/** The part of a `LayersModel` that training needs. Naming it here keeps tfjs-layers optional. */
export interface Model {
  readonly trainableWeights: readonly { read(): tf.Tensor }[];
  calculateLosses(): tf.Scalar[];
}

/** A `LayersModel`, whose regularisers are added to the loss, or a list of variables. */
export type Trainable = Model | readonly tf.Variable[];

export function isModel(trainable: Trainable | undefined): trainable is Model {
  return typeof (trainable as Partial<Model> | undefined)?.calculateLosses === 'function';
}

/** The variables that are not frozen, each once. */
export function trainableVariables(trainable: Trainable): tf.Variable[] {
  const listed = isModel(trainable) ? trainable.trainableWeights.map((weight) => weight.read()) : trainable;
  if (!Array.isArray(listed) || !listed.every((item) => item instanceof tf.Variable)) {
    throw new ProblemError('the weights to train must be a LayersModel or a list of tf.Variable');
  }
  const variables = [...new Set<tf.Variable>(listed)].filter((variable) => variable.trainable);
  if (variables.length === 0) throw new ProblemError('there is nothing to train: unfreeze at least one weight');
  const unfit = variables.find((variable) => variable.isDisposed || variable.dtype !== 'float32');
  if (unfit) {
    const fault = unfit.isDisposed ? 'has been disposed' : `is ${unfit.dtype}, not float32`;
    throw new ProblemError(`variable '${unfit.name}' cannot be trained: it ${fault}`);
  }
  return variables;
}

/** Calls the user's function, checks the loss, and adds a model's regularisers to it, as `model.fit` does. */
export function evaluateGoal<Name extends string>(goal: () => Goal<Name>, trainable?: Trainable): Required<Goal<Name>> {
  const returned = typeof goal === 'function' ? goal() : undefined;
  if (!(returned?.loss instanceof tf.Tensor)) {
    throw new ProblemError('the goal must be a function that returns { loss, constraints }, with a tensor as the loss');
  }
  const { loss, constraints = {} as Record<Name, Constraint>, ...rest } = returned;
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined) throw new ProblemError(`the goal returns '${unknown}'; return only loss and constraints`);
  if (!isRecord(constraints) || (constraints as Partial<Constraint>).body instanceof tf.Tensor) {
    throw new ProblemError('the goal must return its constraints by name, as in constraints: { cap: atMost(t, 1) }');
  }
  if (loss.size !== 1) {
    throw new ProblemError(`the loss has shape [${loss.shape}]; reduce it to a scalar, with tf.mean for example`);
  }
  const regularisers = isModel(trainable) ? trainable.calculateLosses() : [];
  const total = regularisers.reduce<tf.Tensor>((sum, term) => tf.add(sum, term), tf.reshape(loss, []));
  return { loss: total, constraints };
}
