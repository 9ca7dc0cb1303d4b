import { OptionError } from '../errors.ts';
import { acquireEvaluator, releaseEvaluator } from '../model/compile.ts';
import { JitKeepAlive, keepShape, sampleProblem } from '../model/jit-keep-alive.ts';
import { checkIsProblem, type Problem } from '../model/problem.ts';
import { countRewrites, FIRST_CHOICES } from '../model/reformulate/reformulation.ts';
import { interiorPoint } from './interior-point.ts';
import { KktSystems } from './kkt/systems.ts';
import { Clock } from './problem/clock.ts';
import { createInstance } from './problem/instance.ts';
import { resolveSettings, type Settings, type SolveOptions } from './problem/options.ts';
import { Restatement } from './problem/restatement.ts';
import { type Conclusion, conclude, startBookkeeping } from './report/conclusion.ts';
import { logHeader, logLine, logRewrites, logSummary } from './report/log.ts';
import type { Iteration, Result, Status } from './result.ts';
import { createFirstIterate } from './strategy/start.ts';
import { Strategy } from './strategy/strategy.ts';

/** Where derivatives are estimated, the default tolerance is this multiple of their error. */
const ESTIMATE_MARGIN = 100;
/** It is never looser than this, so that `optimal` still means a few digits. */
const LOOSEST_DEFAULT_TOLERANCE = 1e-5;
/** `solveAsync` gives way to the event loop after this much work, which is less than a frame on a screen. */
const MILLISECONDS_PER_TURN = 10;

const keepAlive = new JitKeepAlive(() => solve(sampleProblem()));

export interface AsyncSolveOptions<Variable extends string = string, Parameter extends string = string>
  extends SolveOptions<Variable, Parameter> {
  /** Aborting it ends the solve with the status `stopped` and the best point so far. */
  signal?: AbortSignal;
}

/** Finds a local optimum. Bad input throws; every other ending is a `status` of the result. */
export function solve<Variable extends string, Constraint extends string, Parameter extends string>(
  problem: Problem<Variable, Constraint, Parameter>,
  options: SolveOptions<NoInfer<Variable>, NoInfer<Parameter>> = {},
): Result<Variable, Constraint> {
  return solveInFull(problem, options).result as Result<Variable, Constraint>;
}

/** `solve`, for those who need the solution of the rewritten problem too. */
export function solveInFull(problem: Problem, options: SolveOptions): Conclusion {
  const iterations = begin(problem, options);
  for (;;) {
    const { done, value } = iterations.next();
    if (done) return value;
  }
}

/** Like `solve`, but lets the event loop run between iterations. */
export async function solveAsync<Variable extends string, Constraint extends string, Parameter extends string>(
  problem: Problem<Variable, Constraint, Parameter>,
  options: AsyncSolveOptions<NoInfer<Variable>, NoInfer<Parameter>> = {},
): Promise<Result<Variable, Constraint>> {
  const { signal, ...rest } = options;
  if (signal !== undefined && typeof signal?.aborted !== 'boolean')
    throw new OptionError("option 'signal' must be an AbortSignal");
  const iterations = iterate(problem, rest);
  for (let turnStart = performance.now(); ; ) {
    const { done, value } = iterations.next(!signal?.aborted);
    if (done) return value;
    if (performance.now() - turnStart < MILLISECONDS_PER_TURN) continue;
    await new Promise((resolve) => setTimeout(resolve, 0));
    turnStart = performance.now();
  }
}

/**
 * The solve as a generator, which yields the start and then each iteration, and returns the result.
 * `next(false)` stops it with the best point so far.
 */
export function iterate<Variable extends string, Constraint extends string, Parameter extends string>(
  problem: Problem<Variable, Constraint, Parameter>,
  options: SolveOptions<NoInfer<Variable>, NoInfer<Parameter>> = {},
): Generator<Iteration, Result<Variable, Constraint>, boolean | undefined> {
  return resultOf(begin(problem, options)) as Iterations<Result<Variable, Constraint>>;
}

type Iterations<Ending> = Generator<Iteration, Ending, boolean | undefined>;

function* resultOf(iterations: Iterations<Conclusion>): Iterations<Result> {
  return (yield* iterations).result;
}

/** Unlike a generator, this throws on bad options at once. */
function begin(problem: Problem, options: SolveOptions): Iterations<Conclusion> {
  checkIsProblem(problem);
  keepAlive.renewIfDue();
  return runRounds(problem, options, resolveSettings(options));
}

/** Solves a restatement of the problem. Nearly always one is enough, but its answer may call for another. */
function* runRounds(problem: Problem, options: SolveOptions, settings: Settings): Iterations<Conclusion> {
  const clock = new Clock(settings.maxSeconds);
  const evaluator = acquireEvaluator(problem);
  if (options.tolerance === undefined) settings.tolerance = defaultTolerance(settings, evaluator.derivativeError);
  try {
    let restatement = new Restatement(
      createInstance(problem, evaluator, options),
      settings.reformulate ? FIRST_CHOICES : undefined,
    );
    if (settings.verbose) console.log(logRewrites(countRewrites(restatement.reformulation)) + logHeader());
    for (let earlier: Result | undefined; ; ) {
      const conclusion: Conclusion = yield* runRound(restatement, { options, settings, clock }, earlier);
      earlier = conclusion.result;
      const next = restatement.revise(earlier, conclusion.solution, settings.tolerance);
      if (next) restatement = next;
      else {
        if (settings.verbose) console.log(`\n${logSummary(earlier)}`);
        return conclusion;
      }
    }
  } finally {
    releaseEvaluator(problem, evaluator);
  }
}

/** The way of a restated problem: scaled standard form, iterations, result. */
function* runRound(
  restatement: Restatement,
  { options, settings, clock }: { options: SolveOptions; settings: Settings; clock: Clock },
  earlier: Result | undefined,
): Iterations<Conclusion> {
  let systems: KktSystems | undefined;
  try {
    const first = createFirstIterate(restatement.instance, clock);
    systems = new KktSystems(first.iterate, settings.threads);
    const strategy = keepShape(new Strategy(first.iterate, systems, settings));
    const bookkeeping = keepShape(startBookkeeping(first.iterate, settings, restatement, earlier));
    clock.enter('other');

    const status = yield* observe(interiorPoint(first.iterate, strategy.start(first), strategy, bookkeeping), options);

    const { plan, barrier, suspectsDependentRows } = strategy.method;
    return conclude(
      first.iterate,
      { status, method: plan.method, mu: barrier.mu, suspectsDependentRows },
      bookkeeping,
      restatement,
    );
  } finally {
    systems?.dispose();
    restatement.dispose();
  }
}

/** Shows each iteration to the log, to `onIteration` and to the caller. Either of the last two may stop the solve. */
function* observe(iterations: Iterations<Status>, options: SolveOptions): Iterations<Status> {
  let next = iterations.next();
  while (!next.done) {
    if (options.verbose) console.log(logLine(next.value));
    next = iterations.next(options.onIteration?.(next.value) !== false && (yield next.value) !== false);
  }
  return next.value;
}

function defaultTolerance({ tolerance }: Settings, derivativeError: number): number {
  return Math.min(Math.max(tolerance, ESTIMATE_MARGIN * derivativeError), LOOSEST_DEFAULT_TOLERANCE);
}
