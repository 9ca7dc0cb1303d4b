import { OptionError } from '../../errors.ts';
import type { Values } from '../../model/values.ts';
import type { Iteration, Result } from '../result.ts';

/** The options that are plain values, and so can be flags of the command or be sent to a worker. */
export interface Settings {
  method: 'auto' | 'trust-region' | 'direct';
  /** Left out, it is 1e-8, or looser where derivatives are estimated. */
  tolerance: number;
  maxIterations: number;
  maxSeconds: number;
  barrierRule: 'adaptive' | 'superlinear' | 'classic';
  preconditioner: 'auto' | 'identity' | 'diagonal' | 'sparse';
  hessian: 'exact' | 'lbfgs';
  /** Whether kinks, sums of squares and needless rows are rewritten. */
  reformulate: boolean;
  threads: number;
  verbose: boolean;
}

export interface SolveOptions<Variable extends string = string, Parameter extends string = string>
  extends Partial<Settings> {
  /** Called at the start and after each iteration. Return `false` to stop with the best point so far. */
  onIteration?: (iteration: Iteration) => unknown;
  parameters?: Partial<Record<Parameter, Values>>;
  start?: Partial<Record<Variable, Values>>;
  bounds?: Partial<Record<Variable, { lower?: Values; upper?: Values }>>;
  /** An earlier result of the same problem, whose point, multipliers and barrier parameter are reused. */
  warmStart?: Pick<Result, 'x' | 'y' | 'z' | 'barrier'>;
}

export type SettingRule = { readonly help: string } & (
  | { readonly kind: 'choice'; readonly choices: readonly string[] }
  | { readonly kind: 'positive' | 'flag' }
  | { readonly kind: 'whole'; readonly least: number }
);

export const DEFAULT_SETTINGS: Readonly<Settings> = {
  method: 'auto',
  tolerance: 1e-8,
  maxIterations: 3000,
  maxSeconds: Infinity,
  barrierRule: 'adaptive',
  preconditioner: 'auto',
  hessian: 'exact',
  reformulate: true,
  threads: 1,
  verbose: false,
};

/** What each setting may be. Validation and the command's flags are both made from this table. */
export const SETTING_RULES: Readonly<Record<keyof Settings, SettingRule>> = {
  method: { kind: 'choice', choices: ['auto', 'trust-region', 'direct'], help: 'how steps are computed' },
  tolerance: { kind: 'positive', help: 'relative accuracy of the optimality conditions' },
  maxIterations: { kind: 'whole', least: 0, help: 'most iterations to take' },
  maxSeconds: { kind: 'positive', help: 'time limit of the solve' },
  barrierRule: { kind: 'choice', choices: ['adaptive', 'superlinear', 'classic'], help: 'how the barrier falls' },
  preconditioner: {
    kind: 'choice',
    choices: ['auto', 'identity', 'diagonal', 'sparse'],
    help: 'preconditioner of CG in trust-region steps',
  },
  hessian: { kind: 'choice', choices: ['exact', 'lbfgs'], help: 'second derivatives, or limited-memory BFGS' },
  reformulate: { kind: 'flag', help: 'rewrite kinks, sums of squares and needless rows' },
  threads: { kind: 'whole', least: 1, help: 'threads for large factorisations' },
  verbose: { kind: 'flag', help: 'print the iteration log' },
};

const NAMED_OPTIONS: readonly string[] = ['parameters', 'start', 'bounds', 'warmStart'];

/** Checks every option, and fills in the defaults. */
export function resolveSettings(options: SolveOptions): Settings {
  if (!isRecord(options)) throw new OptionError(`options must be an object, not ${show(options)}`);
  const settings = { ...DEFAULT_SETTINGS };
  for (const [name, value] of Object.entries(options)) {
    const demand = unmetDemand(name, value);
    if (value === undefined) continue;
    if (demand) throw new OptionError(`option '${name}' must be ${demand}, not ${show(value)}`);
    if (Object.hasOwn(settings, name)) Object.assign(settings, { [name]: value });
  }
  return settings;
}

function unmetDemand(name: string, value: unknown): string | undefined {
  if (name === 'onIteration') return typeof value === 'function' ? undefined : 'a function';
  if (NAMED_OPTIONS.includes(name)) return isRecord(value) ? undefined : 'an object with entries by name';
  if (!Object.hasOwn(SETTING_RULES, name)) {
    const known = [...Object.keys(SETTING_RULES), 'onIteration', ...NAMED_OPTIONS];
    throw new OptionError(`unknown option '${name}'; the options are ${known.join(', ')}`);
  }
  const rule = SETTING_RULES[name as keyof Settings];
  switch (rule.kind) {
    case 'choice':
      return rule.choices.includes(value as string) ? undefined : `one of ${rule.choices.join(', ')}`;
    case 'positive':
      if (!(typeof value === 'number' && value > 0)) return 'a positive number';
      return value < Infinity || name === 'maxSeconds' ? undefined : 'finite';
    case 'whole':
      return (Number.isInteger(value) || (value === Infinity && name === 'maxIterations')) &&
        (value as number) >= rule.least
        ? undefined
        : `a whole number from ${rule.least}`;
    case 'flag':
      return typeof value === 'boolean' ? undefined : 'true or false';
  }
}

function isRecord(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

function show(value: unknown): string {
  if (typeof value === 'string') return `'${value}'`;
  return typeof value === 'object' && value !== null ? 'a list or an object' : String(value);
}
