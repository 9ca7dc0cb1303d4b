/** From a name on the command line to a problem. The rarer kinds of source load their code on demand. */

import { statSync } from 'node:fs';
import { extname } from 'node:path';
import { OptionError } from '../errors.ts';
import { readSif } from '../formats/sif/read.ts';
import { acquireEvaluator, releaseEvaluator } from '../model/compile.ts';
import type { Problem } from '../model/problem.ts';
import { overrideByName } from '../model/values.ts';
import { blamingFlags, FileError, FOLDER_ADVICE } from './exit.ts';
import { atPath, formatEndingOf, parseFile, stemOf } from './files.ts';
import type { Parameters, ProblemFlags } from './flags.ts';
import { readNlFile } from './nl-file.ts';
import { warn } from './terminal.ts';
import { counted, listSome, oneLine } from './text.ts';

const MODULE_EXTENSION = /^\.[cm]?[jt]s$/i;

/** The readers always relax integers, so that the command can refuse them in its own words. */
const RELAXED = { relaxIntegers: true };

interface FileFormat {
  read(path: string, parameters: Parameters): Problem | Promise<Problem>;
  /** CUTEst treats a SIF file's integers as continuous, so they need no flag. */
  readonly relaxesUnasked?: boolean;
}

const MPS: FileFormat = {
  async read(path) {
    const { readMps } = await import('../formats/mps/read.ts');
    return parseFile(path, (bytes) => readMps(bytes, RELAXED));
  },
};

/** By ending. */
const FILE_FORMATS: Readonly<Record<string, FileFormat | undefined>> = {
  '.sif': {
    read: (path, parameters) => parseFile(path, (bytes) => readSif(bytes, { parameters: scalars(parameters) })),
    relaxesUnasked: true,
  },
  '.nl': { read: (path) => readNlFile(path, RELAXED) },
  '.mps': MPS,
  '.qps': MPS,
};

/** Loads a problem with `--param` values in force, whether they are sizes or parameters of its graph. */
export async function loadProblem(source: string, flags: ProblemFlags): Promise<Problem> {
  const problem = await readSource(source, flags);
  const sizes = problem.details?.settings ?? {};
  const rest = Object.entries(flags.param ?? {}).filter(
    ([name]) => problem.parameters.names.includes(name) || !Object.hasOwn(sizes, name),
  );
  return { ...withParameters(problem, Object.fromEntries(rest)), name: problem.name || stemOf(source) };
}

/** Loads a problem for a command that talks to a person. */
export async function loadAndWarn(source: string, flags: ProblemFlags): Promise<Problem> {
  const problem = await loadProblem(source, flags);
  for (const warning of warningsOf(source, problem)) warn(warning);
  return problem;
}

export function warningsOf(source: string, { details }: Problem): string[] {
  const warnings = [...(details?.warnings ?? [])];
  const relaxed = details?.relaxedIntegers ?? [];
  if (relaxed.length > 0) {
    warnings.push(`treating ${counted(relaxed.length, 'integer variable')} as continuous: ${listSome(relaxed)}`);
  }
  return warnings.map((warning) => oneLine(`${source}: ${warning}`));
}

/** Whether the name is that of a problem in one of the formats that are data, and not code. */
export function isProblemFile(path: string): boolean {
  return FILE_FORMATS[formatEndingOf(path)] !== undefined;
}

/** A bare word is taken for a built-in problem, unless a file has that name. */
export function isBuiltInName(source: string): boolean {
  return /^[\w-]+$/.test(source) && !statSync(source, { throwIfNoEntry: false })?.isFile();
}

async function readSource(source: string, { param = {}, relaxIntegers }: ProblemFlags): Promise<Problem> {
  if (isBuiltInName(source)) return (await import('./built-in.ts')).loadBuiltIn(source, param);
  if (atPath(source, () => statSync(source)).isDirectory()) {
    throw new FileError(source, FOLDER_ADVICE);
  }
  if (MODULE_EXTENSION.test(extname(source))) return (await import('./modules.ts')).loadModule(source);
  const format = FILE_FORMATS[formatEndingOf(source)];
  if (!format) {
    const endings = '.SIF, .nl, .mps or .qps, with or without .gz, or in .ts or .js';
    throw new FileError(source, `cannot tell what kind of file this is: its name must end in ${endings}`);
  }
  const problem = await format.read(source, param);
  const integers = problem.details?.relaxedIntegers ?? [];
  if (integers.length === 0 || relaxIntegers || format.relaxesUnasked) return problem;
  const cause = `integer variables are not supported, and the model has ${integers.length} (${listSome(integers)})`;
  throw new FileError(source, oneLine(`${cause}: add --relax-integers to treat them as continuous`));
}

function scalars(parameters: Parameters): Record<string, number> {
  const entries = Object.entries(parameters).map(([name, value]) => {
    if (typeof value !== 'number') throw new OptionError(`--param ${name} takes one number, with no comma`);
    return [name, value];
  });
  return Object.fromEntries(entries);
}

function withParameters(problem: Problem, parameters: Parameters): Problem {
  const names = Object.keys(parameters);
  if (names.length === 0) return problem;
  const known = [...Object.keys(problem.details?.settings ?? {}), ...problem.parameters.names];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const choice = known.length > 0 ? `it has ${listSome(known)}` : 'it has none to set';
    throw new OptionError(`the problem has no parameter '${unknown}'; ${choice}`);
  }
  const changed = {
    ...problem,
    parameterValues: blamingFlags(() =>
      overrideByName(problem.parameters, problem.parameterValues, parameters, '--param'),
    ),
    constraintLower: problem.constraintLower.slice(),
    constraintUpper: problem.constraintUpper.slice(),
  };
  const evaluator = acquireEvaluator(problem);
  evaluator.setParameters(changed.parameterValues, changed.constraintLower, changed.constraintUpper);
  releaseEvaluator(problem, evaluator);
  return changed;
}
