/**
 * `model.fit` under constraints. The model's own `fit` runs, so batches, validation, class weights, metrics and
 * callbacks are tfjs's. Only the step on each batch is ours.
 */
import * as tf from '@tensorflow/tfjs-core';
import { OptionError, ProblemError } from '../../src/errors.ts';
import type { Constraint } from '../constraints.ts';
import { Overrides, setProperties } from '../trace/overrides.ts';
import { ConstrainedOptimizer } from './constrained-optimizer.ts';
import { ConstraintLogs } from './constraint-logs.ts';
import { singleOrList } from './lists.ts';

/** One batch of training. A part is a list of tensors where the model has several inputs or outputs. */
export interface Batch<X = tf.Tensor, Y = tf.Tensor> {
  readonly x: X;
  readonly y: Y;
  /** From the same forward pass as the loss. */
  readonly predictions: Y;
}

/** What `fitConstrained` takes beyond the arguments of `model.fit`. */
export interface FitConstraints<X = tf.Tensor, Y = tf.Tensor> {
  /** Called on each batch. It returns constraints by name, made with `equal`, `atMost`, `atLeast` and `between`. */
  readonly constraints: (batch: Batch<X, Y>) => Readonly<Record<string, Constraint>>;
  /** To set gains or to save multipliers, pass `new ConstrainedOptimizer(model.optimizer, gains)`. */
  readonly optimizer?: ConstrainedOptimizer;
}

type Loss = (target: tf.Tensor, prediction: tf.Tensor) => tf.Tensor;
type TrainFunction = (data: tf.Tensor[]) => tf.Tensor[];

/** What is used here of a compiled `LayersModel`. */
interface CompiledModel {
  /** A `Sequential` leaves its training to this one. */
  readonly model?: CompiledModel;
  readonly optimizer?: tf.Optimizer;
  readonly inputs: readonly unknown[];
  readonly lossFunctions: readonly Loss[];
  readonly isTraining: boolean;
  makeTrainFunction(): TrainFunction;
}

/** A second fit goes on with the multipliers of the first, as it does with the optimiser's moments. */
const wrappers = new WeakMap<tf.Optimizer, ConstrainedOptimizer>();

/**
 * Trains a compiled model on minibatches under constraints, with the arguments and the `History` of `model.fit`. For
 * each constraint the logs also have `violation_<name>` and `multiplier_<name>`.
 */
export function fitConstrained<Model extends { fit(...args: never[]): Promise<unknown> }, X = tf.Tensor, Y = tf.Tensor>(
  model: Model,
  x: Parameters<Model['fit']>[0],
  y: Parameters<Model['fit']>[1],
  args: NonNullable<Parameters<Model['fit']>[2]> & FitConstraints<X, Y>,
): ReturnType<Model['fit']> {
  return fitWith(model, args as FitConstraints<X, Y>, (plain) => model.fit(x, y, plain as never)) as ReturnType<
    Model['fit']
  >;
}

/** `fitConstrained` on a `tf.data.Dataset`, with the arguments of `model.fitDataset`. */
export function fitDatasetConstrained<
  Model extends { fitDataset(dataset: never, args: never): Promise<unknown> },
  X = tf.Tensor,
  Y = tf.Tensor,
>(
  model: Model,
  dataset: Parameters<Model['fitDataset']>[0],
  args: Parameters<Model['fitDataset']>[1] & FitConstraints<X, Y>,
): ReturnType<Model['fitDataset']> {
  return fitWith(model, args as FitConstraints<X, Y>, (plain) =>
    model.fitDataset(dataset, plain as never),
  ) as ReturnType<Model['fitDataset']>;
}

async function fitWith<X, Y>(
  given: object,
  args: FitConstraints<X, Y> & { callbacks?: unknown },
  runFit: (plainArgs: object) => Promise<unknown>,
): Promise<unknown> {
  const model = readModel(given as CompiledModel);
  if (typeof args?.constraints !== 'function') {
    throw new OptionError(
      "option 'constraints' must be a function of a batch, such as ({ predictions }) => ({ cap: atMost(tf.mean(predictions), 1) })",
    );
  }
  const { constraints, optimizer = wrapperOf(model.optimizer as tf.Optimizer), callbacks, ...plain } = args;
  if (!(optimizer instanceof ConstrainedOptimizer))
    throw new OptionError(
      "option 'optimizer' must be a ConstrainedOptimizer, as in new ConstrainedOptimizer(model.optimizer)",
    );

  const logs = new ConstraintLogs();
  const trainOnBatch = constrainStep(model, { constraints, optimizer }, logs);
  const undo = setProperties(model, { makeTrainFunction: () => trainOnBatch })();
  try {
    return await runFit({ ...plain, callbacks: logs.placeBefore(callbacks) });
  } finally {
    undo();
  }
}

function readModel(given: CompiledModel): CompiledModel {
  if (typeof given?.makeTrainFunction !== 'function') throw new ProblemError('the model must be a tfjs LayersModel');
  const model = given.model ?? given;
  if (!model.optimizer) throw new ProblemError('the model has no loss or optimiser: call model.compile first');
  if (model.isTraining) throw new ProblemError('the model is being trained already: await that fit first');
  return model;
}

function wrapperOf(optimizer: tf.Optimizer): ConstrainedOptimizer {
  const wrapper = wrappers.get(optimizer) ?? new ConstrainedOptimizer(optimizer);
  wrappers.set(optimizer, wrapper);
  return wrapper;
}

/**
 * The model's own step on a batch, with the constrained optimiser in place of its own. The predictions are caught on
 * their way to the loss: a second forward pass would draw another dropout mask, and update moving averages twice.
 */
function constrainStep<X, Y>(
  model: CompiledModel,
  { constraints, optimizer }: Required<FitConstraints<X, Y>>,
  logs: ConstraintLogs,
): TrainFunction {
  const plainStep = model.makeTrainFunction();
  return (data) => {
    const targets: tf.Tensor[] = [];
    const predictions: tf.Tensor[] = [];
    const lossFunctions = model.lossFunctions.map(
      (loss, output): Loss =>
        (target, prediction) => {
          targets[output] = target;
          predictions[output] = prediction;
          return loss(target, prediction);
        },
    );
    const batch = (): Batch<X, Y> => ({
      x: singleOrList(data.slice(0, model.inputs.length)) as X,
      y: singleOrList(targets) as Y,
      predictions: singleOrList(predictions) as Y,
    });
    const minimize = (lossOf: () => tf.Scalar, _returnsCost: boolean, variables: tf.Variable[]): tf.Scalar => {
      const report = optimizer.minimize(() => ({ loss: lossOf(), constraints: constraints(batch()) }), variables);
      logs.record(report, data[0].shape[0]);
      return tf.scalar(report.loss);
    };
    const changes = [setProperties(model, { lossFunctions }), setProperties(model.optimizer as object, { minimize })];
    return new Overrides(changes).during(() => plainStep(data));
  };
}
