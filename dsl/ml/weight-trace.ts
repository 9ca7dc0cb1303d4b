/**
 * Lets a trace see through a model. Layers read their weights from `tf.Variable`s, so for the length of the trace
 * each variable points at the tracer's stand-in. Whatever would make the traced function differ from one call to the
 * next is switched off or refused meanwhile. Every change is undone, whether or not the trace throws.
 */
import * as tf from '@tensorflow/tfjs-core';
import { TraceError } from '../../src/errors.ts';
import { isModel, type Trainable } from './goal.ts';

/** What is used here of a tfjs `Layer`. A model is a layer too, with `layers` and `predict`. */
interface Layer {
  readonly name: string;
  readonly stateful?: boolean;
  readonly layers?: readonly Layer[];
  call(inputs: unknown, kwargs?: object): unknown;
  predict?(inputs: unknown, options?: object): unknown;
}

/** Sets a property until the trace ends. */
type Override = <Target extends object, Key extends keyof Target>(target: Target, key: Key, value: Target[Key]) => void;

export function withTracedWeights<T>(
  trainable: Trainable,
  standIns: ReadonlyMap<tf.Variable, tf.Tensor>,
  body: () => T,
): T {
  const undo: (() => void)[] = [];
  const override: Override = (target, key, value) => {
    const own = Object.getOwnPropertyDescriptor(target, key);
    undo.push(() => (own ? Object.defineProperty(target, key, own) : delete target[key]));
    target[key] = value;
  };
  try {
    for (const [variable, standIn] of standIns) override(variable, 'dataId', standIn.dataId);
    refuseSideEffects(override);
    if (isModel(trainable)) useInferenceMode(trainable as unknown as Layer, override);
    return body();
  } finally {
    for (const restore of undo.reverse()) restore();
  }
}

function refuseSideEffects(override: Override): void {
  // tfjs draws random tensors on the host, seeded from Math.random, so the tracer would take one draw for a constant.
  override(Math, 'random', () => {
    throw new TraceError(
      'random numbers cannot be traced: draw them once beforehand, or train with ConstrainedOptimizer',
    );
  });
  override(tf.Variable.prototype, 'assign', function (this: tf.Variable) {
    throw new TraceError(
      `variable '${this.name}' is assigned to, which cannot be traced: run the model in inference mode, ` +
        'or train with ConstrainedOptimizer',
    );
  });
}

function useInferenceMode(model: Layer, override: Override): void {
  const layers = new Set([model]);
  for (const layer of layers) {
    const { call, predict } = layer;
    for (const inner of layer.layers ?? []) layers.add(inner);
    // By default `predict` works in batches of 32, which would cut every matrix product of the graph into strips.
    if (predict) {
      override(layer, 'predict', (inputs) => predict.call(layer, inputs, { batchSize: Number.MAX_SAFE_INTEGER }));
    }
    if (layer.layers) continue;
    if (layer.stateful) {
      throw new TraceError(`layer '${layer.name}' is stateful: build it without state, or use ConstrainedOptimizer`);
    }
    override(layer, 'call', (inputs, kwargs) => {
      try {
        return call.call(layer, inputs, { ...kwargs, training: false });
      } catch (error) {
        if (error instanceof TraceError) throw new TraceError(`layer '${layer.name}': ${error.message}`, { cause: error });
        throw error;
      }
    });
  }
}
