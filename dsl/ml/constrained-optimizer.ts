import * as tf from '@tensorflow/tfjs-core';
import { FormatError, OptionError, ProblemError } from '../../src/errors.ts';
import type { Constraint } from '../constraints.ts';
import { evaluateGoal, type Goal, type Trainable, trainableVariables } from './goal.ts';
import { measure, weightedTerm } from './measure.ts';
import { advance, type Gains, largestViolation, resolveGains } from './multipliers.ts';
import { damaged, loadOptimizer, type SavedOptimizer, saveOptimizer } from './optimizer-state.ts';

/** Gains for every constraint, and under `constraints`, exceptions by name. */
export interface ConstrainedOptimizerOptions extends Partial<Gains> {
  readonly constraints?: Readonly<Record<string, Partial<Gains>>>;
}

/** What a step saw on its batch, before it moved the weights. */
export interface StepReport<Name extends string = string> {
  /** With a model's regularisers, and without any term for the constraints. */
  readonly loss: number;
  /** The furthest that any entry of each constraint lay outside its sides; NaN if one could not be measured. */
  readonly violations: Record<Name, number>;
  /** After the step. Positive on an upper side and negative on a lower, as in the result of a solve. */
  readonly multipliers: Record<Name, Float64Array>;
}

/** Plain data, which survives `JSON.stringify`. Only `format` and `version` are meant to be read. */
export interface ConstrainedOptimizerState {
  readonly format: 'centralpath-constrained-optimizer';
  readonly version: number;
  readonly multipliers: Readonly<Record<string, readonly number[]>>;
  readonly optimizer: SavedOptimizer;
}

const STATE_FORMAT = 'centralpath-constrained-optimizer';
const STATE_VERSION = 1;

/** One constraint's part in a step, held back until the step is known to be sound. */
interface Update {
  readonly name: string;
  readonly next: Float64Array;
  readonly violation: number;
  readonly term: tf.Tensor;
}

/**
 * Minibatch training under constraints, on the current tfjs backend. It wraps a `tf.train` optimiser, which descends
 * an augmented Lagrangian while the multipliers ascend it.
 */
export class ConstrainedOptimizer {
  /** The wrapped optimiser. */
  readonly optimizer: tf.Optimizer;
  private readonly gains: Gains;
  private readonly gainsByName: ReadonlyMap<string, Gains>;
  private multipliers = new Map<string, Float64Array>();

  constructor(optimizer: tf.Optimizer, options: ConstrainedOptimizerOptions = {}) {
    if (typeof optimizer?.applyGradients !== 'function') {
      throw new OptionError('ConstrainedOptimizer needs an optimiser to wrap, such as tf.train.adam(0.01)');
    }
    const { constraints = {}, ...shared } = options;
    this.optimizer = optimizer;
    this.gains = resolveGains(shared);
    this.gainsByName = new Map(Object.entries(constraints).map(([name, own]) => [name, resolveGains(own, this.gains)]));
  }

  /**
   * Takes one step on the batch that `goal` reads. By default it trains every trainable `tf.Variable` that the goal
   * uses. If it throws, neither weights nor multipliers have changed.
   */
  minimize<Name extends string = never>(goal: () => Goal<Name>, trainable?: Trainable): StepReport<Name> {
    const variables = trainable === undefined ? undefined : trainableVariables(trainable);
    let loss = Number.NaN;
    let updates: Update[] = [];
    const lagrangian = (): tf.Scalar => {
      const batch = evaluateGoal<string>(goal, trainable);
      loss = batch.loss.dataSync()[0];
      updates = Object.entries(batch.constraints).map(([name, constraint]) => this.plan(name, constraint));
      return updates.reduce((sum, { term }) => tf.add(sum, term), batch.loss) as tf.Scalar;
    };
    tf.tidy(() => {
      const { grads } = this.optimizer.computeGradients(lagrangian, variables);
      checkStep(loss, updates, grads);
      // An optimiser knows its moments by position, so a list of variables keeps its order, as in `tf.Optimizer`.
      this.optimizer.applyGradients(variables?.map(({ name }) => ({ name, tensor: grads[name] })) ?? grads);
    });
    for (const { name, next } of updates) this.multipliers.set(name, next);
    const byName = <T>(pick: (update: Update) => T): Record<Name, T> =>
      Object.fromEntries(updates.map((update) => [update.name, pick(update)])) as Record<Name, T>;
    return {
      loss,
      violations: byName(({ violation }) => violation),
      multipliers: byName(({ next }) => next.slice()),
    };
  }

  /** The multipliers and the wrapped optimiser's state. Save the model's weights beside it. */
  saveState(): ConstrainedOptimizerState {
    return {
      format: STATE_FORMAT,
      version: STATE_VERSION,
      multipliers: Object.fromEntries([...this.multipliers].map(([name, values]) => [name, Array.from(values)])),
      optimizer: saveOptimizer(this.optimizer),
    };
  }

  /** Resumes from `saveState`, on an optimiser of the same kind. A state that is refused changes nothing. */
  loadState(state: ConstrainedOptimizerState): void {
    if (state?.format !== STATE_FORMAT) {
      throw new FormatError('this is not a state from saveState; if it is JSON text, parse it first');
    }
    if (state.version !== STATE_VERSION) {
      throw new FormatError(`the state has format version ${state.version}; this release reads ${STATE_VERSION}`);
    }
    const multipliers = readMultipliers(state.multipliers);
    loadOptimizer(this.optimizer, state.optimizer);
    this.multipliers = multipliers;
  }

  /** Frees the wrapped optimiser's tensors. The multipliers hold none. */
  dispose(): void {
    this.optimizer.dispose();
  }

  private plan(name: string, constraint: Constraint): Update {
    const measured = measure(name, constraint);
    const size = measured.overUpper.length;
    const multipliers = this.multipliers.get(name) ?? new Float64Array(size);
    if (multipliers.length !== size) {
      throw new ProblemError(
        `constraint '${name}' had ${multipliers.length} entries and now has ${size}. ` +
          'Each entry keeps its own multiplier, so reduce over the rows of a batch, with tf.mean for example',
      );
    }
    const { next, force } = advance(multipliers, measured, this.gainsByName.get(name) ?? this.gains);
    return { name, next, violation: largestViolation(measured), term: weightedTerm(constraint, measured.shape, force) };
  }
}

function checkStep(loss: number, updates: readonly Update[], gradients: tf.NamedTensorMap): void {
  const refuse = (subject: string, value: number): never => {
    throw new ProblemError(`${subject} is ${value}, so no step was taken: check the batch and the learning rate`);
  };
  if (!Number.isFinite(loss)) refuse('the loss', loss);
  for (const { name, violation } of updates) {
    if (Number.isFinite(violation)) continue;
    // A rate over no rows is NaN with a clean gradient, and is only left out. Other NaNs spread to the gradient.
    const isClean = (gradient: tf.Tensor): boolean => gradient.dataSync().every(Number.isFinite);
    if (violation === Infinity || !Object.values(gradients).every(isClean)) refuse(`constraint '${name}'`, violation);
  }
}

function readMultipliers(saved: ConstrainedOptimizerState['multipliers']): Map<string, Float64Array> {
  if (typeof saved !== 'object' || saved === null) throw damaged('multipliers');
  const multipliers = new Map<string, Float64Array>();
  for (const [name, values] of Object.entries(saved)) {
    if (!Array.isArray(values) || !values.every(Number.isFinite)) throw damaged(name);
    multipliers.set(name, Float64Array.from(values));
  }
  return multipliers;
}
