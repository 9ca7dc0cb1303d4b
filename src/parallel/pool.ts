import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import { LimitError, OptionError, ProblemError } from '../errors.ts';
import { splitByName } from '../model/layout.ts';
import type { Problem } from '../model/problem.ts';
import { overrideByName, type Values } from '../model/values.ts';
import { resolveSettings, type SolveOptions } from '../solver/problem/options.ts';
import type { Result } from '../solver/result.ts';
import { type Shard, shardIndices, WHOLE } from './shard.ts';

/** How one solve of many ended: with a result, whatever its status, or with the error that prevented one. */
export type Outcome<Variable extends string = string, Constraint extends string = string> = {
  /** The position of this solve in the whole run, from 0, whichever shard it was in. */
  readonly index: number;
} & (
  | { readonly result: Result<Variable, Constraint>; readonly error?: undefined }
  | { readonly result?: undefined; readonly error: Error }
);

/** The options of `solve`, which apply to every solve of the run, and those of the pool. */
export interface PoolOptions<
  Variable extends string = string,
  Constraint extends string = string,
  Parameter extends string = string,
> extends Omit<SolveOptions<Variable, Parameter>, 'onIteration' | 'verbose'> {
  /** Threads to solve on; by default, one for each core. */
  workers?: number;
  /** Does only this part of the run. */
  shard?: Shard;
  /** Ends the run early, with the outcomes that are finished. */
  signal?: AbortSignal;
  /** Called as each solve ends, which need not be in order. */
  onOutcome?: (outcome: Outcome<Variable, Constraint>) => void;
}

/** The fields in which one solve's problem differs from the pool's. */
export type Job = Partial<Problem>;

/** Makes the job at a position in the run. If it throws, that solve alone fails. */
export type JobMaker = (index: number, problem: Problem) => Job | Promise<Job>;

export interface WorkerData {
  readonly problem: Problem;
  readonly options: SolveOptions;
}

type FlatResult = Omit<Result, 'variables' | 'multipliers' | 'boundMultipliers'>;

export type Reply = { readonly result: FlatResult } | { readonly error: Pick<Error, 'name' | 'message'> };

/** Solves the shard's part of `total` jobs, and gives the outcomes in order. */
export async function solveAll(
  problem: Problem,
  total: number,
  jobAt: JobMaker,
  { shard = WHOLE, onOutcome, ...options }: PoolOptions,
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  await solveEach(problem, shardIndices(total, shard), jobAt, {
    ...options,
    onOutcome: (outcome) => {
      outcomes.push(outcome);
      onOutcome?.(outcome);
    },
  });
  return outcomes.sort((a, b) => a.index - b.index);
}

/** Solves the jobs at `indices`, and keeps nothing: each outcome goes to `onOutcome`. */
export async function solveEach(
  problem: Problem,
  indices: readonly number[],
  jobAt: JobMaker,
  { workers = availableParallelism(), signal, onOutcome, ...options }: Omit<PoolOptions, 'shard'>,
): Promise<void> {
  if (!Number.isInteger(workers) || workers < 1) {
    throw new OptionError(`option 'workers' must be a whole number from 1, not ${workers}`);
  }
  const workerData = prepareForWorkers(problem, options);
  const threads = Math.min(workers, indices.length);
  if (threads === 0 || signal?.aborted) return;

  const pool = new Piscina<Job, Reply>({
    filename: new URL('./parallel-worker.js', import.meta.url).href,
    minThreads: threads,
    maxThreads: threads,
    workerData,
    // Flags of the main process, such as --input-type, can stop a thread from starting.
    execArgv: [],
  });
  // A thread that dies fails the job that it holds; an idle one is replaced, and has nothing to report.
  pool.on('error', () => {});

  let next = 0;
  let ended = false;
  const end = (): Promise<void> => {
    ended = true;
    return pool.destroy();
  };
  const feedOneThread = async (): Promise<void> => {
    while (next < indices.length && !ended) {
      const index = indices[next++];
      let outcome: Outcome;
      try {
        const job = await jobAt(index, workerData.problem);
        if (ended) return;
        outcome = { index, result: unpack(await pool.run(job), { ...problem, ...job }) };
      } catch (error) {
        outcome = { index, error: error as Error };
      }
      if (!ended) onOutcome?.(outcome);
    }
  };
  signal?.addEventListener('abort', end);
  try {
    await Promise.all(Array.from({ length: threads }, feedOneThread));
  } finally {
    signal?.removeEventListener('abort', end);
    await end();
  }
}

export function requireGraph(problem: Problem): void {
  if (problem.functions.kind !== 'graph') {
    throw new ProblemError(
      'a problem made from callbacks cannot be sent to a worker, since functions cannot be copied between threads: ' +
        'call solve in a loop, or write the problem with defineProblem',
    );
  }
}

/** Checks the options once, and folds values given by name, which may be tensors, into the problem's plain arrays. */
function prepareForWorkers(problem: Problem, options: SolveOptions): WorkerData {
  requireGraph(problem);
  resolveSettings(options);
  const { parameters, start, bounds = {}, warmStart, onIteration, verbose, ...settings } = options;
  if (onIteration || verbose) {
    throw new OptionError("'onIteration' and 'verbose' cannot reach a worker: follow the run with 'onOutcome'");
  }
  if (start && warmStart) throw new OptionError("give either 'start' or 'warmStart', not both");
  const side = (which: 'lower' | 'upper'): Float64Array => {
    const values = Object.entries(bounds).map(([name, box]): [string, Values | undefined] => [name, box?.[which]]);
    return overrideByName(problem.variables, problem[which], Object.fromEntries(values), 'bounds');
  };
  return {
    problem: {
      ...problem,
      x0: overrideByName(problem.variables, problem.x0, start, 'start'),
      lower: side('lower'),
      upper: side('upper'),
      parameterValues: overrideByName(problem.parameters, problem.parameterValues, parameters, 'parameters'),
    },
    options: {
      ...settings,
      warmStart: warmStart && { x: warmStart.x, y: warmStart.y, z: warmStart.z, barrier: warmStart.barrier },
    },
  };
}

function unpack(reply: Reply, { variables, constraints }: Problem): Result {
  if ('error' in reply) {
    const { name, message } = reply.error;
    const Kind = [ProblemError, OptionError, LimitError].find((kind) => new kind('').name === name) ?? Error;
    throw new Kind(message);
  }
  const { result } = reply;
  const named: Partial<Record<'x' | 'y' | 'z', Record<string, Float64Array>>> = {};
  return {
    ...result,
    get variables() {
      named.x ??= splitByName(variables, result.x);
      return named.x;
    },
    get multipliers() {
      named.y ??= splitByName(constraints, result.y);
      return named.y;
    },
    get boundMultipliers() {
      named.z ??= splitByName(variables, result.z);
      return named.z;
    },
  };
}
