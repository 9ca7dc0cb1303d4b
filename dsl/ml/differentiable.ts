import * as tf from '@tensorflow/tfjs-core';
import { CentralpathError, OptionError, ProblemError } from '../../src/errors.ts';
import { entryName, shapeOf } from '../../src/model/layout.ts';
import type { Layout, Problem } from '../../src/model/problem.ts';
import { overrideByName, readValues, sizeOf } from '../../src/model/values.ts';
import { Sensitivity, type Solution } from '../../src/sensitivity/sensitivity.ts';
import { readBounds } from '../../src/solver/problem/instance.ts';
import { resolveSettings, type SolveOptions } from '../../src/solver/problem/options.ts';
import type { Result, Status } from '../../src/solver/result.ts';
import { solveInFull } from '../../src/solver/solve.ts';

/** One problem of a batch has no solution to pass on, or no derivative there. */
export class SolveError extends CentralpathError {
  override name = 'SolveError';
  /** The problem's place in the batch; 0 where there is no batch dimension. */
  readonly batchIndex: number;
  readonly status: Status;
  readonly result: Result;

  constructor(batchIndex: number, result: Result, reason: string = result.message) {
    super(`the solve at batch index ${batchIndex} ended with status '${result.status}': ${reason}`);
    this.batchIndex = batchIndex;
    this.status = result.status;
    this.result = result;
  }
}

/** Maps parameters to the optimal variables. A parameter that is left out keeps its default. */
export type SolutionMap<Variable extends string = string, Parameter extends string = string> = (
  parameters: Partial<Record<Parameter, tf.Tensor>>,
) => Record<Variable, tf.Tensor>;

/** A parameter that the caller gave. */
interface Input {
  readonly name: string;
  readonly tensor: tf.Tensor;
  /** Its place among the problem's flat parameters. */
  readonly offset: number;
  readonly size: number;
  /** It has a row for each problem of the batch; otherwise they all share it. */
  readonly batched: boolean;
}

interface Solved extends Solution {
  readonly result: Result;
}

/**
 * Turns a problem into a tfjs function from its parameters to its solution, with a gradient from implicit
 * differentiation of the KKT conditions. A parameter with one more leading axis than it was declared with makes a
 * batch, and every variable then has that axis too. `options` go to each solve. A failed solve throws a `SolveError`.
 */
export function differentiable<Variable extends string, Parameter extends string>(
  problem: Problem<Variable, string, Parameter>,
  options: SolveOptions<NoInfer<Variable>, NoInfer<Parameter>> = {},
): SolutionMap<Variable, Parameter> {
  if (problem?.functions?.kind !== 'graph' || problem.parameterValues.length === 0) {
    throw new ProblemError('differentiable needs a problem from defineProblem that has parameters');
  }
  resolveSettings(options);
  // Bad names and values are refused now, and not at the first solve.
  overrideByName(problem.parameters, problem.parameterValues, options.parameters, 'parameters');
  readBounds(problem, options);
  const sensitivity = new Sensitivity();

  function solveRow(inputs: readonly Input[], data: readonly Float64Array[], row: number): Solved {
    const byName = inputs.map(({ name, size, batched }, i) => {
      const values = batched ? data[i].subarray(row * size, (row + 1) * size) : data[i];
      if (values.some(Number.isNaN)) throw new ProblemError(`parameter '${name}' holds NaN at batch index ${row}`);
      return [name, values];
    });
    const { result, solution } = solveInFull(problem, {
      ...options,
      parameters: { ...options.parameters, ...Object.fromEntries(byName) },
    });
    if (!result.success) throw new SolveError(row, result);
    return { ...solution, result };
  }

  function pullBack(inputs: readonly Input[], batch: readonly Solved[], upstream: tf.Tensor): tf.Tensor[] {
    const n = problem.x0.length;
    const weights = Float64Array.from(upstream.dataSync());
    const gradients = inputs.map(({ tensor }) => new Float64Array(tensor.size));
    batch.forEach((solved, row) => {
      const rowWeights = weights.subarray(row * n, (row + 1) * n);
      const gradient = sensitivity.pullBack(solved, rowWeights);
      inputs.forEach(({ offset, size, batched }, i) => {
        for (let k = 0; k < size; k++) {
          if (!Number.isFinite(gradient[offset + k]) && rowWeights.every(Number.isFinite)) {
            const entry = entryName(problem.parameters, offset + k);
            throw new SolveError(row, solved.result, `the solution has no finite derivative with respect to ${entry}`);
          }
          gradients[i][batched ? row * size + k : k] += gradient[offset + k];
        }
      });
    });
    return inputs.map(({ tensor }, i) => tf.tensor(Float32Array.from(gradients[i]), tensor.shape));
  }

  return (parameters) => {
    const inputs = readInputs(problem.parameters, parameters);
    const batchShape = batchShapeOf(inputs);
    const data = inputs.map(({ name, tensor }) => readValues(tensor, `parameter '${name}'`).data);
    const batch = Array.from({ length: sizeOf(batchShape) }, (_, row) => solveRow(inputs, data, row));
    // One tape node covers all the variables, so that a backward pass factorises once for each problem.
    const record = tf.customGrad(() => ({
      value: stackSolutions(batch, problem.x0.length),
      gradFunc: (upstream: tf.Tensor) => pullBack(inputs, batch, upstream),
    }));
    return tf.tidy(() => splitVariables(problem.variables, record(...inputs.map(({ tensor }) => tensor)), batchShape));
  };
}

function readInputs(layout: Layout, parameters: Partial<Record<string, tf.Tensor>>): Input[] {
  if (typeof parameters !== 'object' || parameters === null || parameters instanceof tf.Tensor) {
    throw new OptionError(`give the parameters as tensors by name, as in { ${layout.names[0]}: tensor }`);
  }
  return Object.entries(parameters).flatMap(([name, tensor]) => {
    const block = layout.names.indexOf(name);
    if (block < 0) throw new OptionError(`unknown parameter '${name}'; the parameters are ${layout.names.join(', ')}`);
    if (tensor === undefined) return [];
    if (!(tensor instanceof tf.Tensor)) throw new ProblemError(`parameter '${name}' must be a tensor: use tf.tensor`);
    const shape = shapeOf(layout, block);
    const batched = tensor.rank === shape.length + 1;
    if (!tf.util.arraysEqual(tensor.shape.slice(batched ? 1 : 0), [...shape])) {
      throw new ProblemError(
        `parameter '${name}' has shape [${tensor.shape}], but must have [${shape}] or [${['batch', ...shape]}]`,
      );
    }
    return { name, tensor, offset: layout.offsets[block], size: sizeOf(shape), batched };
  });
}

/** [rows], or [] where no parameter has a batch dimension. */
function batchShapeOf(inputs: readonly Input[]): number[] {
  const [first, ...others] = inputs.filter(({ batched }) => batched);
  if (first === undefined) return [];
  const [rows] = first.tensor.shape;
  const odd = others.find(({ tensor }) => tensor.shape[0] !== rows);
  if (odd === undefined) return [rows];
  throw new ProblemError(
    `parameter '${first.name}' has a batch of ${rows}, but '${odd.name}' of ${odd.tensor.shape[0]}`,
  );
}

function stackSolutions(batch: readonly Solved[], variableCount: number): tf.Tensor {
  const values = new Float32Array(batch.length * variableCount);
  for (const [row, { result }] of batch.entries()) values.set(result.x, row * variableCount);
  return tf.tensor2d(values, [batch.length, variableCount]);
}

function splitVariables<Name extends string>(
  layout: Layout<Name>,
  stacked: tf.Tensor,
  batchShape: readonly number[],
): Record<Name, tf.Tensor> {
  const entries = layout.names.map((name, block) => {
    const shape = shapeOf(layout, block);
    const columns = tf.slice(stacked, [0, layout.offsets[block]], [-1, sizeOf(shape)]);
    return [name, tf.reshape(columns, [...batchShape, ...shape])];
  });
  return Object.fromEntries(entries);
}
