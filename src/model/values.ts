import { OptionError, ProblemError } from '../errors.ts';
import { shapeOf } from './layout.ts';
import type { Layout } from './problem.ts';

/** The part of a tfjs tensor that the core needs; naming it here keeps tfjs out of the core. */
export interface TensorLike {
  readonly shape: readonly number[];
  dataSync(): ArrayLike<number>;
}

export type NestedNumbers = number | ArrayLike<number> | readonly NestedNumbers[];

/** A number, a nested array, a typed array or a tensor. It is broadcast to the shape that it has to fill. */
export type Values = NestedNumbers | TensorLike;

export interface Shaped {
  readonly shape: readonly number[];
  readonly data: Float64Array;
}

/** The float64 data behind tensors made by `constant`, which tfjs itself holds only in float32. */
export const exactTensorData: WeakMap<object, Float64Array> = new WeakMap();

const MAX_RANK = 32;

export function sizeOf(shape: readonly number[]): number {
  return shape.reduce((size, extent) => size * extent, 1);
}

/** Flattens a value. `subject` names it in errors, as in "the start of variable 'x'". */
export function readValues(values: Values, subject: string): Shaped {
  if (isTensor(values)) {
    const held = values.dataSync();
    const isRounded = held instanceof Float32Array && 'dataId' in values;
    return {
      shape: values.shape,
      data: new Float64Array((isRounded && exactTensorData.get(values.dataId as object)) || held),
    };
  }
  if (values instanceof Float64Array) return { shape: [values.length], data: values.slice() };
  const shape: number[] = [];
  for (let level: unknown = values; isList(level) && shape.length <= MAX_RANK; level = level[0]) {
    shape.push(level.length);
  }
  if (shape.length > MAX_RANK) throw new ProblemError(`${subject} is nested more than ${MAX_RANK} deep`);
  const data = new Float64Array(sizeOf(shape));
  let filled = 0;
  const fill = (level: unknown, depth: number): void => {
    if (depth === shape.length && typeof level === 'number') data[filled++] = level;
    else if (isList(level) && level.length === shape[depth]) {
      for (let i = 0; i < level.length; i++) fill(level[i], depth + 1);
    } else if (isList(level) || typeof level === 'number') {
      throw new ProblemError(`${subject} is ragged: give every row the same length`);
    } else throw new ProblemError(`${subject} must hold numbers, but holds ${level === null ? 'null' : typeof level}`);
  };
  fill(values, 0);
  return { shape, data };
}

/** Broadcasts as tfjs does. A flat list of the full size is also taken, in row-major order. */
export function broadcastValues({ shape, data }: Shaped, target: readonly number[], subject: string): Float64Array {
  const size = sizeOf(target);
  if (data.length === 1) return new Float64Array(size).fill(data[0]);
  if (shape.length === 1 && data.length === size) return data;
  const padding = target.length - shape.length;
  if (padding < 0 || shape.some((extent, axis) => extent !== 1 && extent !== target[axis + padding])) {
    throw new ProblemError(`${subject} has shape [${shape}], which does not broadcast to [${target}]`);
  }
  if (data.length === size) return data;
  return new Float64Array(size).map((_, entry) => {
    let source = 0;
    for (let axis = shape.length - 1, stride = 1, rest = entry; axis >= 0; stride *= shape[axis--]) {
      const extent = target[axis + padding];
      if (shape[axis] > 1) source += stride * (rest % extent);
      rest = Math.floor(rest / extent);
    }
    return data[source];
  });
}

/** A copy of `flat` with the named blocks replaced. `option` names the source in errors, as in "start". */
export function overrideByName(
  layout: Layout,
  flat: Float64Array,
  overrides: Readonly<Record<string, Values | undefined>> | undefined,
  option: string,
): Float64Array {
  const result = flat.slice();
  if (overrides === undefined) return result;
  const blocks = new Map(layout.names.map((name, block) => [name, block]));
  for (const [name, values] of Object.entries(overrides)) {
    const block = blocks.get(name);
    if (block === undefined) throw new OptionError(`${option} names '${name}', but ${listNames(layout.names)}`);
    if (values === undefined) continue;
    const subject = `'${name}' in ${option}`;
    const data = broadcastValues(readValues(values, subject), shapeOf(layout, block), subject);
    if (data.some(Number.isNaN)) throw new ProblemError(`${subject} holds NaN: give a number for every entry`);
    result.set(data, layout.offsets[block]);
  }
  return result;
}

function listNames(names: readonly string[]): string {
  const SHOWN = 8;
  if (names.length === 0) return 'the problem has none to set';
  return `the problem has only ${names.slice(0, SHOWN).join(', ')}${names.length > SHOWN ? ', …' : ''}`;
}

function isTensor(values: unknown): values is TensorLike {
  return typeof (values as Partial<TensorLike> | undefined)?.dataSync === 'function';
}

export function isList(values: unknown): values is ArrayLike<unknown> {
  return Array.isArray(values) || (ArrayBuffer.isView(values) && 'length' in values);
}

/** The typical sizes that a user gave, one for each entry of `shape`. Undefined if none was given. */
export function readScale(
  scale: Values | undefined,
  shape: readonly number[],
  subject: string,
): Float64Array | undefined {
  if (scale === undefined) return undefined;
  const sizes = broadcastValues(readValues(scale, subject), shape, subject);
  const odd = sizes.find((size) => !(size > 0 && size < Infinity));
  if (odd !== undefined) throw new ProblemError(`${subject} is ${odd}: give a positive, finite number`);
  return sizes;
}
