import { multiply } from '../../linalg/csr.ts';
import { addScaled, clamp, dot, maxNorm, weightedDot } from '../../linalg/vectors.ts';
import type { State, StepOutcome } from '../iterate/iterate.ts';
import type { Optimality } from '../iterate/residuals.ts';
import type { KktSystem } from '../kkt/system.ts';
import type { Point } from '../problem/point.ts';
import { NormalStep } from './normal-step.ts';
import { type CgLimits, ProjectedCg } from './projected-cg.ts';
import type { BarrierModel } from './sqp-model.ts';

// After Byrd, Hribar and Nocedal 1999, section 3.
const NORMAL_SHARE = 0.8;
const PENALTY_SHARE = 0.3;
const ACCEPTED_RATIO = 1e-8;
const POOR_RATIO = 0.1;
const GOOD_RATIO = 0.3;
const GOOD_GROWTH = 2;
const EXCELLENT_RATIO = 0.9;
const EXCELLENT_GROWTH = 7;
const LEAST_SHRINKAGE = 0.5;
const MOST_SHRINKAGE = 0.1;
const RADIUS_GROWTH_WITH_NEW_MU = 5;

const MAX_TRIALS = 40;
const FIRST_PENALTY = 1e-8;
/** A small penalty could let the objective run off on infeasible points, so ‖r‖ stays under this multiple of its first size. */
const LARGEST_INFEASIBILITY_FACTOR = 100;
/** Within these limits, CG's tolerance is the root of the stationarity, which gives superlinear convergence. */
const LOOSEST_CG_TOLERANCE = 0.1;
const TIGHTEST_CG_TOLERANCE = 1e-6;
const CG_ITERATIONS_PER_UNKNOWN = 3;
const NEGLIGIBLE_SHARE = 1e-3;
const ROUNDING = 100 * Number.EPSILON;

/** A Byrd–Omojokun step on the barrier problem: towards the constraints, then along them by projected CG. */
export class TrustRegionStep {
  /** The share of the infeasibility that the last step's linear model removed. */
  normalProgress = 1;
  private readonly state: State;
  private readonly optimality: Optimality;
  private readonly model: BarrierModel;
  private readonly tolerance: number;
  private readonly normal: NormalStep;
  private readonly cg: ProjectedCg;
  private readonly region: CgLimits;
  private readonly largestInfeasibility: number;
  /** ∇φ + Aᵀy, whose projection is that of ∇φ but loses fewer digits. */
  private readonly gradient: Float64Array;
  private readonly step: Float64Array;
  private readonly work: Float64Array;
  private readonly rows: Float64Array;
  private readonly boundStep: Float64Array;
  /** ν of the merit function φ + ν‖r‖. */
  private penalty = FIRST_PENALTY;
  private mu = Number.NaN;
  /** The share of the step that the bounds allow. */
  private length = 1;
  /** CG solved the model to its minimiser, so its multipliers are those of a Newton step. */
  private isNewtonStep = false;

  constructor(state: State, optimality: Optimality, model: BarrierModel, tolerance: number) {
    this.tolerance = tolerance;
    const { size, rowCount } = state.form;
    this.state = state;
    this.optimality = optimality;
    this.model = model;
    this.normal = new NormalStep(state, model.metric);
    this.cg = new ProjectedCg(size);
    this.region = { metric: model.metric, radius: Math.sqrt(size), tolerance: 0, maxIterations: 0 };
    this.largestInfeasibility = LARGEST_INFEASIBILITY_FACTOR * Math.max(1, state.point.infeasibility);
    this.gradient = new Float64Array(size);
    this.step = new Float64Array(size);
    this.work = new Float64Array(size);
    this.rows = new Float64Array(rowCount);
    this.boundStep = new Float64Array(state.z.length);
  }

  /** Widens the region and forgets the penalty, after the point or the problem has changed from outside. */
  restart(): void {
    this.region.radius = Math.max(1, RADIUS_GROWTH_WITH_NEW_MU * this.region.radius);
    this.penalty = FIRST_PENALTY;
  }

  take(): StepOutcome {
    const { state, step, region } = this;
    state.last.step = 'trust-region';
    const system = this.prepare();
    for (let trial = 0; system && trial < MAX_TRIALS && !state.form.clock.expired; trial++) {
      this.computeStep();
      if (state.isNegligible(step))
        return trial === 0 && state.tryStep(step, this.length) && this.move() ? 'negligible' : 'failed';
      const size = this.length * Math.sqrt(weightedDot(region.metric, step, step));
      const previousPenalty = this.penalty;
      const ratio = this.test(system, this.predictReduction());
      const hasMoved = ratio >= ACCEPTED_RATIO && this.move();
      region.radius = hasMoved ? radiusAfterSuccess(region.radius, size, ratio) : radiusAfterFailure(size, ratio);
      if (hasMoved) return 'moved';
      this.penalty = previousPenalty;
    }
    return 'failed';
  }

  /** Sets y to minimise ‖∇L‖ in the dual of the metric. */
  estimateMultipliers(): void {
    const { state, model, work } = this;
    const system = state.y.length > 0 && model.factorMetric();
    if (!system) return;
    state.refresh();
    state.dualResidual(work);
    model.projector.multipliers.fill(0);
    model.projector.project(system, work, this.step);
    if (Number.isFinite(maxNorm(work))) addScaled(state.y, 1, model.projector.multipliers);
  }

  /** Does all that the radius has no part in. Returns the system of least-norm steps, unless a factorisation fails. */
  private prepare(): KktSystem | undefined {
    const { state, model, region } = this;
    const { form } = state;
    if (state.mu !== this.mu && (state.z.length > 0 || Number.isNaN(this.mu))) this.restart();
    this.mu = state.mu;
    const system = model.factorMetric();
    if (!system) return undefined;
    model.update();
    if (!model.precondition()) return undefined;
    state.last.regularisation = model.regulariser.primalShift;
    this.normal.prepare(system);
    this.gradient.set(state.lagrangianGradient);
    form.bounds.addBarrierGradient(state.mu, state.point.gaps, this.gradient);
    region.tolerance = clamp(Math.sqrt(this.optimality.stationarity), TIGHTEST_CG_TOLERANCE, LOOSEST_CG_TOLERANCE);
    const hasFreedom = form.size > form.rowCount || model.suspectsDependentRows;
    region.maxIterations = hasFreedom ? CG_ITERATIONS_PER_UNKNOWN * form.size : 0;
    return system;
  }

  /** Sets `step`, and `work` to the model's Hessian times it. */
  private computeStep(): void {
    const { state, model, step, work, region } = this;
    const { form, point } = state;
    form.weigh(point, 1, state.y);
    // Chasing a violation far below the tolerance only upsets y where the constraints' gradients vanish.
    const negligible = NEGLIGIBLE_SHARE * this.tolerance;
    if (this.optimality.residual <= negligible && this.optimality.isFeasible(negligible)) step.fill(0);
    else this.normal.compute(NORMAL_SHARE * region.radius, step);
    const phase = form.clock.enter('cg');
    if (point.infeasibility > 0) model.multiply(step, work);
    else work.fill(0);
    addScaled(work, 1, this.gradient);
    model.projector.multipliers.fill(0);
    const ending = this.cg.minimise(model, work, step, region, form.clock);
    model.multiply(step, work);
    form.clock.enter(phase);
    state.last.cgIterations += this.cg.iterations;
    this.length = state.longestStep(step);
    this.isNewtonStep = ending === 'converged' || region.maxIterations === 0;
  }

  /** The fall in the merit function that the model promises, with the penalty raised until that is a fall. */
  private predictReduction(): number {
    const { state, step, length, rows } = this;
    const { form, point, y } = state;
    multiply(form.jacobian, step, rows);
    const slope = dot(this.gradient, step) - dot(y, rows);
    const change = length * slope + 0.5 * length * length * dot(step, this.work);
    const gain = point.infeasibility - this.normal.linearInfeasibility(step, length);
    this.normalProgress = point.infeasibility > 0 ? gain / point.infeasibility : 1;
    if (gain > 0) this.penalty = Math.max(this.penalty, change / ((1 - PENALTY_SHARE) * gain));
    return this.penalty * gain - change;
  }

  /** The ratio of actual to predicted reduction, after a second-order correction if the step needs one. */
  private test(system: KktSystem, predicted: number): number {
    const { state, step, work, rows } = this;
    const { form, point, trial } = state;
    if (!state.tryStep(step, this.length)) return Number.NaN;
    const ratio = this.ratio(predicted);
    if (ratio >= GOOD_RATIO || form.instance.evaluator.hasConstantJacobian) return ratio;
    multiply(form.jacobian, step, rows);
    for (let row = 0; row < rows.length; row++)
      rows[row] = trial.residual[row] - point.residual[row] - this.length * rows[row];
    this.normal.leastNorm(system, rows, work);
    addScaled(work, this.length, step);
    const correctedRatio = state.tryStep(work, state.longestStep(work)) ? this.ratio(predicted) : Number.NaN;
    if (correctedRatio >= Math.max(ratio, ACCEPTED_RATIO)) {
      if (this.length === 1) step.set(work);
      return correctedRatio;
    }
    if (ratio >= ACCEPTED_RATIO) state.tryStep(step, this.length);
    return ratio;
  }

  /** Both reductions get an allowance for rounding (Conn, Gould and Toint 2000, section 17.4.2). */
  private ratio(predicted: number): number {
    const { form, point, trial } = this.state;
    if (trial.infeasibility > Math.max(point.infeasibility, this.largestInfeasibility)) return -1;
    const merit = this.merit(point);
    const rounding = ROUNDING * (Math.abs(merit) + Math.min(1, form.objectiveScale) + this.penalty);
    return predicted + rounding > 0 ? (merit - this.merit(trial) + rounding) / (predicted + rounding) : -1;
  }

  private merit(point: Point): number {
    return point.barrierObjective(this.state.mu) + this.penalty * point.infeasibility;
  }

  private move(): boolean {
    const { state } = this;
    state.boundMultiplierStep(this.step, this.boundStep);
    if (!state.acceptTrial()) return false;
    state.moveBoundMultipliers(this.boundStep);
    if (this.isNewtonStep) addScaled(state.y, this.length, this.model.projector.multipliers);
    else this.estimateMultipliers();
    return true;
  }
}

function radiusAfterSuccess(radius: number, size: number, ratio: number): number {
  if (ratio < POOR_RATIO) return LEAST_SHRINKAGE * size;
  if (ratio < GOOD_RATIO) return radius;
  return Math.max(radius, (ratio < EXCELLENT_RATIO ? GOOD_GROWTH : EXCELLENT_GROWTH) * size);
}

function radiusAfterFailure(size: number, ratio: number): number {
  return size * (ratio < ACCEPTED_RATIO ? clamp(1 / (1 - ratio), MOST_SHRINKAGE, LEAST_SHRINKAGE) : MOST_SHRINKAGE);
}
