import { FormatError, LimitError, OptionError } from '../../errors.ts';
import { counting } from '../../model/graph/index-loops.ts';
import { scalarLayout } from '../../model/layout.ts';
import type { Layout, Problem } from '../../model/problem.ts';
import { decodeBytes, decodeText } from '../text.ts';
import { Cards } from './cards.ts';
import { collectData } from './data.ts';
import { readFunctions } from './functions.ts';
import { type SifMachine, withMachine } from './kernels.ts';
import { Settings } from './parameters.ts';
import { readSections } from './sections.ts';
import { toGraph } from './to-graph.ts';

export interface ReadSifOptions {
  /** Values for the parameters that the file marks `$-PARAMETER`, such as `{ N: 1000 }`. */
  readonly parameters?: Readonly<Record<string, number>>;
}

const CLASSIFICATION = /^\*[ \t]*classification[ \t]+(\S+)/im;

/** Reads a problem in the Standard Input Format of CUTEst, from a file's text or bytes. */
export function readSif(file: string | Uint8Array, options: ReadSifOptions = {}): Problem {
  const overrides = overridesOf(options);
  const text = decodeText(file);
  return withMachine((machine) => read(machine, text, new Settings(overrides)));
}

function read(machine: SifMachine, text: string, settings: Settings): Problem {
  const cards = new Cards(machine, text, settings);
  try {
    const name = readSections(machine, cards);
    settings.expectOverridesUsed();
    const data = collectData(machine, cards);
    if (data.start.length === 0) throw new FormatError('the file declares no variables');
    const graph = toGraph(data, readFunctions(cards, data));
    const variables = lazyLayout(data.variableNames.slice(), data.start.length);
    const classification = CLASSIFICATION.exec(text)?.[1];
    const warnings = cards.warnings.list();
    return {
      sense: 'minimize',
      x0: data.start.slice(),
      lower: data.lower.slice(),
      upper: data.upper.slice(),
      variables,
      constraintLower: data.constraintLower.slice(),
      constraintUpper: data.constraintUpper.slice(),
      constraints: lazyLayout(data.constraintNames.slice(), data.constraintGroups.length),
      parameterValues: new Float64Array(0),
      parameters: scalarLayout([]),
      details: {
        relaxedIntegers: Array.from(data.relaxed, (id) => variables.names[id]),
        settings: Object.fromEntries(settings.values),
        ...(classification && { classification }),
        ...(warnings.length > 0 && { warnings }),
      },
      functions: { kind: 'graph', graph },
      // V8 builds a literal quickly only up to its first spread.
      ...(name !== '' && { name }),
      ...(data.multipliers.length > 0 && { y0: data.multipliers.slice() }),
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

/** Making strings of the names of a large problem takes longer than reading it, and a solve may never ask for them. */
function lazyLayout(lines: Uint8Array, count: number): Layout {
  let names: string[] | undefined;
  return {
    offsets: counting(count + 1),
    get names(): string[] {
      names ??= decodeBytes(lines).split('\n', count);
      return names;
    },
  };
}
