/** The cases of a sweep, from `--vary`. */

import { InvalidArgumentError } from 'commander';
import { OptionError } from '../../errors.ts';
import { MAX_SOLVES } from '../../parallel/shard.ts';
import { numberValue, splitAssignment } from '../flags.ts';
import { formatCount } from '../text.ts';

/** Parameter values by name. */
export type Case = Readonly<Record<string, number>>;

export interface Axis {
  readonly name: string;
  readonly values: readonly number[];
}

/** Inner points of a range are rounded to this many digits, so that 0:1:11 holds 0.3 and not 0.30000000000000004. */
const RANGE_DIGITS = 15;

/** Reads `name=1,2,5` or `name=from:to:count`. */
export function axisValue(text: string): Axis {
  const [name, values] = splitAssignment(text, 'mass=1,2,5');
  if (!values.includes(':')) return { name, values: values.split(',').map(numberValue) };
  const [from, to, count, ...rest] = values.split(':').map(numberValue);
  if (rest.length > 0 || !Number.isFinite(to - from) || !Number.isInteger(count) || count < 2 || count > MAX_SOLVES) {
    throw new InvalidArgumentError(`A range is from:to:count, with a count from 2 to ${formatCount(MAX_SOLVES)}.`);
  }
  const last = count - 1;
  const inner = (k: number): number => Number(((from * (last - k) + to * k) / last).toPrecision(RANGE_DIGITS));
  return {
    name,
    values: Array.from({ length: count }, (_, k) => inner(k))
      .with(0, from)
      .with(last, to),
  };
}

/** Each case with each value of each axis. The last axis changes fastest. */
export function combine(cases: readonly Case[], axes: readonly Axis[]): readonly Case[] {
  const total = axes.reduce((product, { values }) => product * values.length, cases.length);
  if (total > MAX_SOLVES) {
    throw new OptionError(`the sweep has ${formatCount(total)} cases, and the limit is ${formatCount(MAX_SOLVES)}`);
  }
  let combined = cases;
  for (const { name, values } of axes) {
    if (Object.hasOwn(combined[0], name))
      throw new OptionError(`'${name}' is varied twice: give all its values at once`);
    combined = combined.flatMap((earlier) => values.map((value) => ({ ...earlier, [name]: value })));
  }
  return combined;
}
