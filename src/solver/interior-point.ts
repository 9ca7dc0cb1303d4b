import type { Evaluator } from '../model/evaluator.ts';
import type { Problem } from '../model/problem.ts';
import { coldStart, placeAt } from './iterate/cold-start.ts';
import type { State } from './iterate/iterate.ts';
import { Optimality } from './iterate/residuals.ts';
import { warmStart } from './iterate/warm-start.ts';
import { Systems } from './kkt/systems.ts';
import type { Clock } from './problem/clock.ts';
import { createInstance } from './problem/instance.ts';
import type { Settings, SolveOptions } from './problem/options.ts';
import { Best } from './report/best-point.ts';
import { explain } from './report/messages.ts';
import { describeIterate, readSolution, withRecords } from './report/solution.ts';
import type { Iteration, Result, Status } from './result.ts';
import { type Impasse, Strategy } from './strategy/method.ts';
import { choosePlans, type Plan } from './strategy/plan.ts';

/** An objective below minus this, on a feasible point, has run away. */
const RUNAWAY = 1e20;
const MAX_ESCAPES = 5;
/** After an escape from a saddle or an impasse, the solve gets this many iterations to do better. */
const SECOND_TRY_ITERATIONS = 400;
/** A plan whose iterates are still this infeasible after so many iterations gives way to the next. */
const LOST_ITERATIONS = 600;
const LOST_VIOLATION = 1e-7;

/** One solve: the iterate, the plans that move it, and the verdict on it. */
export class Run {
  private readonly settings: Settings;
  private readonly clock: Clock;
  private readonly state: State;
  private readonly optimality: Optimality;
  private readonly systems: Systems;
  private readonly best: Best;
  /** The plan in force, and then those left to try. */
  private readonly plans: Plan[];
  private readonly coldPoint: Float64Array;
  private strategy: Strategy | undefined;
  private isUsable: boolean;
  private record: Iteration | undefined;
  private iterations = 0;
  private cgIterations = 0;
  private escapes = 0;
  private saddleObjective = Number.NaN;
  /** When a second try runs out. */
  private lastIteration = Infinity;
  private wasInfeasible = false;

  constructor(problem: Problem, evaluator: Evaluator, options: SolveOptions, settings: Settings, clock: Clock) {
    const { state, isUsable } = coldStart(createInstance(problem, evaluator, options), settings.tolerance, clock);
    this.settings = settings;
    this.clock = clock;
    this.state = state;
    this.isUsable = isUsable;
    this.coldPoint = state.point.x.slice();
    this.optimality = new Optimality(state);
    this.systems = new Systems(state, settings.threads);
    this.plans = choosePlans(settings, state, this.systems);
    this.best = new Best(state, this.optimality, settings.tolerance);
  }

  /** Readies the first step. A warm start where the functions are not finite gives way to the cold one. */
  begin(): void {
    const { state, optimality, systems } = this;
    const earlier = state.form.instance.warmStart;
    this.clock.enter('other');
    const isWarm = earlier && warmStart(state, optimality, earlier, this.plans[0].usesHessian ? systems : undefined);
    if (earlier) this.isUsable = isWarm || placeAt(state, this.coldPoint);
    const strategy = this.adoptPlan();
    if (this.isUsable && !isWarm) strategy.begin();
    this.assess();
  }

  /** The current iterate, for the log and the user. */
  describe(): Iteration {
    this.record = describeIterate(this.state, this.optimality, this.iterations, this.record);
    return this.record;
  }

  /** Takes one iteration, or says why there is none to take. */
  advance(): Status | undefined {
    const verdict = this.judge();
    const ending = verdict === 'optimal' && this.escapeSaddle() ? undefined : (verdict ?? this.step());
    if (ending) return ending;
    this.iterations++;
    this.cgIterations += this.state.last.cgIterations;
    this.assess();
    return undefined;
  }

  finish(ending: Status): Result {
    const { state, optimality, settings } = this;
    const status = this.settle(ending);
    state.form.returnTo(state.point);
    const suspectsDependentRows = status === 'stalled' && this.strategy?.suspectsDependentRows === true;
    const result = {
      status,
      success: status === 'optimal' || status === 'acceptable',
      message: explain(status, {
        state,
        optimality,
        settings,
        suspectsDependentRows,
        isSaddle: state.point.objective === this.saddleObjective,
      }),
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

  private judge(): Status | undefined {
    const { optimality, settings, state, best } = this;
    if (!this.isUsable) return 'evaluation-error';
    if (optimality.isWithin(settings.tolerance)) return 'optimal';
    if (best.hasStoppedImproving) return 'acceptable';
    const hasRunAway = state.point.objective < -RUNAWAY * Math.max(1, state.form.objectiveScale);
    if (hasRunAway && optimality.violation <= settings.tolerance) return 'unbounded';
    if (this.iterations >= settings.maxIterations) return 'iteration-limit';
    if (this.iterations >= this.lastIteration && !(best.isOptimal && best.isClearlyLower())) return 'stalled';
    return this.clock.expired ? 'time-limit' : undefined;
  }

  /** A step of the plan in force, or a change to the next. */
  private step(): Impasse | undefined {
    const { state, plans } = this;
    const hasNextPlan = plans.length > 1;
    const isLost = this.iterations >= LOST_ITERATIONS && this.optimality.violation > LOST_VIOLATION;
    if (hasNextPlan && isLost) return this.restartWithNextPlan();
    if (hasNextPlan && state.last.cgIterations > plans[0].cgBudget) this.adoptNextPlan();
    const impasse = this.strategy?.step();
    this.wasInfeasible ||= impasse === 'infeasible';
    // With linear constraints, the least violation is the least anywhere.
    const isProven = impasse === 'infeasible' && state.form.instance.evaluator.hasConstantJacobian;
    if (!impasse || isProven || plans.length === 1 || this.best.isAcceptable) return impasse;
    this.lastIteration = this.iterations + SECOND_TRY_ITERATIONS;
    return plans[0].usesHessian ? this.restartWithNextPlan() : void this.adoptNextPlan();
  }

  private restartWithNextPlan(): undefined {
    Object.assign(this.state.last, { step: 'start', size: 0, regularisation: 0, cgIterations: 0 });
    this.isUsable = placeAt(this.state, this.coldPoint);
    const strategy = this.adoptNextPlan();
    if (this.isUsable) strategy.begin();
  }

  private adoptNextPlan(): Strategy {
    this.plans.shift();
    return this.adoptPlan();
  }

  private adoptPlan(): Strategy {
    this.strategy = new Strategy(this.state, this.optimality, this.systems, this.plans[0], this.settings);
    return this.strategy;
  }

  private assess(): void {
    const { optimality } = this;
    const { tolerance } = this.settings;
    optimality.measure();
    // Where the objective is flat, any feasible point is stationary.
    if (optimality.gradientNorm === 0 && optimality.isFeasible(tolerance)) optimality.dropMultipliers();
    if (this.isUsable) this.best.consider(optimality.isWithin(tolerance));
  }

  private escapeSaddle(): boolean {
    if (this.escapes === MAX_ESCAPES || this.iterations >= this.settings.maxIterations) return false;
    const { objective } = this.state.point;
    if (this.clock.expired || !this.strategy?.escape(this.escapes)) return false;
    this.saddleObjective = objective;
    this.escapes++;
    this.lastIteration = this.iterations + SECOND_TRY_ITERATIONS;
    return true;
  }

  /** Goes back to the best point unless the current one is the answer, and gives the status that this point earns. */
  private settle(ending: Status): Status {
    const { best } = this;
    if (ending === 'unbounded' || (ending === 'optimal' && this.escapes === 0)) return ending;
    if (ending === 'evaluation-error' && this.iterations === 0) return ending;
    best.restore();
    if (ending === 'stopped') return ending;
    if (best.isOptimal) return 'optimal';
    if (this.wasInfeasible && !best.isFeasible) return 'infeasible';
    if (ending === 'iteration-limit' || ending === 'time-limit') return ending;
    return best.isAcceptable ? 'acceptable' : 'stalled';
  }
}
