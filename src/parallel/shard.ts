import { OptionError } from '../errors.ts';

/** Part `index` of `count`, counted from 1. It takes every `count`-th item, so that hard neighbours are shared out. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** The most solves that a multistart or a grid of values may ask for. */
export const MAX_SOLVES = 1_000_000;

export const WHOLE: Shard = { index: 1, count: 1 };

/** The positions, among `total` items, that belong to a shard. */
export function shardIndices(total: number, { index, count }: Shard): number[] {
  if (!Number.isInteger(index) || !Number.isInteger(count) || index < 1 || index > count) {
    throw new OptionError(`a shard needs whole numbers with 1 ≤ index ≤ count, not ${index} of ${count}`);
  }
  return Array.from({ length: Math.ceil((total - index + 1) / count) }, (_, k) => index - 1 + k * count);
}

/** Reads `2/8`; undefined if the text is not a shard. */
export function parseShard(text: string): Shard | undefined {
  const [, index, count] = (/^\s*(\d{1,6})\s*\/\s*(\d{1,6})\s*$/.exec(text) ?? []).map(Number);
  return index >= 1 && index <= count ? { index, count } : undefined;
}
