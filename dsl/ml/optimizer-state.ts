/**
 * The state of a `tf.train` optimiser, as plain data.
 *
 * Its own `getWeights` will not do: Adamax does not implement it, and Adam rebuilds its powers of β with other
 * rounding, so a resumed run drifts. All of them keep their state in the same two kinds of field, which are copied.
 */
import * as tf from '@tensorflow/tfjs-core';
import { FormatError, OptionError } from '../../src/errors.ts';
import { sizeOf } from '../../src/model/values.ts';

export interface SavedTensor {
  readonly shape: readonly number[];
  readonly values: readonly number[];
}

export interface SavedOptimizer {
  readonly className: string;
  readonly iterations: number;
  /** By field. A running scalar is a list of one; moments and the like have one tensor for each trained variable. */
  readonly fields: Readonly<Record<string, readonly SavedTensor[]>>;
}

interface Slot {
  readonly originalName: string;
  readonly variable: tf.Variable;
}

const BUILT_IN: readonly string[] = ['SGD', 'Momentum', 'Adagrad', 'Adadelta', 'Adam', 'Adamax', 'RMSProp'];

export function saveOptimizer(optimizer: tf.Optimizer): SavedOptimizer {
  const className = optimizer.getClassName();
  if (!BUILT_IN.includes(className)) {
    throw new OptionError(`the state of optimiser '${className}' cannot be saved; use one of ${BUILT_IN.join(', ')}`);
  }
  const fields = statefulFields(optimizer).map(([field, held]) => [
    field,
    variablesIn(held).map((variable) => ({ shape: [...variable.shape], values: Array.from(variable.dataSync()) })),
  ]);
  return { className, iterations: optimizer.iterations, fields: Object.fromEntries(fields) };
}

/** Checks all of `saved` before it changes anything. */
export function loadOptimizer(optimizer: tf.Optimizer, saved: SavedOptimizer): void {
  const className = optimizer.getClassName();
  if (saved?.className !== className) {
    throw new FormatError(`the state was saved from optimiser '${saved?.className}', but this one is '${className}'`);
  }
  if (!Number.isInteger(saved.iterations)) throw damaged('iterations');
  const fields = statefulFields(optimizer);
  for (const [field, held] of fields) {
    const tensors = saved.fields?.[field];
    if (!Array.isArray(tensors) || !tensors.every(isSavedTensor)) throw damaged(field);
    if (!Array.isArray(held) && tensors[0]?.shape.length !== 0) throw damaged(field);
  }

  tf.tidy(() => {
    for (const [field, held] of fields) {
      const tensors = saved.fields[field].map(({ shape, values }) => tf.tensor([...values], [...shape]));
      if (Array.isArray(held)) {
        tf.dispose(variablesIn(held));
        const slots = tensors.map((tensor, i) => ({
          originalName: `${i}/${field}`,
          variable: tf.variable(tensor, false),
        }));
        held.splice(0, held.length, ...slots);
      } else held.assign(tensors[0]);
    }
  });
  Object.assign(optimizer, { iterations_: saved.iterations });
}

function isSavedTensor(saved: SavedTensor | undefined): boolean {
  const { shape, values } = saved ?? {};
  if (!Array.isArray(shape) || !shape.every((extent) => Number.isInteger(extent) && extent >= 0)) return false;
  return Array.isArray(values) && values.length === sizeOf(shape) && values.every(Number.isFinite);
}

export function damaged(part: string): FormatError {
  return new FormatError(`the saved state is damaged at '${part}'; pass what saveState returned, unchanged`);
}

function statefulFields(optimizer: tf.Optimizer): [string, tf.Variable | Slot[]][] {
  return Object.entries(optimizer).filter(([, held]) => Array.isArray(held) || held instanceof tf.Variable);
}

function variablesIn(held: tf.Variable | Slot[]): tf.Variable[] {
  return Array.isArray(held) ? held.map((slot) => slot.variable) : [held];
}
