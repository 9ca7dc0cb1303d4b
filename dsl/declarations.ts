/** Reads and checks the variables and parameters of a problem. */
import { ProblemError } from '../src/errors.ts';
import { entryName } from '../src/model/layout.ts';
import type { Layout } from '../src/model/problem.ts';
import { broadcastValues, readScale, readValues, type Shaped, sizeOf, type Values } from '../src/model/values.ts';
import { checkShape } from './data.ts';
import type { Shape } from './ops/kernel.ts';

/** A tensor of unknowns. `init`, `lower`, `upper` and `scale` are broadcast to its shape. */
export interface VariableDefinition {
  /** The starting point. */
  readonly init: Values;
  /** Left out, it is the shape of `init`, or of a bound if `init` is one number. */
  readonly shape?: readonly number[];
  readonly lower?: Values;
  readonly upper?: Values;
  /** The typical size of its values. Left out, the solver estimates it. */
  readonly scale?: Values;
}

export interface Declared {
  readonly layout: Layout;
  /** The starts of variables, or the defaults of parameters. */
  readonly values: Float64Array;
}

export interface DeclaredVariables extends Declared {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Absent if no variable has one. */
  readonly scale?: Float64Array;
}

interface Scaled {
  readonly scale: Float64Array | undefined;
}

const VARIABLE_KEYS = ['init', 'shape', 'lower', 'upper', 'scale'];

export function declareVariables(definitions: Readonly<Record<string, VariableDefinition>>): DeclaredVariables {
  if (!isRecord(definitions) || Object.keys(definitions).length === 0) {
    throw new ProblemError('a problem needs variables by name, as in variables: { x: { init: [0, 0] } }');
  }
  const blocks = Object.entries(definitions).map(([name, definition]) => readVariable(name, definition));
  const layout = layoutOf(Object.keys(definitions), blocks);
  const [values, lower, upper] = (['init', 'lower', 'upper'] as const).map((key) =>
    joinBlocks(layout, blocks, (block) => block[key]),
  );
  checkFinite(layout, values, 'the start of variable');
  checkSides(layout, lower, upper, 'variable', 'bound');
  return { layout, values, lower, upper, scale: joinScales(layout, blocks) };
}

export function declareParameters(definitions: Readonly<Record<string, Values>> = {}): Declared {
  if (!isRecord(definitions)) throw new ProblemError('parameters must be values by name, as in { target: 3 }');
  const blocks = Object.entries(definitions).map(([name, values]) => readValues(values, `parameter '${name}'`));
  const layout = layoutOf(Object.keys(definitions), blocks);
  const values = joinBlocks(layout, blocks, (block) => block.data);
  const missing = values.findIndex(Number.isNaN);
  if (missing >= 0) throw new ProblemError(`parameter '${entryName(layout, missing)}' is NaN: give a number`);
  return { layout, values };
}

function readVariable(
  name: string,
  definition: VariableDefinition,
): { shape: Shape } & Record<'init' | 'lower' | 'upper', Float64Array> & Scaled {
  const subject = `variable '${name}'`;
  if (!isRecord(definition) || definition.init === undefined) {
    throw new ProblemError(`${subject} needs a start, as in { init: [0, 0] } or { init: 0, shape: [100] }`);
  }
  checkKeys(definition, VARIABLE_KEYS, subject);
  const subjects = ['the start', 'the lower bound', 'the upper bound'].map((part) => `${part} of ${subject}`);
  const given = [definition.init, definition.lower ?? -Infinity, definition.upper ?? Infinity].map((values, i) =>
    readValues(values, subjects[i]),
  );
  const natural = (given.find((part) => part.shape.length > 0) ?? given[0]).shape;
  const shape = [...(definition.shape === undefined ? natural : checkShape(definition.shape, subject))];
  const [init, lower, upper] = given.map((part: Shaped, i) => broadcastValues(part, shape, subjects[i]));
  return { shape, init, lower, upper, scale: readScale(definition.scale, shape, `the scale of ${subject}`) };
}

/** `copies` is 2 for a block that holds its shape twice over. */
export function layoutOf(names: readonly string[], blocks: readonly { shape: Shape; copies?: number }[]): Layout {
  const offsets = new Int32Array(names.length + 1);
  blocks.forEach(({ shape, copies = 1 }, i) => {
    offsets[i + 1] = offsets[i] + copies * sizeOf(shape);
  });
  const doubled = names.filter((_, i) => blocks[i].copies === 2);
  return { names, offsets, shapes: blocks.map((block) => block.shape), ...(doubled.length > 0 && { doubled }) };
}

function joinBlocks<Block>(layout: Layout, blocks: Block[], dataOf: (block: Block) => Float64Array): Float64Array {
  if (blocks.length === 1) return dataOf(blocks[0]);
  const joined = new Float64Array(layout.offsets[blocks.length]);
  for (let i = 0; i < blocks.length; i++) joined.set(dataOf(blocks[i]), layout.offsets[i]);
  return joined;
}

/** The scales of all blocks, with zeros where none was given. Undefined if none was given at all. */
export function joinScales(layout: Layout, blocks: readonly Scaled[]): Float64Array | undefined {
  if (blocks.every(({ scale }) => !scale)) return undefined;
  const joined = new Float64Array(layout.offsets[blocks.length]);
  blocks.forEach(({ scale }, i) => {
    // A doubled block has its scale twice over.
    for (let at = layout.offsets[i]; scale && at < layout.offsets[i + 1]; at += scale.length) joined.set(scale, at);
  });
  return joined;
}

function checkFinite(layout: Layout, values: Float64Array, subject: string): void {
  for (let i = 0; i < values.length; i++) {
    if (Number.isFinite(values[i])) continue;
    throw new ProblemError(`${subject} '${entryName(layout, i)}' is ${values[i]}: give a finite number`);
  }
}

/** Refuses bounds, or sides of constraints, that no number lies between. */
export function checkSides(layout: Layout, lower: Float64Array, upper: Float64Array, kind: string, side: string): void {
  for (let i = 0; i < lower.length; i++) {
    if (lower[i] <= upper[i] && lower[i] < Infinity && upper[i] > -Infinity) continue;
    const advice = lower[i] > upper[i] ? 'the lower must not be above the upper' : 'no finite number lies between them';
    throw new ProblemError(
      `${kind} '${entryName(layout, i)}' has lower ${side} ${lower[i]} and upper ${side} ${upper[i]}: ${advice}`,
    );
  }
}

export function checkKeys(given: object, known: readonly string[], subject: string): void {
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown !== undefined) throw new ProblemError(`${subject} has no field '${unknown}'; use ${known.join(', ')}`);
}

/** Whether this is a plain object with entries by name, and no list, tensor or promise. */
export function isRecord(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]' && !('dataSync' in (value as object));
}
