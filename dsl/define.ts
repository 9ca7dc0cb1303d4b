/** `defineProblem`: from TensorFlow.js callbacks to a problem. */
import * as tf from '@tensorflow/tfjs-core';
import { ProblemError } from '../src/errors.ts';
import { type Graph, NO_SLOT } from '../src/model/graph/graph.ts';
import { shapeOf } from '../src/model/layout.ts';
import type { Problem } from '../src/model/problem.ts';
import type { Values } from '../src/model/values.ts';
import type { Constraint } from './constraints.ts';
import {
  checkKeys,
  checkSides,
  type Declared,
  declareParameters,
  declareVariables,
  isRecord,
  joinScales,
  layoutOf,
  type VariableDefinition,
} from './declarations.ts';
import type { Traced } from './ops/kernel.ts';
import { type Rows, toRows } from './rows.ts';
import { Emitter } from './trace/emitter.ts';
import { defaultValues } from './trace/fold.ts';
import { lower } from './trace/lower.ts';
import { isConstant, Node } from './trace/node.ts';
import { concat } from './trace/structure.ts';
import { toTensor } from './trace/tensor.ts';
import { toTraced, trace } from './trace/trace.ts';

/** What a callback receives: a tensor for each variable and parameter. */
export type Tensors<Name extends string> = Readonly<Record<Name, tf.Tensor>>;

export interface ProblemDefinition<Variable extends string, Name extends string, Parameter extends string> {
  readonly name?: string;
  readonly variables: Readonly<Record<Variable, VariableDefinition>>;
  /** Default values of the data that a solve can change with no new trace. */
  readonly parameters?: Readonly<Record<Parameter, Values>>;
  /** Returns a scalar. Give `minimize`, `maximize`, or neither for a feasibility problem. */
  readonly minimize?: (tensors: Tensors<NoInfer<Variable | Parameter>>) => tf.Tensor;
  readonly maximize?: (tensors: Tensors<NoInfer<Variable | Parameter>>) => tf.Tensor;
  /** Returns constraints by name, each made by `equal`, `atMost`, `atLeast` or `between`. */
  readonly constraints?: (tensors: Tensors<NoInfer<Variable | Parameter>>) => Readonly<Record<Name, Constraint>>;
}

type AnyDefinition = ProblemDefinition<string, string, string>;

const DEFINITION_KEYS = ['name', 'variables', 'parameters', 'minimize', 'maximize', 'constraints'];

/** Calls each callback once, to record it as a float64 graph. Solving the problem runs no tfjs code. */
export function defineProblem<Variable extends string, Name extends string = never, Parameter extends string = never>(
  definition: ProblemDefinition<Variable, Name, Parameter>,
): Problem<Variable, Name, Parameter> {
  return define(definition as AnyDefinition) as Problem<Variable, Name, Parameter>;
}

function define(definition: AnyDefinition): Problem {
  checkDefinition(definition);
  const variables = declareVariables(definition.variables);
  const parameters = declareParameters(definition.parameters);
  const inputs = declareInputs(variables, parameters);

  const tensors = Object.fromEntries([...inputs].map(([name, input]) => [name, toTensor(input)]));
  const objective = traceObjective(definition.minimize ?? definition.maximize, tensors);
  const named = traceConstraints(definition.constraints, tensors);

  const rows = [...named.values()];
  const constraints = layoutOf([...named.keys()], rows);
  const constraintLower = defaultValues(concat(rows.map((block) => block.lower))).slice();
  const constraintUpper = defaultValues(concat(rows.map((block) => block.upper))).slice();
  checkSides(constraints, constraintLower, constraintUpper, 'constraint', 'side');
  const constraintScale = joinScales(constraints, rows);

  const emitter = new Emitter(variables.values.length, parameters.values.length);
  const graph = buildGraph(objective, rows, new Set([...inputs.values()].map((input) => input.node)), emitter);
  return {
    ...(definition.name !== undefined && { name: definition.name }),
    sense: definition.maximize ? 'maximize' : 'minimize',
    x0: variables.values,
    lower: variables.lower,
    upper: variables.upper,
    constraintLower,
    constraintUpper,
    ...(variables.scale && { scale: variables.scale }),
    ...(constraintScale && { constraintScale }),
    parameterValues: parameters.values,
    variables: variables.layout,
    constraints,
    parameters: parameters.layout,
    functions: { kind: 'graph', graph },
  };
}

function checkDefinition(definition: AnyDefinition): void {
  if (!isRecord(definition)) throw new ProblemError('defineProblem takes an object with variables and callbacks');
  checkKeys(definition, DEFINITION_KEYS, 'a problem');
  for (const key of ['minimize', 'maximize', 'constraints'] as const) {
    if (definition[key] === undefined || typeof definition[key] === 'function') continue;
    throw new ProblemError(`'${key}' must be a function of the variables, as in ({ x }) => …`);
  }
  if (definition.minimize && definition.maximize) throw new ProblemError('give minimize or maximize, but not both');
}

/** A node for each variable and parameter, by name. */
function declareInputs(variables: Declared, parameters: Declared): Map<string, Traced> {
  const inputs = new Map<string, Traced>();
  for (const { layout, values } of [variables, parameters]) {
    const isVariable = layout === variables.layout;
    layout.names.forEach((name, block) => {
      if (inputs.has(name)) throw new ProblemError(`'${name}' names both a variable and a parameter: rename one`);
      const data = values.subarray(layout.offsets[block], layout.offsets[block + 1]);
      const start = layout.offsets[block] + (isVariable ? 0 : variables.values.length);
      const node = new Node({ kind: 'input', start, data }, data.length, [], isVariable);
      inputs.set(name, { node, shape: shapeOf(layout, block), dtype: 'float32' });
    });
  }
  return inputs;
}

function traceObjective(callback: AnyDefinition['minimize'], tensors: Tensors<string>): Node | undefined {
  if (!callback) return undefined;
  const objective = trace('the objective', () => {
    const returned = callback(tensors);
    return returned instanceof tf.Tensor ? toTraced(returned) : describe(returned);
  });
  if (typeof objective === 'string') throw new ProblemError(`the objective must return a tensor, not ${objective}`);
  if (objective.dtype === 'bool') throw new ProblemError('the objective is a comparison, which has no slope');
  if (objective.node.size === 1) return objective.node;
  throw new ProblemError(`the objective has shape [${objective.shape}]: reduce it to a scalar, as with tf.sum`);
}

function traceConstraints(callback: AnyDefinition['constraints'], tensors: Tensors<string>): Map<string, Rows> {
  if (!callback) return new Map();
  return trace('the constraints', () => {
    const returned = callback(tensors);
    if (!isRecord(returned) || returned.body instanceof tf.Tensor) {
      const given = isRecord(returned) ? 'a constraint with no name' : describe(returned);
      throw new ProblemError(`return constraints by name, as in ({ x }) => ({ cap: atMost(x, 1) }), not ${given}`);
    }
    return new Map(Object.entries(returned).map(([name, constraint]) => [name, toRows(name, constraint)]));
  });
}

function describe(value: unknown): string {
  if (value instanceof Promise) return 'a promise: a callback cannot be async';
  if (value instanceof tf.Tensor) return 'a tensor';
  if (Array.isArray(value)) return 'a list';
  return value === undefined || value === null ? String(value) : `a value of type ${typeof value}`;
}

function buildGraph(objective: Node | undefined, rows: Rows[], inputs: ReadonlySet<Node>, emitter: Emitter): Graph {
  const body = concat(rows.map((block) => block.body));
  const movingSides = rows.flatMap((block) => [block.lower, block.upper]).filter((side) => !isConstant(side));
  const outputs = [body, ...movingSides, ...(objective ? [objective] : [])];
  const slots = new Map(lower(outputs, inputs, emitter).map((found, i) => [outputs[i], found]));
  const sideSlots = (side: 'lower' | 'upper'): Int32Array => {
    const joined = new Int32Array(body.size).fill(NO_SLOT);
    for (let i = 0, next = 0; i < rows.length; next += rows[i++].body.size) {
      if (!isConstant(rows[i][side])) joined.set(slots.get(rows[i][side]) as Int32Array, next);
    }
    return joined;
  };
  return emitter.builder.finish({
    objective: objective ? (slots.get(objective) as Int32Array)[0] : NO_SLOT,
    constraints: slots.get(body) as Int32Array,
    ...(movingSides.length > 0 && { sides: { lower: sideSlots('lower'), upper: sideSlots('upper') } }),
  });
}
