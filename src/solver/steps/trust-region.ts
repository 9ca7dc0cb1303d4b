import { multiply } from '../../linalg/csr.ts';
import type { KktSystem } from '../kkt-system.ts';
import type { Optimality } from '../optimality.ts';
import type { Point } from '../point.ts';
import type { State, StepOutcome } from '../state.ts';
import { T } from '../tune.ts';
import { addScaled, clamp, dot, setScaled, weightedDot } from '../vectors.ts';
import type { BarrierModel } from './barrier-model.ts';
import { NormalStep } from './normal-step.ts';
import { type CgEnding, type CgLimits, ProjectedCg } from './projected-cg.ts';

// The constants of Byrd, Hribar and Nocedal 1999, section 3.
const NORMAL_SHARE = 0.8;
const PENALTY_SHARE = 0.3;
const ACCEPTED_RATIO = 1e-8;
const GOOD_RATIO = 0.3;
const GOOD_GROWTH = 2;
const EXCELLENT_RATIO = 0.9;
const EXCELLENT_GROWTH = 7;
const LEAST_SHRINKAGE = 0.5;
const MOST_SHRINKAGE = 0.1;
const RADIUS_GROWTH_WITH_NEW_MU = 5;

const MAX_TRIALS = 40;
const LEAST_PENALTY = 1e-8;
const LOOSEST_CG_TOLERANCE = 0.1;
const TIGHTEST_CG_TOLERANCE = 1e-6;
const ROUNDING = 100 * Number.EPSILON;

/** A Byrd–Omojokun step on the barrier problem: towards the constraints, then along them by projected CG. */
export class TrustRegionStep {
  radius = 1;
  /** The share of the infeasibility that the last step's linear model removed. */
  normalProgress = 1;
  private readonly state: State;
  private readonly optimality: Optimality;
  private readonly model: BarrierModel;
  private readonly normal: NormalStep;
  private readonly cg: ProjectedCg;
  private readonly limits: CgLimits;
  /** ∇φ + Aᵀy, whose projection is that of ∇φ but loses fewer digits. */
  private readonly gradient: Float64Array;
  private readonly step: Float64Array;
  private readonly normalPart: Float64Array;
  private readonly work: Float64Array;
  private readonly rows: Float64Array;
  private readonly boundStep: Float64Array;
  /** ν of the merit function φ + ν‖r‖. */
  private penalty = 1;
  private damping = 0;
  private mu = Number.NaN;
  private length = 1;
  /** CG reached the model's minimiser, so its multipliers are those of a Newton step. */
  private isInterior = false;
  private readonly largestInfeasibility: number;

  constructor(state: State, optimality: Optimality, model: BarrierModel) {
    const { size, rowCount } = state.form;
    this.state = state;
    this.optimality = optimality;
    this.model = model;
    this.normal = new NormalStep(state, model.metric);
    this.cg = new ProjectedCg(size);
    this.limits = { metric: model.metric, radius: 1, tolerance: 0, maxIterations: 2 * size + 10 };
    this.gradient = new Float64Array(size);
    this.step = new Float64Array(size);
    this.normalPart = new Float64Array(size);
    this.work = new Float64Array(size);
    this.rows = new Float64Array(rowCount);
    this.boundStep = new Float64Array(state.z.length);
    this.largestInfeasibility = (T.trTheta ?? 1e2) * Math.max(1, state.point.infeasibility);
    this.radius = (T.radius ?? 1) * Math.sqrt(Math.max(1, size));
  }

  /** Forgets the radius and the penalty, after the point or the problem has changed from outside. */
  restart(): void {
    this.radius = Math.max(1, RADIUS_GROWTH_WITH_NEW_MU * this.radius);
    this.penalty = T.penalty0 ?? LEAST_PENALTY;
    this.damping = 0;
  }

  take(): StepOutcome {
    const { state, step } = this;
    state.last.step = 'trust-region';
    if (state.mu !== this.mu && (state.z.length > 0 || Number.isNaN(this.mu))) this.restart();
    this.mu = state.mu;
    const system = this.prepare();
    if (!system) return 'failed';
    for (let trial = 0; trial < MAX_TRIALS && !state.form.clock.expired; trial++) {
      if (!this.computeStep()) return 'failed';
      if (state.isNegligible(step))
        return trial === 0 && state.tryStep(step, this.length, true) && this.move() ? 'negligible' : 'failed';
      const size = this.length * Math.sqrt(weightedDot(this.model.metric, step, step));
      const previousPenalty = this.penalty;
      const ratio = this.test(system, this.predictReduction());
      if (T.debug)
        console.log(
          '   radius',
          this.radius.toExponential(1),
          'size',
          size.toExponential(1),
          'len',
          this.length.toExponential(1),
          'ratio',
          ratio.toExponential(2),
          'pen',
          this.penalty.toExponential(1),
          'damp',
          this.damping.toExponential(1),
          'np',
          this.normalProgress.toExponential(1),
        );
      if (ratio >= ACCEPTED_RATIO && this.move()) {
        this.growRadius(ratio, size);
        return 'moved';
      }
      this.penalty = previousPenalty;
      this.radius =
        size *
        (ratio < ACCEPTED_RATIO
          ? clamp((LEAST_SHRINKAGE / (1 - ratio)) * (T.shrink ?? 2), MOST_SHRINKAGE, LEAST_SHRINKAGE)
          : MOST_SHRINKAGE);
    }
    return 'failed';
  }

  /** Sets y to minimise ‖∇L‖ in the dual of the metric. */
  estimateMultipliers(): void {
    const { state, model, work } = this;
    if (state.y.length === 0) return;
    const system = model.factorMetric();
    if (!system) return;
    state.refresh();
    state.dualResidual(work);
    model.projector.multipliers.fill(0);
    model.projector.project(system, work, this.normalPart);
    if (Number.isFinite(dot(work, work))) addScaled(state.y, 1, model.projector.multipliers);
  }

  private prepare(): KktSystem | undefined {
    const { state, model } = this;
    const system = model.factorMetric();
    if (!system) return undefined;
    this.normal.prepare(system);
    this.gradient.set(state.lagrangianGradient);
    state.form.bounds.addBarrierGradient(state.mu, state.point.gaps, this.gradient);
    this.limits.tolerance = clamp(
      Math.sqrt(this.optimality.stationarity),
      TIGHTEST_CG_TOLERANCE,
      T.cgTol ?? LOOSEST_CG_TOLERANCE,
    );
    model.update();
    return system;
  }

  private computeStep(): boolean {
    const { state, model, step, work, limits } = this;
    const { form, point, y, last } = state;
    form.weigh(point, 1, y);
    if (!model.precondition(this.damping)) return false;
    this.normal.compute(NORMAL_SHARE * this.radius, this.normalPart);
    step.set(this.normalPart);
    const phase = form.clock.enter('cg');
    if (point.infeasibility > 0) model.multiply(step, work);
    else work.fill(0);
    addScaled(work, 1, this.gradient);
    limits.radius = this.radius;
    limits.maxIterations = form.size > form.rowCount || model.suspectsDependentRows ? 2 * form.size + 10 : 0;
    model.projector.multipliers.fill(0);
    const ending = this.cg.minimise(model, work, step, limits, form.clock);
    form.clock.enter(phase);
    last.cgIterations += this.cg.iterations;
    last.regularisation = model.regulariser.primalShift;
    this.length = state.longestStep(step);
    this.isInterior =
      (ending === 'converged' || limits.maxIterations === 0) && (T.qpY === 2 || this.model.preconditioner === 'sparse');
    this.updateDamping(ending);
    return true;
  }

  /** At the minimiser on the boundary, (H + λ·metric)·t = −g along the tangential part t, which gives λ. */
  private updateDamping(ending: CgEnding): void {
    const { model, step, work, normalPart } = this;
    model.multiply(step, work);
    if (ending === 'converged' || ending === 'limit' || T.noDamp) this.damping = 0;
    else {
      let slope = 0;
      for (let i = 0; i < step.length; i++) slope += (this.gradient[i] + work[i]) * (step[i] - normalPart[i]);
      this.damping = Math.max(0, (-(T.dampShare ?? 1) * slope) / this.radius ** 2) || 0;
    }
  }

  /** The fall in the merit function that the model promises, with the penalty raised until that is a fall. */
  private predictReduction(): number {
    const { state, step, length, rows } = this;
    const { form, point, y } = state;
    multiply(form.jacobian, step, rows);
    const slope = dot(this.gradient, step) - dot(y, rows);
    const change = length * slope + 0.5 * length * length * (dot(step, this.work) || 0);
    const gain = point.infeasibility - this.normal.linearInfeasibility(step, length);
    this.normalProgress = point.infeasibility > 0 ? gain / point.infeasibility : 1;
    if (gain > 0) {
      const needed = change / ((1 - PENALTY_SHARE) * gain);
      if (T.penaltyFall && needed < this.penalty)
        this.penalty = Math.max(
          needed,
          T.penaltyFall * this.penalty,
          Math.min(this.penalty, (T.yShare ?? 1) * Math.sqrt(dot(y, y))),
        );
      this.penalty = Math.max(this.penalty, needed, (T.yFloor ?? 0) * Math.sqrt(dot(y, y)));
    }
    return this.penalty * gain - change;
  }

  /** The ratio of actual to predicted reduction, after a second-order correction if the step needs one. */
  private test(system: KktSystem, predicted: number): number {
    const { state, step, work, rows } = this;
    if (!state.tryStep(step, this.length, true)) return Number.NaN;
    const ratio = this.ratio(predicted);
    if (ratio >= (T.socBelow ?? GOOD_RATIO) || state.form.instance.evaluator.hasConstantJacobian) return ratio;
    const { point, trial } = state;
    multiply(state.form.jacobian, step, rows);
    for (let row = 0; row < rows.length; row++)
      rows[row] = trial.residual[row] - point.residual[row] - this.length * rows[row];
    this.normal.leastNorm(system, rows, work);
    addScaled(work, this.length, step);
    const length = state.longestStep(work);
    const correctedRatio = state.tryStep(work, length, true) ? this.ratio(predicted) : Number.NaN;
    if (correctedRatio >= Math.max(ratio, ACCEPTED_RATIO)) {
      if (this.length === 1) setScaled(step, 1, work);
      return correctedRatio;
    }
    if (ratio >= ACCEPTED_RATIO) state.tryStep(step, this.length, true);
    return ratio;
  }

  private ratio(predicted: number): number {
    const { point, trial } = this.state;
    if (trial.infeasibility > Math.max(point.infeasibility, this.largestInfeasibility)) return -1;
    const merit = this.merit(point);
    const rounding =
      ROUNDING *
      (Math.abs(merit) +
        (T.noise1 ?? 1) * Math.min(1, this.state.form.objectiveScale) +
        this.penalty * (T.noise2 ?? 1));
    return predicted + rounding > 0 ? (merit - this.merit(trial) + rounding) / (predicted + rounding) : -1;
  }

  private merit(point: Point): number {
    return point.barrierObjective(this.state.mu) + this.penalty * point.infeasibility;
  }

  private growRadius(ratio: number, size: number): void {
    if (ratio >= GOOD_RATIO)
      this.radius = Math.max(this.radius, (ratio >= EXCELLENT_RATIO ? EXCELLENT_GROWTH : GOOD_GROWTH) * size);
    if (ratio < (T.poor ?? 0.1)) this.radius = LEAST_SHRINKAGE * size;
    if (T.cutShort && this.length < T.cutShort) this.radius = Math.max(1, Math.min(this.radius, 10 * size));
  }

  private move(): boolean {
    const { state } = this;
    state.boundMultiplierStep(this.step, this.boundStep);
    if (!state.acceptTrial()) return false;
    state.moveBoundMultipliers(this.boundStep);
    if (this.isInterior && T.qpY !== 0) addScaled(state.y, this.length, this.model.projector.multipliers);
    else this.estimateMultipliers();
    return true;
  }
}
