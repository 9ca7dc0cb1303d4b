/** Problems given as plain functions of a flat vector. */
import { ProblemError } from '../../errors.ts';
import { scalarLayout } from '../layout.ts';
import type { Layout, Problem } from '../problem.ts';
import { broadcastValues, isList, readScale, readValues } from '../values.ts';
import { listAnswer } from './answers.ts';
import { CallbackEvaluator, type CallbackModel, type Callbacks } from './evaluator.ts';
import { checkDenseSize, type SparsityPattern, sortHessianPattern, sortJacobianPattern } from './patterns.ts';

/** minimise or maximise f(x) subject to constraintLower ≤ c(x) ≤ constraintUpper and lower ≤ x ≤ upper. */
export interface CallbackDefinition extends Callbacks {
  readonly name?: string;
  readonly x0: ArrayLike<number>;
  /** A bound or side is one number for all entries, or a list. Left out, it is infinite. */
  readonly lower?: number | ArrayLike<number>;
  readonly upper?: number | ArrayLike<number>;
  readonly constraintLower?: number | ArrayLike<number>;
  readonly constraintUpper?: number | ArrayLike<number>;
  /** The typical size of each variable, and of each constraint's terms. Left out, the solver estimates them. */
  readonly scale?: number | ArrayLike<number>;
  readonly constraintScale?: number | ArrayLike<number>;
  /** The entries that `jacobian` returns or, without it, that finite differences estimate. */
  readonly jacobianPattern?: SparsityPattern;
  /** The entries of one triangle that `hessian` returns. */
  readonly hessianPattern?: SparsityPattern;
  /** The relative error of the values of f and c, which sets the steps of finite differences. By default 2⁻⁵². */
  readonly precision?: number;
}

type Key = keyof CallbackDefinition;

const FUNCTION_KEYS: readonly Key[] = [
  'minimize',
  'maximize',
  'gradient',
  'constraints',
  'jacobian',
  'hessian',
  'hessianTimes',
];
// biome-ignore format: a list of words
const DATA_KEYS: readonly Key[] = [
  'name', 'x0', 'lower', 'upper', 'constraintLower', 'constraintUpper', 'scale', 'constraintScale',
  'jacobianPattern', 'hessianPattern', 'precision',
];
/** An entry makes sense only beside one of these. */
const NEEDS: Readonly<Partial<Record<Key, readonly Key[]>>> = {
  gradient: ['minimize', 'maximize'],
  constraints: ['constraintLower', 'constraintUpper'],
  constraintLower: ['constraints'],
  constraintUpper: ['constraints'],
  constraintScale: ['constraints'],
  jacobian: ['constraints'],
  jacobianPattern: ['constraints'],
  hessianPattern: ['hessian'],
};

/**
 * A problem from plain functions. Missing first derivatives come from finite differences, and missing second ones
 * from limited-memory BFGS. Results and options call the variables `x` and the constraints `c`.
 */
export function problemFromCallbacks(definition: CallbackDefinition): Problem<'x', 'c', never> {
  checkDefinition(definition);
  const x0 = readStart(definition.x0);
  const n = x0.length;
  const [lower, upper] = readInterval(definition, 'lower', 'upper', n);
  const insideStart = x0.map((value, i) => Math.min(Math.max(value, lower[i]), upper[i]));
  const m = countConstraints(definition, insideStart);
  const [constraintLower, constraintUpper] = readInterval(definition, 'constraintLower', 'constraintUpper', m);
  const scale = readScale(definition.scale, [n], 'scale');
  const constraintScale = readScale(definition.constraintScale, [m], 'constraintScale');
  const model = createModel(definition, n, m);
  return {
    ...(definition.name !== undefined && { name: definition.name }),
    sense: definition.maximize ? 'maximize' : 'minimize',
    x0,
    lower,
    upper,
    constraintLower,
    constraintUpper,
    ...(scale && { scale }),
    ...(constraintScale && { constraintScale }),
    parameterValues: new Float64Array(0),
    variables: vectorLayout('x', n),
    constraints: vectorLayout('c', m),
    parameters: scalarLayout([]) as Layout<never>,
    functions: { kind: 'callbacks', createEvaluator: () => new CallbackEvaluator(model) },
  };
}

function checkDefinition(definition: CallbackDefinition): void {
  if (typeof definition !== 'object' || definition === null) {
    throw new ProblemError('problemFromCallbacks takes an object, such as { x0, minimize }');
  }
  const known = [...FUNCTION_KEYS, ...DATA_KEYS];
  for (const key of Object.keys(definition) as Key[]) {
    if (!known.includes(key)) throw new ProblemError(`unknown entry '${key}'; the entries are ${known.join(', ')}`);
    if (definition[key] === undefined) continue;
    if (FUNCTION_KEYS.includes(key) && typeof definition[key] !== 'function') {
      throw new ProblemError(`${key} must be a function`);
    }
    const needs = NEEDS[key];
    if (needs?.every((other) => definition[other] === undefined)) {
      throw new ProblemError(`${key} is given without ${needs.join(' or ')}`);
    }
  }
  const { minimize, maximize, constraints, precision = Number.EPSILON } = definition;
  if (minimize && maximize) throw new ProblemError('give minimize or maximize, not both');
  if (!(minimize || maximize || constraints)) throw new ProblemError('give minimize, maximize or constraints');
  if (!(typeof precision === 'number' && precision > 0 && precision < 1)) {
    throw new ProblemError(`precision must be a number between 0 and 1, not ${precision}`);
  }
}

function readStart(values: ArrayLike<number>): Float64Array {
  if (!isList(values) || values.length === 0) throw new ProblemError('x0 must be a list of one or more numbers');
  const { shape, data } = readValues(values, 'x0');
  if (shape.length > 1) throw new ProblemError(`x0 must be a flat list, but has shape [${shape}]`);
  const stray = data.findIndex((value) => !Number.isFinite(value));
  if (stray >= 0) throw new ProblemError(`x0[${stray}] is ${data[stray]}: give a finite start`);
  return data;
}

function readInterval(
  definition: CallbackDefinition,
  lowerKey: 'lower' | 'constraintLower',
  upperKey: 'upper' | 'constraintUpper',
  length: number,
): [Float64Array, Float64Array] {
  const lower = broadcastValues(readValues(definition[lowerKey] ?? -Infinity, lowerKey), [length], lowerKey);
  const upper = broadcastValues(readValues(definition[upperKey] ?? Infinity, upperKey), [length], upperKey);
  const i = lower.findIndex((value, k) => !(value <= upper[k] && value < Infinity && upper[k] > -Infinity));
  if (i < 0) return [lower, upper];
  throw new ProblemError(
    `${lowerKey}[${i}] is ${lower[i]} and ${upperKey}[${i}] is ${upper[i]}: no number lies between them`,
  );
}

/** Where neither side is a list, only a call can tell. */
function countConstraints(
  { constraints, constraintLower, constraintUpper }: CallbackDefinition,
  x: Float64Array,
): number {
  if (!constraints) return 0;
  const lengths = [constraintLower, constraintUpper].flatMap((side) => (isList(side) ? side.length : []));
  if (lengths.length > 0) return Math.max(...lengths);
  return listAnswer(constraints(x), 'constraints').length;
}

function createModel(definition: CallbackDefinition, variableCount: number, constraintCount: number): CallbackModel {
  const { jacobianPattern, hessianPattern, precision = Number.EPSILON } = definition;
  if (!jacobianPattern) checkDenseSize(constraintCount, variableCount, 'jacobianPattern');
  if (definition.hessian && !hessianPattern) checkDenseSize(variableCount, variableCount, 'hessianPattern');
  return {
    callbacks: definition,
    variableCount,
    constraintCount,
    precision: Math.max(precision, Number.EPSILON),
    jacobianPattern: jacobianPattern && sortJacobianPattern(jacobianPattern, constraintCount, variableCount),
    hessianPattern: hessianPattern && sortHessianPattern(hessianPattern, variableCount),
  };
}

function vectorLayout<Name extends string>(name: Name, length: number): Layout<Name> {
  return { names: [name], offsets: Int32Array.of(0, length), shapes: [[length]] };
}
