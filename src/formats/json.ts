/** JSON that keeps Infinity, -Infinity and NaN, by writing them as strings. */

import { FormatError } from '../errors.ts';

const NON_FINITE: readonly unknown[] = ['Infinity', '-Infinity', 'NaN'];

/** A replacer would be called for every number, which takes longer than many a solve. */
export function stringifyJson(data: unknown): string {
  if (typeof data === 'number') return Number.isFinite(data) ? String(data) : `"${data}"`;
  if (data instanceof Float64Array) return `[${data.join().replace(/-?Infinity|NaN/g, '"$&"')}]`;
  if (Array.isArray(data)) return `[${Array.from(data, stringifyJson).join()}]`;
  if (!isObject(data)) return JSON.stringify(data) ?? 'null';
  const keys = Object.keys(data).filter((key) => data[key] !== undefined);
  return `{${keys.map((key) => `${JSON.stringify(key)}:${stringifyJson(data[key])}`).join()}}`;
}

export function parseJsonObject(text: string, line?: number): Record<string, unknown> {
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (error) {
    throw new FormatError(`not valid JSON, or cut short: ${(error as Error).message.replace(/\s+/g, ' ')}`, line);
  }
  if (!isObject(data)) throw new FormatError('expected one JSON object', line);
  return data;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The number that a parsed value stands for, if any. */
export function jsonNumber(value: unknown): number | undefined {
  return typeof value === 'number' || NON_FINITE.includes(value) ? Number(value) : undefined;
}
