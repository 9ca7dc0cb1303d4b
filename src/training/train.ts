/** The solve of a traced network: a descent while that buys more than the solver's iterations, and the solver for a verdict. */
import { acquireEvaluator, releaseEvaluator } from '../model/compile.ts';
import type { Problem } from '../model/problem.ts';
import { graphOf } from '../model/reformulate/statement.ts';
import { Clock } from '../solver/problem/clock.ts';
import { createInstance, type Instance } from '../solver/problem/instance.ts';
import { resolveSettings, type Settings, type SolveOptions } from '../solver/problem/options.ts';
import { logHeader, logLine, logSummary } from '../solver/report/log.ts';
import { explainLimit, isLimit, type LimitStatus } from '../solver/report/messages.ts';
import { withRecords } from '../solver/report/solution.ts';
import type { Iteration, Result, Timing } from '../solver/result.ts';
import { solve } from '../solver/solve.ts';
import { isWorthDescending, withSolverDefaults } from './cost.ts';
import { Descent } from './descent.ts';
import { WorkingSet } from './working-set.ts';

/** The problem has a graph and no parameters. */
export function train(problem: Problem, options: SolveOptions): Result {
  const settings = resolveSettings(options);
  const solveAtOnce = (): Result => solve(problem, withSolverDefaults(graphOf(problem), options));
  if (!leavesMethodOpen(settings, options) || !isWorthDescending(graphOf(problem))) return solveAtOnce();
  const evaluator = acquireEvaluator(problem);
  const stated = createInstance(problem, evaluator, options, new Clock(settings.maxSeconds));
  releaseEvaluator(problem, evaluator);
  const descent = new Descent(stated, settings);
  // The solver looks for a finite point nearby, or names the op at fault.
  if (!descent.isFinite) return solveAtOnce();

  if (settings.verbose) console.log(logHeader());
  const training = new Training(stated, descent, options, settings);
  const ending = descent.run((iteration) => training.show(iteration));
  if (descent.iterations > 0) descent.restoreFeasibility();
  const result = training.conclude(ending === 'settled' ? training.finish() : training.pointOfDescent(ending));
  if (settings.verbose) console.log(`\n${logSummary(result)}`);
  return result;
}

/** A caller who says how the solver is to step gets the solver. So does one with bounds, which only it keeps exactly. */
function leavesMethodOpen(
  { method, preconditioner, hessian, reformulate }: Settings,
  { bounds }: SolveOptions,
): boolean {
  return method === 'auto' && preconditioner === 'auto' && hessian === 'exact' && reformulate && bounds === undefined;
}

/** A result, less what is summed over the descent and the solves. */
type Ending = Omit<
  Result,
  'iterations' | 'cgIterations' | 'seconds' | 'timing' | 'variables' | 'multipliers' | 'boundMultipliers'
>;

/** Shows the descent and the solves that follow it as one run, with one count of iterations and one time limit. */
class Training {
  private readonly stated: Instance;
  private readonly descent: Descent;
  private readonly options: SolveOptions;
  private readonly settings: Settings;
  private readonly solves: Result[] = [];

  constructor(stated: Instance, descent: Descent, options: SolveOptions, settings: Settings) {
    this.stated = stated;
    this.descent = descent;
    this.options = options;
    this.settings = settings;
  }

  show(iteration: Iteration): boolean {
    this.stated.clock.enter('other');
    if (this.settings.verbose) console.log(logLine(iteration));
    return this.options.onIteration?.(iteration) !== false;
  }

  pointOfDescent(status: LimitStatus): Ending {
    const { merit, penalties, residuals } = this.descent;
    return {
      ...residuals,
      status,
      success: false,
      message: explainLimit(status, this.settings, residuals),
      method: 'trust-region',
      objective: merit.loss,
      barrier: 0,
      x: merit.x,
      y: penalties.forces,
      z: new Float64Array(merit.x.length),
    };
  }

  /** A solution on some of the rows that keeps the others too is a solution of the whole. */
  finish(): Ending {
    const { penalties, merit } = this.descent;
    const working = new WorkingSet(this.stated.problem, penalties.room(merit.constraints));
    for (let from = this.pointOfDescent('stopped'); ; ) {
      if (this.stated.clock.expired) return this.pointOfDescent('time-limit');
      const solved = this.solveFrom(working.problem, { ...from, y: working.pick(from.y) });
      const { status, objective, violation, x } = solved;
      from = { ...solved, y: working.spread(solved.y) };
      // Constraints that cannot hold alone cannot hold among more.
      const isWhole = status === 'infeasible' || !working.admitViolated(x);
      if (!isLimit(status) && isWhole) return from;
      if (!isLimit(status)) continue;
      const isBetter =
        isWhole &&
        violation <= Math.max(this.settings.tolerance, this.descent.residuals.violation) &&
        objective <= this.descent.merit.loss;
      return isBetter ? { ...from, message: explainLimit(status, this.settings, solved) } : this.pointOfDescent(status);
    }
  }

  conclude(ending: Ending): Result {
    const { seconds, timing } = this.stated.clock.stop();
    const solving = (phase: keyof Timing): number => this.sum((solved) => solved.timing[phase]);
    const phases = Object.entries(timing).map(([phase, own]) => [phase, own + solving(phase as keyof Timing)]);
    const whole: Timing = Object.fromEntries(phases);
    const result = {
      ...ending,
      iterations: this.iterations,
      cgIterations: this.descent.cgIterations + this.sum((solved) => solved.cgIterations),
      seconds,
      // Our own clock has counted the solves as `other`.
      timing: { ...whole, other: whole.other - this.sum((solved) => solved.seconds) },
    };
    return withRecords(result, this.stated.problem);
  }

  private get iterations(): number {
    return this.descent.iterations + this.sum((solved) => solved.iterations);
  }

  private sum(figureOf: (solved: Result) => number): number {
    return this.solves.reduce((total, solved) => total + figureOf(solved), 0);
  }

  private solveFrom(problem: Problem, warmStart: Ending): Result {
    const { iterations, settings } = this;
    const { clock } = this.stated;
    clock.enter('other');
    const options: SolveOptions = {
      ...this.options,
      start: undefined,
      warmStart,
      verbose: false,
      maxIterations: settings.maxIterations - iterations,
      maxSeconds: Math.max(settings.maxSeconds - clock.seconds, Number.MIN_VALUE),
      onIteration: (shown) =>
        shown.iteration === 0 ||
        this.show({ ...shown, iteration: iterations + shown.iteration, seconds: clock.seconds }),
    };
    // Should the solver begin afresh, it is to be from the trained weights.
    const solved = solve({ ...problem, x0: warmStart.x }, withSolverDefaults(graphOf(problem), options));
    this.solves.push(solved);
    return solved;
  }
}
