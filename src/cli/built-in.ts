/** The problems of `centralpath/problems`, by name. */

import { existsSync } from 'node:fs';
import { OptionError } from '../errors.ts';
import type { Problem } from '../model/problem.ts';
import { blamingFlags, FileError, FOLDER_ADVICE } from './exit.ts';
import type { Parameters } from './flags.ts';

interface Collection {
  readonly builtInProblems: Readonly<Record<string, { defaultSize?: number; create(size?: number): Problem }>>;
}

export async function loadBuiltIn(source: string, { N }: Parameters): Promise<Problem> {
  // The collection lies above this layer and needs TensorFlow.js, so it is found at run time, as a user's module is.
  const { builtInProblems }: Collection = await import(new URL('./problems.js', import.meta.url).href);
  const name = source.toLowerCase();
  if (!Object.hasOwn(builtInProblems, name)) {
    if (existsSync(source)) throw new FileError(source, FOLDER_ADVICE);
    const known = Object.keys(builtInProblems).join(', ');
    throw new FileError(source, `no such file or built-in problem. The built-in problems are ${known}`);
  }
  const { create, defaultSize } = builtInProblems[name];
  if (defaultSize === undefined) return { ...create(), name };
  const size = N ?? defaultSize;
  if (typeof size !== 'number') throw new OptionError('--param N takes one number, with no comma');
  return { ...blamingFlags(() => create(size)), name, details: { settings: { N: size } } };
}
