import { OptionError } from '../errors.ts';
import { beginSolveArrays, endSolveArrays } from '../linalg/arena.ts';
import { acquireEvaluator, releaseEvaluator } from '../model/compile.ts';
import { JitKeepAlive, keepShape, sampleProblem } from '../model/jit-keep-alive.ts';
import { checkIsProblem, type Problem } from '../model/problem.ts';
import { countRewrites, FIRST_CHOICES } from '../model/reformulate/reformulation.ts';
import { interiorPoint } from './interior-point.ts';
import { KktSystems } from './kkt/systems.ts';
import { Clock, Interruption } from './problem/clock.ts';
import { createInstance, type Instance, withOwnVectors } from './problem/instance.ts';
import { resolveSettings, type Settings, type SolveOptions } from './problem/options.ts';
import { Restatement } from './problem/restatement.ts';
import { type Conclusion, conclude, startBookkeeping } from './report/conclusion.ts';
import { concludeAtStart } from './report/interrupted.ts';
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

/** Like `solve`, but lets the event loop run between iterations, and between the stages of the set-up. */
export async function solveAsync<Variable extends string, Constraint extends string, Parameter extends string>(
  problem: Problem<Variable, Constraint, Parameter>,
  options: AsyncSolveOptions<NoInfer<Variable>, NoInfer<Parameter>> = {},
): Promise<Result<Variable, Constraint>> {
  const { signal, ...rest } = options;
  if (signal !== undefined && typeof signal?.aborted !== 'boolean')
    throw new OptionError("option 'signal' must be an AbortSignal");
  const iterations = begin(withOwnVectors(problem), rest);
  for (let turnStart = performance.now(); ; ) {
    const { done, value } = iterations.next(!signal?.aborted);
    if (done) return value.result as Result<Variable, Constraint>;
    if (performance.now() - turnStart < MILLISECONDS_PER_TURN) continue;
    // A timer waits for a millisecond or more, so it serves only where there is nothing quicker.
    await new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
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
  return resultOf(begin(withOwnVectors(problem), options)) as Iterations<Result<Variable, Constraint>>;
}

type Iterations<Ending> = Generator<Iteration, Ending, boolean | undefined>;
/** The same with a pause, which yields nothing, between the stages of the set-up. */
type Stages = Generator<Iteration | undefined, Conclusion, boolean | undefined>;

function* resultOf(stages: Stages): Iterations<Result> {
  try {
    let next = stages.next();
    while (!next.done) next = stages.next(next.value && (yield next.value));
    return next.value.result;
  } finally {
    // A caller that leaves its loop early still has the factors freed.
    stages.return(undefined as never);
  }
}

/** Unlike a generator, this throws on bad options at once. */
function begin(problem: Problem, options: SolveOptions): Stages {
  checkIsProblem(problem);
  keepAlive.renewIfDue();
  return run(problem, options, resolveSettings(options));
}

function* run(problem: Problem, options: SolveOptions, settings: Settings): Stages {
  const clock = new Clock(settings.maxSeconds);
  const evaluator = acquireEvaluator(problem);
  if (options.tolerance === undefined) settings.tolerance = defaultTolerance(settings, evaluator.derivativeError);
  beginSolveArrays();
  try {
    const stated = createInstance(problem, evaluator, options, clock);
    const conclusion = yield* orAtStart(runRounds(stated, options, settings), stated, settings);
    if (settings.verbose) console.log(`\n${logSummary(conclusion.result)}`);
    return conclusion;
  } finally {
    releaseEvaluator(problem, evaluator);
    endSolveArrays();
  }
}

function* orAtStart(stages: Stages, stated: Instance, settings: Settings): Stages {
  try {
    return yield* stages;
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
    return concludeAtStart(stated, error, settings);
  }
}

/** Solves a restatement of the problem. Nearly always one is enough, but its answer may call for another. */
function* runRounds(stated: Instance, options: SolveOptions, settings: Settings): Stages {
  stated.clock.checkSetUp((yield) === false);
  let restatement = new Restatement(stated, settings.reformulate ? FIRST_CHOICES : undefined);
  if (settings.verbose) console.log(logRewrites(countRewrites(restatement.reformulation)) + logHeader());
  for (let earlier: Result | undefined; ; ) {
    const conclusion: Conclusion = yield* runRound(restatement, options, settings, earlier);
    earlier = conclusion.result;
    const next = restatement.revise(earlier, conclusion.solution, settings.tolerance);
    if (!next) return conclusion;
    restatement = next;
  }
}

/** The way of a restated problem: scaled standard form, iterations, result. */
function* runRound(restatement: Restatement, options: SolveOptions, settings: Settings, earlier?: Result): Stages {
  const { clock } = restatement.instance;
  let systems: KktSystems | undefined;
  try {
    const first = createFirstIterate(restatement.instance);
    if (!earlier) clock.checkSetUp((yield) === false);
    systems = new KktSystems(first.iterate, settings.threads);
    const strategy = keepShape(new Strategy(first.iterate, systems, settings));
    const bookkeeping = keepShape(startBookkeeping(first.iterate, settings, restatement, earlier));
    clock.enter('other');
    const start = strategy.start(first);
    clock.endSetUp();

    const status = yield* observe(interiorPoint(first.iterate, start, strategy, bookkeeping), options);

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
