import type { Evaluator } from '../model/evaluator.ts';
import type { Problem } from '../model/problem.ts';
import { Best } from './best.ts';
import type { Clock } from './clock.ts';
import { createInstance } from './instance.ts';
import { explain } from './messages.ts';
import { Optimality } from './optimality.ts';
import type { Settings, SolveOptions } from './options.ts';
import { choosePlans, type Plan } from './plan.ts';
import type { Iteration, Result, Status } from './result.ts';
import { readSolution, withRecords } from './solution.ts';
import { coldStart, placeAt } from './start.ts';
import type { State } from './state.ts';
import { type Impasse, Strategy } from './strategy.ts';
import { Systems } from './systems.ts';
import { T } from './tune.ts';
import { warmStart } from './warm-start.ts';

/** An objective below minus this, on a feasible point, has run away. */
const RUNAWAY = 1e20;
const MAX_ESCAPES = 5;
const LOST_ITERATIONS = 600;
const LOST_VIOLATION = 1e-7;
const SECOND_TRY_ITERATIONS = 400;
/** After an escape from a saddle, a better optimum has to come within this many iterations. */
const ESCAPE_ITERATIONS = 200;

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** One solve: the iterate, the steps that move it, and the verdict on it. */
export class Run {
  private readonly settings: Settings;
  private readonly clock: Clock;
  private readonly state: State;
  private readonly optimality: Optimality;
  private readonly systems: Systems;
  private readonly best: Best;
  /** The plan in force, and then those left to try. */
  private readonly plans: Plan[];
  private readonly firstPoint: Float64Array;
  private lastIteration = Infinity;
  private wasInfeasible = false;
  private readonly isUsable: boolean;
  private readonly record: Mutable<Iteration>;
  private strategy: Strategy;
  private isCold: boolean;
  private iterations = 0;
  private cgIterations = 0;
  private escapes = 0;
  private lastEscape = 0;

  constructor(problem: Problem, evaluator: Evaluator, options: SolveOptions, settings: Settings, clock: Clock) {
    const instance = createInstance(problem, evaluator, options);
    const { state, isUsable } = coldStart(instance, settings.tolerance, clock);
    this.settings = settings;
    this.clock = clock;
    this.state = state;
    this.optimality = new Optimality(state);
    this.systems = new Systems(state, settings.threads);
    const x = state.point.x.slice();
    this.firstPoint = x;
    this.isCold = !(instance.warmStart && warmStart(state, this.optimality, this.systems, instance.warmStart));
    this.isUsable = !this.isCold || (instance.warmStart ? placeAt(state, x) : isUsable);
    this.plans = choosePlans(settings, state, this.systems);
    this.strategy = new Strategy(state, this.optimality, this.systems, this.plans[0], settings);
    this.best = new Best(state, this.optimality, settings.tolerance);
    this.record = {} as Mutable<Iteration>;
  }

  /** Readies the first step. */
  begin(): void {
    this.clock.enter('other');
    if (this.isUsable && this.isCold) this.strategy.begin(T.feasFirst === 1);
    this.assess();
  }

  /** The current iterate, for the log and the user. */
  describe(): Iteration {
    const { record, optimality, state } = this;
    record.iteration = this.iterations;
    record.objective = state.point.userObjective;
    record.violation = optimality.violation;
    record.stationarity = optimality.stationarity;
    record.complementarity = optimality.complementarity;
    record.barrier = state.z.length > 0 ? state.mu / state.form.objectiveScale : 0;
    record.step = state.last.step;
    record.stepSize = state.last.size;
    record.regularisation = state.last.regularisation;
    record.cgIterations = state.last.cgIterations;
    record.seconds = this.clock.seconds;
    record.x ??= new Float64Array(state.point.x.length);
    record.x.set(state.point.x);
    return record;
  }

  /** Takes one iteration, or says why there is none to take. */
  advance(): Status | undefined {
    const verdict = this.judge();
    if (verdict === 'optimal' ? !this.escapeSaddle() : verdict) return verdict;
    const impasse = verdict === 'optimal' ? undefined : this.step();
    if (impasse) return impasse;
    this.iterations++;
    this.cgIterations += this.state.last.cgIterations;
    this.assess();
    return undefined;
  }

  finish(ending: Status): Result {
    const { state, optimality, settings } = this;
    const status = this.settle(ending);
    state.form.returnTo(state.point);
    const suspectsDependentRows = status === 'stalled' && this.strategy.suspectsDependentRows;
    const result = {
      status,
      success: status === 'optimal' || status === 'acceptable',
      message: explain(status, { state, optimality, settings, suspectsDependentRows }),
      method: this.plans[0].method,
      iterations: this.iterations,
      cgIterations: this.cgIterations,
      violation: optimality.violation,
      stationarity: optimality.stationarity,
      complementarity: optimality.complementarity,
      ...readSolution(state),
      ...this.clock.stop(),
    };
    return withRecords(result, state.form.instance.problem);
  }

  dispose(): void {
    this.systems.dispose();
  }

  private step(): Impasse | undefined {
    const { state, plans, best } = this;
    const isCgTooSlow = state.last.cgIterations > plans[0].cgBudget;
    const isLost = this.iterations >= LOST_ITERATIONS && this.optimality.violation > LOST_VIOLATION;
    if (plans.length > 1 && (isCgTooSlow || isLost)) this.changePlan(!isCgTooSlow);
    if (state.last.step === 'start' && this.hasRestarted) { this.hasRestarted = false; return undefined; }
    const impasse = this.strategy.step();
    this.wasInfeasible ||= impasse === 'infeasible';
    const isFinal = impasse === 'infeasible' && state.form.instance.evaluator.hasConstantJacobian;
    if (!impasse || isFinal || plans.length === 1 || best.isAcceptable || T.noRetry) return impasse;
    this.lastIteration = this.iterations + (T.retryIts ?? SECOND_TRY_ITERATIONS);
    this.changePlan(plans[0].usesHessian);
    this.hasRestarted = false;
    return undefined;
  }
  private hasRestarted = false;

  private changePlan(restarts: boolean): void {
    const { state, optimality, settings } = this;
    this.plans.shift();
    if (restarts) placeAt(state, this.firstPoint);
    this.strategy = new Strategy(state, optimality, this.systems, this.plans[0], settings);
    if (!restarts) return;
    this.hasRestarted = true;
    Object.assign(state.last, { step: 'start', size: 0, regularisation: 0, cgIterations: 0 });
    this.strategy.begin();
  }

  private assess(): void {
    const { optimality } = this;
    const { tolerance } = this.settings;
    optimality.measure();
    // Where the objective is flat, any feasible point is stationary, with multipliers of zero.
    if (optimality.gradientNorm === 0 && optimality.isFeasible(tolerance)) this.dropMultipliers();
    if (this.isUsable) this.best.consider(optimality.isWithin(tolerance));
  }

  private dropMultipliers(): void {
    const { state } = this;
    state.y.fill(0);
    state.z.fill(Number.MIN_VALUE);
    this.optimality.measure();
    this.optimality.residual = this.optimality.violation;
  }

  private judge(): Status | undefined {
    const { optimality, settings, state } = this;
    if (!this.isUsable) return 'evaluation-error';
    if (optimality.isWithin(settings.tolerance)) return 'optimal';
    if (this.best.hasStoppedImproving) return 'acceptable';
    const hasRunAway = state.point.objective < -RUNAWAY * Math.max(1, state.form.objectiveScale);
    if (hasRunAway && optimality.violation <= settings.tolerance) return 'unbounded';
    if (this.iterations >= settings.maxIterations) return 'iteration-limit';
    if (this.escapes > 0 && this.iterations > this.lastEscape + ESCAPE_ITERATIONS && !this.best.isClearlyLower())
      return 'stalled';
    if (this.iterations >= this.lastIteration) return 'stalled';
    return this.clock.expired ? 'time-limit' : undefined;
  }

  private escapeSaddle(): boolean {
    const { state, settings } = this;
    const isFlat =
      this.optimality.gradientNorm === 0 &&
      state.point.objective === 0 &&
      this.iterations > 0 &&
      state.last.step === 'feasibility';
    if (T.noEscape || isFlat || this.escapes === MAX_ESCAPES || this.iterations >= settings.maxIterations) return false;
    if (!this.strategy.escape(this.escapes, this.iterations > 0)) return false;
    this.escapes++;
    this.lastEscape = this.iterations;
    return true;
  }

  /** Goes back to the best point unless the current one is the answer, and gives the status that this point earns. */
  private settle(ending: Status): Status {
    const { best } = this;
    if (ending === 'unbounded' || ending === 'evaluation-error') return ending;
    if (ending === 'optimal' && this.escapes === 0) return ending;
    best.restore();
    if (ending === 'stopped') return ending;
    if (this.wasInfeasible && !best.isFeasible) return 'infeasible';
    if (best.isOptimal) return 'optimal';
    if (ending === 'iteration-limit' || ending === 'time-limit') return ending;
    return best.isAcceptable ? 'acceptable' : 'stalled';
  }
}
