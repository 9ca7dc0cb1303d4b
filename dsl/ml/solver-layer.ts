import * as tf from '@tensorflow/tfjs-core';
import { OptionError, ProblemError } from '../../src/errors.ts';
import { shapeOf } from '../../src/model/layout.ts';
import type { Layout, Problem } from '../../src/model/problem.ts';
import { sizeOf } from '../../src/model/values.ts';
import type { SolveOptions } from '../../src/solver/problem/options.ts';
import { differentiable } from './differentiable.ts';
import { singleOrList } from './lists.ts';

/** How a solver layer is wired, and the options of its solves. */
export interface SolverLayerOptions<Variable extends string = string, Parameter extends string = string>
  extends SolveOptions<Variable, Parameter> {
  /** The parameters that the layer's inputs set, in order. By default, all of the problem's. */
  readonly inputs?: readonly Parameter[];
  /** The variables that the layer returns, in order. By default, all of the problem's. */
  readonly outputs?: readonly Variable[];
  /** The name under which a saved model records the layer. By default, `SolverLayer`. */
  readonly className?: string;
}

/** A subclass of `tf.layers.Layer`, fit for `tf.serialization.registerClass`. */
export type SolverLayerClass<Arguments, Layer> = (new (
  args?: Arguments,
) => Layer) & {
  readonly className: string;
  readonly fromConfig: tf.serialization.FromConfigMethod<tf.serialization.Serializable>;
};

type Shape = (number | null)[];

/**
 * Makes a Keras-style layer class that solves `problem` for each row of its input. Pass `tf.layers.Layer` as `base`:
 * centralpath does not import tfjs-layers itself, so that the rest works without it.
 */
export function solverLayer<Arguments, Layer extends object, Variable extends string, Parameter extends string>(
  base: abstract new (args?: Arguments) => Layer,
  problem: Problem<Variable, string, Parameter>,
  options: SolverLayerOptions<NoInfer<Variable>, NoInfer<Parameter>> = {},
): SolverLayerClass<Arguments, Layer> {
  if (typeof base !== 'function') throw new OptionError('the first argument of solverLayer must be tf.layers.Layer');
  const { inputs: inputNames, outputs: outputNames, className = 'SolverLayer', ...solveOptions } = options;
  const solution = differentiable(problem, solveOptions);
  const inputs = pickBlocks(problem.parameters, inputNames, 'inputs');
  const outputs = pickBlocks(problem.variables, outputNames, 'outputs');

  class SolverLayer extends (base as unknown as new (args?: Arguments) => object) {
    static readonly className = className;

    computeOutputShape(given: Shape | Shape[]): Shape | Shape[] {
      const shapes = (Array.isArray(given[0]) ? given : [given]) as Shape[];
      checkInputShapes(shapes, inputs);
      return singleOrList(outputs.map(({ shape }) => [shapes[0][0], ...(shape.length > 0 ? shape : [1])]));
    }

    call(given: tf.Tensor | tf.Tensor[]): tf.Tensor | tf.Tensor[] {
      const tensors = [given].flat();
      checkInputShapes(
        tensors.map((tensor) => tensor.shape),
        inputs,
      );
      const [rows] = tensors[0].shape;
      return tf.tidy(() => {
        const parameters = inputs.map(({ name, shape }, i) => [
          name,
          tf.reshape(tensors[i], [tensors[i].shape[0], ...shape]),
        ]);
        const variables = solution(Object.fromEntries(parameters));
        // A Keras layer's rows have at least one axis.
        const rowsOf = ({ name, shape }: Block<Variable>): tf.Tensor =>
          shape.length > 0 ? variables[name] : tf.reshape(variables[name], [rows, 1]);
        return singleOrList(outputs.map(rowsOf));
      });
    }
  }
  return SolverLayer as unknown as SolverLayerClass<Arguments, Layer>;
}

interface Block<Name extends string = string> {
  readonly name: Name;
  readonly shape: readonly number[];
}

function pickBlocks<Name extends string>(
  layout: Layout<Name>,
  names: readonly Name[] | undefined,
  option: string,
): Block<Name>[] {
  const picked = names ?? layout.names;
  if (!Array.isArray(picked) || picked.length === 0 || !picked.every((name) => layout.names.includes(name))) {
    throw new OptionError(`option '${option}' is '${picked}', but must list some of ${layout.names.join(', ')}`);
  }
  return picked.map((name) => ({ name, shape: shapeOf(layout, layout.names.indexOf(name)) }));
}

function checkInputShapes(shapes: readonly Shape[], inputs: readonly Block[]): void {
  if (shapes.length !== inputs.length) {
    const names = inputs.map(({ name }) => name).join(', ');
    throw new ProblemError(`the solver layer takes one input for each of ${names}, but was given ${shapes.length}`);
  }
  inputs.forEach(({ name, shape }, i) => {
    const row = shapes[i].slice(1);
    if (!row.includes(null) && sizeOf(row as number[]) !== sizeOf(shape)) {
      throw new ProblemError(`parameter '${name}' has shape [${shape}], but the layer's input has rows of [${row}]`);
    }
  });
}
