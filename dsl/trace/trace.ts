/**
 * Records what a callback does with tensors.
 *
 * Every tfjs op ends in `engine.runKernel`, and every literal in `engine.makeTensor`. For the length of a trace
 * these record nodes instead, and hand back tensors whose `dataId` is the node. No backend is needed, registered or
 * switched, and the engine never learns of these tensors, so there is nothing to dispose of afterwards.
 */
import * as tf from '@tensorflow/tfjs-core';
import { LimitError, ProblemError, TraceError } from '../../src/errors.ts';
import { readValues } from '../../src/model/values.ts';
import type { Traced } from '../ops/kernel.ts';
import { findKernel } from '../ops/table.ts';
import { lendChainedMethods } from './chained.ts';
import { constantData, constantNode, expand, Node } from './node.ts';
import { Overrides, setProperties } from './overrides.ts';
import { doublePrecision } from './precision.ts';

/** The private members of the engine that a trace uses. */
interface EngineInternals {
  nextTensorId(): number;
  isTapeOn(): boolean;
  getTensorsForGradient(kernel: string, inputs: tf.NamedTensorMap, outputs: tf.Tensor[]): tf.Tensor[];
  addTapeNode(
    kernel: string,
    inputs: tf.NamedTensorMap,
    outputs: tf.Tensor[],
    gradient: null,
    saved: tf.Tensor[],
    attributes: object | undefined,
  ): void;
}

let active: Tracer | undefined;

export function isTracing(): boolean {
  return active !== undefined;
}

/** Runs `body` with tfjs recording. `subject` names it in errors, as in "the objective". */
export function trace<T>(subject: string, body: () => T): T {
  if (active) return active.run(subject, body);
  const tracer = new Tracer();
  active = tracer;
  try {
    return tracer.overrides.during(() => tracer.run(subject, body));
  } finally {
    active = undefined;
  }
}

export function toTensor({ node, shape, dtype }: Traced): tf.Tensor {
  return new tf.Tensor(shape as number[], dtype, node, internals().nextTensorId());
}

/** Within a trace, the node behind a tensor. One that was made outside is copied, and stays on its backend. */
export function toTraced(tensor: tf.Tensor): Traced {
  const { dataId, shape, dtype } = tensor;
  return { node: dataId instanceof Node ? dataId : (active as Tracer).copy(tensor), shape, dtype };
}

function internals(): EngineInternals {
  return tf.engine() as unknown as EngineInternals;
}

class Tracer {
  readonly overrides: Overrides;
  private readonly copies = new Map<object, Node>();
  /** The outermost op that the current exception has passed through. */
  private failedOp: string | undefined;

  constructor() {
    const engine = tf.engine();
    const { endScope } = engine;
    const readSync = (dataId: object): unknown =>
      dataId instanceof Node ? readConstant(dataId) : this.overrides.without(() => engine.readSync(dataId));
    this.overrides = new Overrides([
      ...doublePrecision(),
      lendChainedMethods,
      // A `tf.grad` around the trace must not put its ops on the tape.
      setProperties(engine.state, { gradientDepth: 0, kernelDepth: 0, activeTape: null }),
      setProperties(engine, {
        runKernel,
        makeTensor,
        makeVariable: refuseVariable,
        readSync,
        read: (dataId: object) => Promise.resolve(readSync(dataId)),
        // Derivatives are those of the value. A custom gradient would only disagree with it.
        customGrad:
          (f: (...args: unknown[]) => { value: tf.Tensor }) =>
          (...inputs: tf.Tensor[]) =>
            f(...inputs, () => {}).value,
        // On a throw, an op closes its scope with null and `tf.tidy` with undefined.
        endScope: (result: tf.TensorContainer) => {
          if (result !== undefined) this.failedOp = result === null ? openOps().at(-1) : undefined;
          endScope.call(engine, result);
        },
      }),
    ]);
  }

  run<T>(subject: string, body: () => T): T {
    try {
      return body();
    } catch (error) {
      const op = this.failedOp;
      this.failedOp = undefined;
      // What the callback itself throws is the caller's own, and passes unchanged.
      if (!(error instanceof Error && (op || error instanceof ProblemError || error instanceof LimitError)))
        throw error;
      const message = `in ${subject}${op ? `, tf.${op}` : ''}: ${error.message}`;
      throw new (error instanceof LimitError ? LimitError : TraceError)(message, { cause: error });
    }
  }

  copy(tensor: tf.Tensor): Node {
    if (tensor.isDisposed) throw new TraceError('a tensor has been disposed: keep it until the problem is defined');
    let node = this.copies.get(tensor.dataId);
    if (!node) {
      checkType(tensor.dtype);
      node = constantNode(this.overrides.without(() => readValues(tensor, 'a tensor').data));
      this.copies.set(tensor.dataId, node);
    }
    return node;
  }
}

function runKernel(name: string, inputs: tf.NamedTensorMap, attributes?: object): tf.Tensor | tf.Tensor[] {
  const kernel = findKernel(name, openOps);
  const traced: Record<string, Traced> = {};
  for (const key in inputs) if (inputs[key]) traced[key] = toTraced(inputs[key]);
  const result = kernel(traced, attributes as never);
  const outputs = (Array.isArray(result) ? result : [result]).map(toTensor);
  const engine = internals();
  if (engine.isTapeOn()) {
    const saved = engine.getTensorsForGradient(name, inputs, outputs).map((tensor) => toTensor(toTraced(tensor)));
    engine.addTapeNode(name, inputs, outputs, null, saved, attributes);
  }
  return Array.isArray(result) ? outputs : outputs[0];
}

function makeTensor(values: ArrayLike<number>, shape: number[], dtype: tf.DataType = 'float32'): tf.Tensor {
  checkType(dtype);
  return toTensor({ node: constantNode(new Float64Array(values)), shape, dtype });
}

/** The names of the ops that are running, from the one that the user called inwards. */
function openOps(): string[] {
  const names = tf.engine().state.scopeStack.map((scope) => scope.name);
  return names
    .filter((name) => name.endsWith(tf.OP_SCOPE_SUFFIX))
    .map((name) => name.slice(0, -tf.OP_SCOPE_SUFFIX.length));
}

function checkType(dtype: tf.DataType): void {
  if (dtype === 'string' || dtype === 'complex64') throw new TraceError(`${dtype} tensors cannot be traced`);
}

function readConstant(node: Node): Float64Array {
  const data = constantData(node);
  if (data) return expand(data, node.size).slice();
  throw new TraceError(
    `a tensor that depends on a ${node.hasVariables ? 'variable' : 'parameter'} has no value to read while tracing: ` +
      'use tf ops in place of dataSync, arraySync and JavaScript operators, and tf.where in place of if',
  );
}

function refuseVariable(): never {
  throw new TraceError('a tf.Variable cannot be made while tracing: build layers and variables beforehand');
}
