/** Options in the style of AMPL solvers: `key=value` or `key value`, from the environment and the command line. */

import { OptionError } from '../errors.ts';
import { resolveSettings, SETTING_RULES, type Settings } from '../solver/problem/options.ts';
import { alignColumns, parseNumber } from './text.ts';

export interface Keywords {
  readonly settings: Partial<Settings>;
  /** Counted from 0, though AMPL's `objno` counts from 1. */
  readonly objective: number | undefined;
  /** Options meant for another solver. */
  readonly ignored: readonly string[];
}

const IPOPT_NAMES: Readonly<Record<string, keyof Settings>> = {
  tol: 'tolerance',
  max_iter: 'maxIterations',
  max_cpu_time: 'maxSeconds',
  max_wall_time: 'maxSeconds',
};
/** The level from which Ipopt prints a line for each iteration. */
const LOG_LEVEL = 5;

const SETTINGS_BY_KEY: ReadonlyMap<string, keyof Settings> = new Map([
  ...Object.keys(SETTING_RULES).map((name) => [normalise(name), name as keyof Settings] as const),
  ...Object.entries(IPOPT_NAMES).map(([key, name]) => [normalise(key), name] as const),
]);

const FLAG_VALUES: ReadonlyMap<string, boolean> = new Map([
  ...['1', 'true', 'yes'].map((word) => [word, true] as const),
  ...['0', 'false', 'no'].map((word) => [word, false] as const),
]);

/** Where an option is given twice the later wins, and the command line comes after the environment. */
export function parseKeywords(environment: string, args: readonly string[]): Keywords {
  const settings: Partial<Settings> = {};
  const ignored = new Set<string>();
  let objective: number | undefined;
  const words = environment.replace(/\s*=\s*/g, '=').match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  for (const [key, value] of [...pairUp(words), ...pairUp(args)]) {
    const plainKey = normalise(key);
    const name = SETTINGS_BY_KEY.get(plainKey);
    if (name) Object.assign(settings, readSetting(name, key, value));
    else if (plainKey === 'printlevel') settings.verbose = readWhole(key, value, 0) >= LOG_LEVEL;
    else if (plainKey === 'objno') objective = readWhole(key, value, 1) - 1;
    // A .sol file is always written.
    else if (plainKey !== 'wantsol') ignored.add(key);
  }
  return { settings, objective, ignored: [...ignored] };
}

export function describeKeywords(): string {
  const rows = [
    ...Object.entries(SETTING_RULES).map(([name, rule]) => [
      name,
      rule.kind === 'choice' ? `${rule.help}: ${rule.choices.join(', ')}` : rule.help,
    ]),
    ...Object.entries(IPOPT_NAMES).map(([key, name]) => [key, `the same as ${name}`]),
    ['print_level', `print the iteration log if ${LOG_LEVEL} or more`],
    ['objno', 'which objective to solve, from 1'],
  ];
  return alignColumns(rows, 2);
}

/** Each word is `key=value`, or a key whose value is the next word. */
function pairUp(words: readonly string[]): [key: string, value: string][] {
  const pairs: [string, string][] = [];
  for (let i = 0; i < words.length; i++) {
    const [key, ...rest] = words[i].split('=');
    const takesNext = rest.length === 0 && i + 1 < words.length && !words[i + 1].includes('=');
    const value = takesNext ? words[++i] : rest.join('=');
    pairs.push([key, value.replace(/^(["'])(.*)\1$/s, '$2')]);
  }
  return pairs;
}

function readSetting(name: keyof Settings, key: string, text: string): Partial<Settings> {
  const { kind } = SETTING_RULES[name];
  const word = text.toLowerCase();
  const parsed = kind === 'flag' ? FLAG_VALUES.get(word) : parseNumber(word);
  const setting = { [name]: parsed ?? word };
  try {
    resolveSettings(setting);
  } catch (error) {
    throw new OptionError(`${key}=${text}: ${(error as OptionError).message}`);
  }
  return setting;
}

function readWhole(key: string, text: string, least: number): number {
  const value = parseNumber(text);
  if (value !== undefined && Number.isInteger(value) && value >= least) return value;
  throw new OptionError(`${key}=${text}: it must be a whole number from ${least}`);
}

/** `maxIterations`, `max_iterations` and `MAXITERATIONS` are one key. */
function normalise(key: string): string {
  return key.toLowerCase().replace(/[_-]/g, '');
}
