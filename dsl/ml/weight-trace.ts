/**
 * Lets a trace see through a model. Layers read their weights from `tf.Variable`s, so for the length of the trace
 * each variable points at the tracer's stand-in. Whatever would make the traced function differ from one call to the
 * next is switched off or refused meanwhile. Every change is undone, whether or not the trace throws.
 */
import type * as tf from '@tensorflow/tfjs-core';
import { TraceError } from '../../src/errors.ts';
import type { Problem } from '../../src/model/problem.ts';
import type { Constraint } from '../constraints.ts';
import { defineProblem } from '../define.ts';
import { type Change, Overrides, setProperties } from '../trace/overrides.ts';
import { evaluateGoal, type Goal, isModel, type Trainable } from './goal.ts';

/** What is used here of a tfjs `Layer`. A model is a layer too, with `layers` and `predict`. */
interface Layer {
  readonly name: string;
  readonly stateful?: boolean;
  readonly layers?: readonly Layer[];
  call(inputs: unknown, kwargs?: object): unknown;
  predict?(inputs: unknown, options?: object): unknown;
}

/** The problem whose variables are the given weights, under their own names. It calls `goal` once. */
export function traceGoal<Name extends string>(
  trainable: Trainable,
  variables: readonly tf.Variable[],
  goal: () => Goal<Name>,
): Problem<string, Name> {
  const guards = [refuseRandomNumbers(), ...(isModel(trainable) ? inferenceMode(trainable as unknown as Layer) : [])];
  let constraints = {} as Record<Name, Constraint>;
  return defineProblem({
    variables: Object.fromEntries(variables.map((variable) => [variable.name, { init: variable }])),
    minimize: (standIns) => {
      const redirections = variables.map((variable) =>
        setProperties(variable, { dataId: standIns[variable.name].dataId }),
      );
      return new Overrides([...redirections, ...guards]).during(() => {
        const traced = evaluateGoal(goal, trainable);
        constraints = withStandIns(traced.constraints, new Map(variables.map((own) => [own, standIns[own.name]])));
        return traced.loss;
      });
    },
    constraints: () => constraints,
  });
}

/** A body or side may be a weight itself, and is read only after the weights have been put back. */
function withStandIns<Name extends string>(
  constraints: Readonly<Record<Name, Constraint>>,
  standIns: ReadonlyMap<unknown, tf.Tensor>,
): Record<Name, Constraint> {
  const replace = (constraint: Constraint): object =>
    Object.fromEntries(Object.entries(constraint ?? {}).map(([part, value]) => [part, standIns.get(value) ?? value]));
  const entries = Object.entries<Constraint>(constraints).map(([name, constraint]) => [name, replace(constraint)]);
  return Object.fromEntries(entries);
}

/** tfjs draws random tensors on the host, seeded from Math.random, so the tracer would take one draw for a constant. */
function refuseRandomNumbers(): Change {
  const random = (): never => {
    throw new TraceError('random numbers cannot be traced: draw them beforehand, or use ConstrainedOptimizer');
  };
  return setProperties(Math, { random });
}

function inferenceMode(model: Layer): Change[] {
  const layers = new Set([model]);
  for (const layer of layers) for (const inner of layer.layers ?? []) layers.add(inner);
  return [...layers].map((layer) => (layer.layers ? predictAtOnce(layer) : callForInference(layer)));
}

/** By default `predict` works in batches of 32, which would cut every matrix product of the graph into strips. */
function predictAtOnce(model: Layer): Change {
  const { predict } = model;
  const batchSize = Number.MAX_SAFE_INTEGER;
  return setProperties(model, { predict: (inputs: unknown) => predict?.call(model, inputs, { batchSize }) });
}

function callForInference(layer: Layer): Change {
  if (layer.stateful) {
    throw new TraceError(`layer '${layer.name}' is stateful: build it without state, or use ConstrainedOptimizer`);
  }
  const original = layer.call;
  const call: Layer['call'] = (inputs, kwargs) => {
    try {
      return original.call(layer, inputs, { ...kwargs, training: false });
    } catch (error) {
      if (error instanceof TraceError)
        throw new TraceError(`layer '${layer.name}': ${error.message}`, { cause: error });
      throw error;
    }
  };
  return setProperties(layer, { call });
}
