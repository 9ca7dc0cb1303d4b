import { FormatError, LimitError, OptionError } from '../../errors.ts';
import { counting } from '../../model/graph/index-loops.ts';
import { JitKeepAlive, keepShape, SAMPLE_SIF } from '../../model/jit-keep-alive.ts';
import { scalarLayout } from '../../model/layout.ts';
import { asBound, type Layout, type Problem, type ProblemDetails } from '../../model/problem.ts';
import { decodeText } from '../text.ts';
import { Cards } from './cards.ts';
import { AT_LEAST, AT_MOST, OBJECTIVE, SifData } from './data.ts';
import { readFunctions } from './functions.ts';
import { Parameters } from './parameters.ts';
import { SectionReader } from './sections.ts';
import { toGraph } from './to-graph.ts';

export interface ReadSifOptions {
  /** Values for the parameters that the file marks `$-PARAMETER`, such as `{ N: 1000 }`. */
  readonly parameters?: Readonly<Record<string, number>>;
}

const CLASSIFICATION = /^\*[ \t]*classification[ \t]+(\S+)/im;

const keepAlive = new JitKeepAlive(() => readSif(SAMPLE_SIF));

/** Reads a problem in the Standard Input Format of CUTEst, from a file's text or bytes. */
export function readSif(file: string | Uint8Array, options: ReadSifOptions = {}): Problem {
  keepAlive.renewIfDue();
  const overrides = overridesOf(options);
  const text = decodeText(file);
  const cards = new Cards(text);
  const data = new SifData();
  const parameters = new Parameters(cards, data.spelling, overrides);
  try {
    keepShape(new SectionReader(cards, data, parameters)).read();
    parameters.expectOverridesUsed();
    if (data.variables.size === 0) throw new FormatError('the file declares no variables');
    const definitions = readFunctions(cards, data);
    const constraintGroups = constraintGroupsOf(data);
    const graph = toGraph(data, definitions, constraintGroups);
    return {
      ...(data.name !== '' && { name: data.name }),
      sense: 'minimize',
      ...variableData(data),
      ...constraintData(data, constraintGroups),
      parameterValues: new Float64Array(0),
      parameters: scalarLayout([]),
      details: detailsOf(text, data, parameters, cards.warnings.list()),
      functions: { kind: 'graph', graph },
    };
  } catch (error) {
    throw withLine(error, Math.max(cards.line, 1));
  }
}

function overridesOf(options: ReadSifOptions): Map<string, number> {
  const unknown = Object.keys(options).find((key) => key !== 'parameters');
  if (unknown) throw new OptionError(`readSif has no option "${unknown}"; a file's own go under "parameters"`);
  const overrides = new Map(Object.entries(options.parameters ?? {}));
  for (const [name, value] of overrides) {
    if (!Number.isFinite(value)) throw new OptionError(`the parameter "${name}" must be a finite number: ${value}`);
  }
  return overrides;
}

/** Most checks do not know where they are, so the line is added here. */
function withLine(error: unknown, line: number): unknown {
  if (error instanceof FormatError && error.line === undefined) return new FormatError(error.message, line);
  return error instanceof LimitError ? new LimitError(`line ${line}: ${error.message}`) : error;
}

function constraintGroupsOf({ groupKinds: { items, length } }: SifData): Int32Array {
  const groups = new Int32Array(length);
  let count = 0;
  for (let group = 0; group < length; group++) if (items[group] !== OBJECTIVE) groups[count++] = group;
  return groups.slice(0, count);
}

function variableData(data: SifData): Pick<Problem, 'x0' | 'lower' | 'upper' | 'variables'> {
  const { variables } = data;
  const x0 = new Float64Array(variables.size);
  const lower = new Float64Array(variables.size);
  const upper = new Float64Array(variables.size);
  for (let i = 0; i < variables.size; i++) {
    x0[i] = data.start.get(i);
    lower[i] = asBound(data.lower.get(i));
    upper[i] = asBound(data.upper.get(i));
  }
  for (const i of data.binaries) {
    lower[i] = Math.max(lower[i], 0);
    upper[i] = Math.min(upper[i], 1);
  }
  return { x0, lower, upper, variables: lazyLayout(variables, counting(variables.size)) };
}

function constraintData(
  data: SifData,
  groups: Int32Array,
): Pick<Problem, 'constraintLower' | 'constraintUpper' | 'y0' | 'constraints'> {
  const constraintLower = new Float64Array(groups.length);
  const constraintUpper = new Float64Array(groups.length);
  let y0: Float64Array | undefined;
  for (let j = 0; j < groups.length; j++) {
    const kind = data.groupKinds.items[groups[j]];
    const range = asBound(Math.abs(data.ranges.get(groups[j])));
    if (kind === AT_LEAST) constraintUpper[j] = range;
    if (kind === AT_MOST) constraintLower[j] = 0 - range;
    const multiplier = data.multipliers.get(groups[j]);
    if (multiplier === 0) continue;
    y0 ??= new Float64Array(groups.length);
    y0[j] = multiplier;
  }
  return { constraintLower, constraintUpper, ...(y0 && { y0 }), constraints: lazyLayout(data.groups.names, groups) };
}

/** Spelling out the names of a large problem takes as long as reading it, and a solve may never ask for them. */
function lazyLayout(table: SifData['variables'], ids: Int32Array): Layout {
  let names: string[] | undefined;
  return {
    offsets: counting(ids.length + 1),
    get names(): string[] {
      names ??= Array.from(ids, (id) => table.nameOf(id));
      return names;
    },
  };
}

function detailsOf(
  text: string,
  { integers, binaries, variables }: SifData,
  { settings }: Parameters,
  warnings: string[],
): ProblemDetails {
  const classification = CLASSIFICATION.exec(text)?.[1];
  const relaxed = [...new Set([...integers, ...binaries])].sort((a, b) => a - b);
  return {
    ...(classification && { classification }),
    relaxedIntegers: relaxed.map((id) => variables.nameOf(id)),
    settings: Object.fromEntries(settings),
    ...(warnings.length > 0 && { warnings }),
  };
}
