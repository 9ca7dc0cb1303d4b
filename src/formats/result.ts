import { FormatError } from '../errors.ts';
import { isScalarLayout } from '../model/layout.ts';
import type { Problem } from '../model/problem.ts';
import type { Result } from '../solver/result.ts';
import { isObject, jsonNumber, parseJsonObject, stringifyJson } from './json.ts';
import { decodeText } from './text.ts';

const FORMAT = 'centralpath-result';
const VERSION = 1;

/** Reads one field of a saved result; `place` names it in errors. */
type Reader<Value> = (value: unknown, place: string) => Value;

/** The fields of a saved result, in the order that they are written. */
const FIELDS: { readonly [Field in keyof Result]: Reader<unknown> } = {
  status: primitive('string'),
  success: primitive('boolean'),
  message: primitive('string'),
  objective: number,
  violation: number,
  stationarity: number,
  complementarity: number,
  method: primitive('string'),
  iterations: number,
  cgIterations: number,
  seconds: number,
  timing: byName(number),
  barrier: number,
  variables: byName(vector),
  multipliers: byName(vector),
  boundMultipliers: byName(vector),
  x: vector,
  y: vector,
  z: vector,
};

/** A result as one line of JSON with a format version. Infinity and NaN are kept, as strings. */
export function writeResult(result: Result): string {
  return joinFields((field) => stringifyJson(result[field]));
}

/**
 * The same for a result as `solve` gave it. A problem from a file has a name for each entry, and making an array for
 * each would take a tenth of the command's time. So its records are written from the text of the flat vectors.
 */
export function writeResultOf({ variables, constraints }: Problem, result: Result): string {
  if (!(isScalarLayout(variables) && isScalarLayout(constraints))) return writeResult(result);
  const [x, y, z] = [result.x, result.y, result.z].map(stringifyJson);
  const known: Partial<Record<keyof Result, string>> = {
    variables: recordText(variables.names, x),
    multipliers: recordText(constraints.names, y),
    boundMultipliers: recordText(variables.names, z),
    x,
    y,
    z,
  };
  return joinFields((field) => known[field] ?? stringifyJson(result[field]));
}

function joinFields(textOf: (field: keyof Result) => string): string {
  const fields = (Object.keys(FIELDS) as (keyof Result)[]).map((field) => `"${field}":${textOf(field)}`);
  return `{"format":"${FORMAT}","version":${VERSION},${fields.join()}}\n`;
}

function recordText(names: readonly string[], list: string): string {
  const entries = list.slice(1, -1).split(',');
  return `{${names.map((name, i) => `${JSON.stringify(name)}:[${entries[i]}]`).join()}}`;
}

/** Loads what `writeResult` or `centralpath solve --out` saved. The result can serve as a `warmStart`. */
export function readResult(data: string | Uint8Array): Result {
  const saved = parseJsonObject(decodeText(data));
  if (saved.format !== FORMAT) throw new FormatError(`not a saved result: its "format" is not "${FORMAT}"`);
  if (saved.version !== VERSION) {
    const version = JSON.stringify(saved.version);
    throw new FormatError(`the result has format version ${version}, but this release reads version ${VERSION}`);
  }
  const fields = Object.entries(FIELDS).map(([field, read]) => [field, read(saved[field], field)]);
  return Object.fromEntries(fields) as Result;
}

function primitive(type: 'string' | 'boolean'): Reader<unknown> {
  return (value, place) => (typeof value === type ? value : refuse(place, `a ${type}`));
}

function number(value: unknown, place: string): number {
  return jsonNumber(value) ?? refuse(place, 'a number');
}

function vector(value: unknown, place: string): Float64Array {
  if (!Array.isArray(value)) refuse(place, 'a list of numbers');
  return Float64Array.from(value, (entry, i) => jsonNumber(entry) ?? refuse(`${place}[${i}]`, 'a number'));
}

function byName<Value>(read: Reader<Value>): Reader<Record<string, Value>> {
  return (value, place) => {
    if (!isObject(value)) refuse(place, 'an object');
    return Object.fromEntries(Object.entries(value).map(([name, entry]) => [name, read(entry, `${place}.${name}`)]));
  };
}

function refuse(place: string, kind: string): never {
  throw new FormatError(`'${place}' in the saved result must be ${kind}`);
}
