import { BarrierRule } from './barrier.ts';
import type { Optimality } from './optimality.ts';
import type { Settings } from './options.ts';
import type { Plan } from './plan.ts';
import { Regulariser } from './regulariser.ts';
import type { State, StepOutcome } from './state.ts';
import { BarrierModel } from './steps/barrier-model.ts';
import { leaveSaddle } from './steps/curvature.ts';
import { DirectStep } from './steps/direct.ts';
import { FeasibilityStep } from './steps/feasibility.ts';
import { TrustRegionStep } from './steps/trust-region.ts';
import type { Systems } from './systems.ts';
import { T } from './tune.ts';
import { maxNorm, setScaled } from './vectors.ts';

/** The feasibility phase ends once it has cut the infeasibility to this share. */
const RESTORED_SHARE = 0.1;
/** A run of steps that each remove less than CREEP_SHARE of the infeasibility starts that phase too. */
const CREEP_SHARE = 0.01;
const CREEP_STEPS = 15;
/** An estimate of y past this size is taken for a sign of dependent rows, and dropped. */
const LARGEST_FIRST_MULTIPLIER = 1e3;
const MAX_FRUITLESS_STEPS = 3;
/** So many steps in a row under this share of the variables' size count as no step at all. */
const DITHERING_STEPS = 30;
const MINUTE_STEP = 1e-11;

/** Why no step could be taken. */
export type Impasse = 'infeasible' | 'stalled';

/** Chooses the kind of each step, and what to try when one fails. */
export class Strategy {
  private readonly state: State;
  private readonly optimality: Optimality;
  private readonly systems: Systems;
  private readonly plan: Plan;
  private readonly tolerance: number;
  private readonly rule: BarrierRule;
  private readonly direct: DirectStep | undefined;
  private readonly parts: { model?: BarrierModel; trustRegion?: TrustRegionStep; feasibility?: FeasibilityStep } = {};
  /** The infeasibility at which the feasibility phase may end; undefined outside that phase. */
  private restoredAt: number | undefined;
  private creepingSteps = 0;
  private fruitlessSteps = 0;
  private blocked = 0;
  private kicks = 0;
  private sameMu = 0;
  private ditheringSteps = 0;
  private errorToBeat = Infinity;
  private fallbacks = 0;

  constructor(state: State, optimality: Optimality, systems: Systems, plan: Plan, settings: Settings) {
    this.state = state;
    this.optimality = optimality;
    this.systems = systems;
    this.plan = plan;
    this.tolerance = settings.tolerance;
    // The adaptive rule reads μ off a Newton step, which the trust-region method does not have.
    const rule =
      plan.method === 'trust-region' && settings.barrierRule === 'adaptive' ? 'superlinear' : settings.barrierRule;
    this.rule = new BarrierRule(state, optimality, T.mono ? 'superlinear' : rule, settings.tolerance);
    this.direct = plan.method === 'direct' ? new DirectStep(state, optimality, this.rule, systems) : undefined;
  }

  get suspectsDependentRows(): boolean {
    return (this.direct?.newton.regulariser ?? this.model).suspectsDependentRows;
  }

  /** Prepares the first step from a point that came with no multipliers. */
  begin(feasibilityFirst = false): void {
    const { form, point } = this.state;
    const isOverdetermined = form.reduction.equalityCount > form.variableCount;
    const hasNoObjective = maxNorm(form.gradient) === 0 && point.objective === 0 && (isOverdetermined || T.lmAll === 1);
    if (point.infeasibility > 0 && ((isOverdetermined && !form.instance.evaluator.hasConstantJacobian) || hasNoObjective || feasibilityFirst))
      this.beginRestoring(hasNoObjective ? 0 : (T.firstShare ?? 1e-4));
    // With linear constraints, a Newton step does not depend on y.
    else if (!(this.direct && form.instance.evaluator.hasConstantJacobian)) this.estimateMultipliers();
  }

  /** Takes one step, from an iterate whose optimality has been measured. */
  step(): Impasse | undefined {
    const { state } = this;
    state.last.cgIterations = 0;
    state.last.regularisation = 0;
    if (this.restoredAt !== undefined) return this.restore();
    if (!this.direct?.isOnTrust) {
      const mu = state.mu;
      if (T.kick && this.direct && state.last.step === 'direct' && state.z.length > 0) this.blocked = this.direct.longest < (T.kickAt ?? 0.05) && this.optimality.residual > (T.kickR ?? 1e-10) ? this.blocked + 1 : 0;
      else this.blocked = 0;
      if (!(T.hold && this.blocked >= T.kick && this.kicks < (T.kicks ?? 20))) this.rule.update();
      if (this.blocked > 0 && this.blocked % T.kick === 0 && this.kicks < (T.kicks ?? 20)) {
        this.kicks++;
        this.rule.isFree = false;
        state.mu = Math.max(state.mu, Math.min(T.kickMax ?? 1e9, (T.kickBy ?? 10) * Math.max(state.mu, this.optimality.meanProduct)));
      }
      this.sameMu = state.mu === mu && !this.rule.isFree ? this.sameMu + 1 : 0;
      if (this.sameMu > (T.patience ?? 1e9) && this.direct && state.z.length > 0) { this.sameMu = 0; state.mu = Math.max(this.rule.floor, state.mu * 0.1); }
    }
    const before = state.point.infeasibility;
    const outcome = this.optimise();
    if (outcome === 'moved' && !this.isDithering()) {
      if (this.ditheringSteps === 0) this.fruitlessSteps = 0;
      if (this.isCreeping(before)) this.beginRestoring(T.restored ?? RESTORED_SHARE);
      return undefined;
    }
    if (state.form.clock.expired) return undefined;
    if (!this.isNearlyFeasible()) {
      this.beginRestoring(T.restored ?? RESTORED_SHARE);
      return this.restore();
    }
    this.rule.fallBack();
    if (outcome === 'failed') state.last.size = 0;
    return this.rule.lower() || ++this.fruitlessSteps < MAX_FRUITLESS_STEPS ? undefined : 'stalled';
  }

  /** Moves off a stationary point that is no minimiser. False if it seems to be one. */
  escape(round: number, hasStepped: boolean): boolean {
    const { state, direct } = this;
    if (hasStepped && direct && state.last.step === 'direct' && direct.newton.regulariser.primalShift === 0)
      return false;
    if (!leaveSaddle(state, this.model, round)) return false;
    state.mu = Math.max(state.mu, (T.escapeMu ?? 0) * this.optimality.productSize);
    this.forget();
    return true;
  }

  private optimise(): StepOutcome {
    const { direct, state } = this;
    if (!direct) return this.trustRegion.take();
    const outcome = direct.take();
    if (outcome !== 'failed') this.fallbacks = 0;
    if (outcome !== 'failed' || state.form.clock.expired) return outcome;
    if (++this.fallbacks > (T.fallbacks ?? 0) && !this.isNearlyFeasible()) return 'failed';
    this.rule.fallBack();
    direct.acceptance.clear();
    if (this.fallbacks === 1) this.trustRegion.restart();
    return this.trustRegion.take();
  }

  private isNearlyFeasible(): boolean {
    return this.optimality.residual <= this.tolerance && this.optimality.isFeasible(this.tolerance);
  }

  /** A long run of minute steps that do not lower the error, as at a kink or at the limit of rounding. */
  private isDithering(): boolean {
    const { last, point } = this.state;
    const { error } = this.optimality;
    const isMinute = last.size <= MINUTE_STEP * Math.max(1, maxNorm(point.x));
    if (!isMinute || error < this.errorToBeat) {
      this.errorToBeat = error / 2;
      this.ditheringSteps = 0;
    } else this.ditheringSteps++;
    return this.ditheringSteps >= DITHERING_STEPS;
  }

  private isCreeping(before: number): boolean {
    const promised = this.state.last.step === 'direct' ? (this.direct?.length ?? 1) : this.trustRegion.normalProgress;
    const isSlow =
      this.state.point.infeasibility > (1 - CREEP_SHARE) * before &&
      (promised < (T.creepShare ?? CREEP_SHARE) ||
        (this.suspectsDependentRows && this.state.point.infeasibility < 1.0001 * before));
    this.creepingSteps = isSlow && this.optimality.violation > (T.creepViolation ?? 1e-6) ? this.creepingSteps + 1 : 0;
    return this.creepingSteps >= (T.creep ?? CREEP_STEPS) && !this.direct?.isOnTrust;
  }

  private beginRestoring(share: number): void {
    this.restoredAt = share * this.state.point.infeasibility;
    this.ditheringSteps = 0;
    this.direct?.acceptance.forbidOrigin();
    this.feasibility.begin();
  }

  private restore(): Impasse | undefined {
    const { state, optimality } = this;
    const wasFeasible = this.isNearlyFeasible();
    const hasMoved = !wasFeasible && this.feasibility.take();
    if (hasMoved && state.point.infeasibility > (this.restoredAt ?? 0)) return undefined;
    if (hasMoved && this.direct && !this.direct.acceptance.admits(state.point) && T.admit !== 0) return undefined;
    if (!hasMoved && !wasFeasible) {
      if (state.form.clock.expired) return undefined;
      if (optimality.violation > 100 * this.tolerance && this.feasibility.isStationary()) return 'infeasible';
      if (++this.fruitlessSteps >= MAX_FRUITLESS_STEPS) return 'stalled';
    }
    this.restoredAt = undefined;
    this.rule.fallBack();
    state.mu = Math.min(
      Math.max(state.mu, (T.restoreMu ?? 0) * Math.min(1, maxNorm(state.point.residual))),
      T.restoreMuMax ?? Infinity,
    );
    state.centreBoundMultipliers();
    if (T.zCap) for (let k = 0; k < state.z.length; k++) state.z[k] = Math.min(state.z[k], T.zCap);
    state.y.fill(0);
    this.estimateMultipliers();
    this.creepingSteps = 0;
    this.parts.trustRegion?.restart();
    return undefined;
  }

  private forget(): void {
    this.direct?.acceptance.clear();
    this.parts.trustRegion?.restart();
    this.rule.restart();
  }

  /** The y of least ‖∇L‖. The direct method has it from its own pattern, which saves an analysis. */
  private estimateMultipliers(): void {
    const { state, systems } = this;
    const { form, y } = state;
    if (y.length === 0) return;
    if (!this.direct) {
      this.trustRegion.estimateMultipliers();
      return;
    }
    if (T.noY0) return;
    const side = new Float64Array(form.size);
    state.refresh();
    state.dualResidual(side);
    if (maxNorm(side) === 0) return;
    const system = systems.loadJacobian(systems.withHessian);
    if (!new Regulariser().factor(system, new Float64Array(form.size).fill(1), state.mu)) return;
    setScaled(side, -1, side);
    system.solve(side, y, side, y);
    if (!(maxNorm(y) <= LARGEST_FIRST_MULTIPLIER)) y.fill(0);
  }

  private get model(): BarrierModel {
    this.parts.model ??= new BarrierModel(this.state, this.systems, this.plan.preconditioner);
    return this.parts.model;
  }

  private get trustRegion(): TrustRegionStep {
    this.parts.trustRegion ??= new TrustRegionStep(this.state, this.optimality, this.model);
    return this.parts.trustRegion;
  }

  private get feasibility(): FeasibilityStep {
    this.parts.feasibility ??= new FeasibilityStep(this.state, this.systems, this.plan.usesHessian);
    return this.parts.feasibility;
  }
}
