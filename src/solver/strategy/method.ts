import { maxNorm } from '../../linalg/vectors.ts';
import { BarrierRule } from '../barrier/parameter.ts';
import type { State, StepOutcome } from '../iterate/iterate.ts';
import type { Optimality } from '../iterate/residuals.ts';
import type { Systems } from '../kkt/systems.ts';
import { DirectStep } from '../line-search/direct-step.ts';
import type { Settings } from '../problem/options.ts';
import { ACCEPTABLE_FACTOR } from '../report/best-point.ts';
import { FeasibilityStep } from '../restoration/levenberg-marquardt.ts';
import { leaveFlatStart, leaveSaddle } from '../termination/second-order.ts';
import { Progress } from '../termination/stagnation.ts';
import { BarrierModel } from '../trust-region/sqp-model.ts';
import { TrustRegionStep } from '../trust-region/sqp-step.ts';
import type { Plan } from './plan.ts';

/** The feasibility phase ends once it has cut the infeasibility to this share; to less if it comes first. */
const RESTORED_SHARE = 0.1;
const FIRST_RESTORED_SHARE = 1e-4;
const MAX_FRUITLESS_STEPS = 3;
const MAX_BARRIER_RISES = 20;
/** With many bounds, the trust-region method starts with all their μ together at this multiple of the objective. */
const FIRST_BARRIER_TOTAL = 10;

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
  private readonly progress: Progress;
  private readonly direct: DirectStep | undefined;
  /** Each is made when it is first needed. */
  private readonly parts: { model?: BarrierModel; trustRegion?: TrustRegionStep; feasibility?: FeasibilityStep } = {};
  /** The infeasibility at which the feasibility phase may end; undefined outside that phase. */
  private restoredAt: number | undefined;
  private fruitlessSteps = 0;
  private barrierRises = 0;

  constructor(state: State, optimality: Optimality, systems: Systems, plan: Plan, settings: Settings) {
    this.state = state;
    this.optimality = optimality;
    this.systems = systems;
    this.plan = plan;
    this.tolerance = settings.tolerance;
    // The adaptive rule reads μ off a Newton step, which the trust-region method does not have.
    const rule =
      plan.method === 'trust-region' && settings.barrierRule === 'adaptive' ? 'superlinear' : settings.barrierRule;
    this.rule = new BarrierRule(state, optimality, rule, settings.tolerance);
    this.progress = new Progress(state, optimality);
    this.direct = plan.method === 'direct' ? new DirectStep(state, optimality, this.rule, systems) : undefined;
  }

  get suspectsDependentRows(): boolean {
    return (this.direct?.newton.regulariser ?? this.model).suspectsDependentRows;
  }

  /** Prepares the first step from a point that came with no multipliers. */
  begin(): void {
    const { state, direct } = this;
    const { form, point } = state;
    if (!direct)
      state.mu = Math.min(state.mu, (FIRST_BARRIER_TOTAL * Math.max(1, Math.abs(point.objective))) / state.z.length);
    const isLinear = form.instance.evaluator.hasConstantJacobian;
    const hasObjective = point.objective !== 0 || maxNorm(form.gradient) > 0;
    const isOverdetermined = form.reduction.equalityCount > form.variableCount;
    // Newton's equations have no solution if there are too many, unless they are linear and may be dependent.
    const isLeastSquares = hasObjective ? isOverdetermined && !isLinear : isOverdetermined || !direct;
    if (isLeastSquares && point.infeasibility > 0) this.beginRestoring(hasObjective ? FIRST_RESTORED_SHARE : 0);
    // With linear constraints, a Newton step does not depend on y.
    else if (!(direct && isLinear)) this.estimateMultipliers();
  }

  /** Takes one step, from an iterate whose optimality has been measured. */
  step(): Impasse | undefined {
    const { state, progress } = this;
    state.last.cgIterations = 0;
    state.last.regularisation = 0;
    if (this.restoredAt !== undefined) return this.restore();
    this.updateBarrier();
    const outcome = this.optimise();
    if (outcome !== 'moved' || progress.isDithering) return this.recover(outcome);
    this.fruitlessSteps = 0;
    if (progress.isCreeping) this.beginRestoring(RESTORED_SHARE);
    return undefined;
  }

  /** Moves off a stationary point that is no minimiser. False if it seems to be one. */
  escape(round: number): boolean {
    const { state, direct } = this;
    const { step, regularisation } = state.last;
    const isKnownConvex =
      regularisation === 0 && (step === 'direct' || (step === 'trust-region' && this.plan.preconditioner === 'sparse'));
    const isFlatStart = step === 'start' && this.optimality.gradientNorm === 0;
    if (isKnownConvex || !(leaveSaddle(state, this.model, round) || (isFlatStart && leaveFlatStart(state))))
      return false;
    direct?.acceptance.clear();
    this.parts.trustRegion?.restart();
    this.rule.restart();
    return true;
  }

  private updateBarrier(): void {
    if (!this.progress.isJammed || this.barrierRises === MAX_BARRIER_RISES) this.rule.update();
    else if (this.progress.isNewlyJammed) {
      this.barrierRises++;
      this.rule.raise();
    }
  }

  /** A direct step if that is the method and it works, and a trust-region step otherwise. */
  private optimise(): StepOutcome {
    const { direct, state, progress } = this;
    const before = state.point.infeasibility;
    if (direct) {
      const outcome = direct.take();
      if (outcome === 'moved') progress.record(before, direct.length, direct.allowedLength, this.suspectsDependentRows);
      // Far from the constraints, the feasibility phase is the better way out.
      if (outcome !== 'failed' || state.form.clock.expired || !this.isFeasible()) return outcome;
      this.rule.fallBack();
      direct.acceptance.clear();
    }
    const outcome = this.trustRegion.take();
    if (outcome === 'moved') progress.record(before, this.trustRegion.normalProgress, 1, this.suspectsDependentRows);
    return outcome;
  }

  /** After a step that led nowhere: seeks feasibility, or a smaller μ, or gives up. */
  private recover(outcome: StepOutcome): Impasse | undefined {
    if (outcome === 'failed') this.state.last.size = 0;
    if (this.state.form.clock.expired) return undefined;
    if (!this.isFeasible()) {
      this.beginRestoring(RESTORED_SHARE);
      return this.restore();
    }
    this.rule.fallBack();
    return this.rule.lower() || ++this.fruitlessSteps < MAX_FRUITLESS_STEPS ? undefined : 'stalled';
  }

  private isFeasible(): boolean {
    return this.optimality.residual <= this.tolerance && this.optimality.isFeasible(this.tolerance);
  }

  private beginRestoring(share: number): void {
    this.restoredAt = share * this.state.point.infeasibility;
    this.progress.clear();
    this.direct?.acceptance.forbidOrigin();
    this.feasibility.begin();
  }

  private restore(): Impasse | undefined {
    const { state, optimality, feasibility } = this;
    if (this.isFeasible()) return this.endRestoring();
    if (feasibility.take()) {
      const isAdmitted = this.direct?.acceptance.admits(state.point) ?? true;
      return isAdmitted && state.point.infeasibility <= (this.restoredAt ?? 0) ? this.endRestoring() : undefined;
    }
    if (state.form.clock.expired) return undefined;
    if (!optimality.isFeasible(ACCEPTABLE_FACTOR * this.tolerance) && feasibility.isStationary()) return 'infeasible';
    return ++this.fruitlessSteps < MAX_FRUITLESS_STEPS ? this.endRestoring() : 'stalled';
  }

  private endRestoring(): undefined {
    this.restoredAt = undefined;
    this.rule.fallBack();
    this.state.centreBoundMultipliers();
    this.state.y.fill(0);
    this.estimateMultipliers();
    this.parts.trustRegion?.restart();
  }

  private estimateMultipliers(): void {
    (this.direct?.newton ?? this.trustRegion).estimateMultipliers();
  }

  private get model(): BarrierModel {
    this.parts.model ??= new BarrierModel(this.state, this.systems, this.plan.preconditioner);
    return this.parts.model;
  }

  private get trustRegion(): TrustRegionStep {
    this.parts.trustRegion ??= new TrustRegionStep(this.state, this.optimality, this.model, this.tolerance);
    return this.parts.trustRegion;
  }

  private get feasibility(): FeasibilityStep {
    this.parts.feasibility ??= new FeasibilityStep(this.state, this.systems, this.plan.usesHessian);
    return this.parts.feasibility;
  }
}
