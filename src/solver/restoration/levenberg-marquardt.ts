import { multiply } from '../../linalg/csr.ts';
import { addScaled, clamp, dot, maxNorm, setScaled } from '../../linalg/vectors.ts';
import type { State } from '../iterate/iterate.ts';
import { Regulariser } from '../kkt/inertia-correction.ts';
import type { KktSystem } from '../kkt/system.ts';
import type { Systems } from '../kkt/systems.ts';
import type { Point } from '../problem/point.ts';

/** ν is at most this share of the largest squared residual, and over all bounds together of their sum. */
const WEIGHT_SHARE = 1e-2;
const TOTAL_WEIGHT_SHARE = 0.1;
/** It falls by this factor when the barrier holds the step back. */
const WEIGHT_FALL = 0.05;
const BOUNDARY_FRACTION = 0.995;
/** Limits of z, relative to ν/gap. */
const LEAST_MULTIPLIER_SHARE = 1e-3;
const MOST_MULTIPLIER_FACTOR = 1e10;
const USABLE_RESIDUAL = 1e-7;
/** Gauss–Newton serves while each step takes this share off ‖r‖², and Newton otherwise (Fletcher and Xu 1987). */
const GAUSS_NEWTON_GAIN = 0.2;
const FIRST_DAMPING = 1e-6;
const LEAST_DAMPING = 1e-24;
const DAMPING_FALL = 0.1;
const DAMPING_RISE = 4;
/** A damping is felt once it is this share of the curvature along the step. */
const FELT_SHARE = 0.1;
const ACCEPTED_RATIO = 1e-4;
const POOR_RATIO = 0.25;
const GOOD_RATIO = 0.75;
const MAX_DAMPINGS = 20;
const MAX_BACKTRACKS = 3;
/** ‖r‖ is at its least when so many steps in a row promise less than this share of it. */
const SETTLED_SHARE = 1e-11;
const SETTLED_STEPS = 3;
/** The verdict `infeasible` needs a projected slope of ‖r‖ under this share of its terms. */
const STATIONARY_SLOPE = 1e-3;

/**
 * Levenberg–Marquardt steps on ½‖r‖² + ν·barrier, which ignore the objective. With ρ = ‖r‖, each solves
 *
 *     [ (H + Σ + λI)/ρ    Aᵀ ] [ d ]     [ ν∇barrier/ρ ]
 *     [ A               −ρI  ] [ v ] = − [ r           ]
 *
 * so dependent rows and more rows than unknowns need no care. The state's y and z are left alone.
 */
export class FeasibilityStep {
  private readonly state: State;
  private readonly systems: Systems;
  private readonly usesHessian: boolean;
  private readonly regulariser = new Regulariser();
  private readonly z: Float64Array;
  /** Pulls each lone bound's gap back to its size on entry, or to 1, so that the barrier cannot drive it far. */
  private readonly pull: Float64Array;
  private readonly gradient: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly step: Float64Array;
  private readonly work: Float64Array;
  private readonly rows: Float64Array;
  private readonly change: Float64Array;
  /** ν and λ */
  private weight = 0;
  private damping = 0;
  private isGaussNewton = true;
  private settledSteps = 0;
  private slope = 0;
  private curvature = 0;

  constructor(state: State, systems: Systems, usesHessian: boolean) {
    const { size, rowCount, bounds } = state.form;
    this.state = state;
    this.systems = systems;
    this.usesHessian = usesHessian;
    this.z = new Float64Array(bounds.count);
    this.pull = new Float64Array(bounds.count);
    this.gradient = new Float64Array(size);
    this.diagonal = new Float64Array(size);
    this.step = new Float64Array(size);
    this.work = new Float64Array(size);
    this.rows = new Float64Array(rowCount);
    this.change = new Float64Array(rowCount);
  }

  begin(): void {
    const { form, point } = this.state;
    this.weight = this.largestWeight();
    this.damping = FIRST_DAMPING * Math.min(1, point.infeasibility);
    this.isGaussNewton = true;
    this.settledSteps = 0;
    for (let k = 0; k < this.z.length; k++) {
      this.z[k] = this.weight / point.gaps[k];
      this.pull[k] = form.bounds.damping[k] > 0 ? 1 / Math.max(point.gaps[k], 1) - form.bounds.damping[k] : 0;
    }
  }

  /** False where the violation cannot be lowered any more. */
  take(): boolean {
    const { state } = this;
    state.last.step = 'feasibility';
    this.weight = Math.min(this.weight, this.largestWeight());
    const system = this.loadSystem();
    for (let round = 0; round < MAX_DAMPINGS && this.settledSteps < SETTLED_STEPS; round++) {
      if (!this.computeStep(system)) return false;
      const promise = -this.slope;
      const squaredNorm = state.point.infeasibility ** 2;
      const barrierShare = this.weight * this.z.length;
      const isHeldBack = promise < barrierShare && barrierShare > SETTLED_SHARE * squaredNorm;
      const isSettled = !isHeldBack && promise <= SETTLED_SHARE * squaredNorm;
      const hasMoved = this.search(system);
      if (isHeldBack) this.weight *= WEIGHT_FALL;
      this.settledSteps = isSettled ? this.settledSteps + 1 : 0;
      if (!hasMoved) continue;
      this.isGaussNewton = state.point.infeasibility ** 2 < (1 - GAUSS_NEWTON_GAIN) * squaredNorm;
      return true;
    }
    return false;
  }

  /** Whether the slope of ‖r‖ is small beside its terms, so that a failure to lower it is no accident of the method. */
  isStationary(): boolean {
    const { form, point } = this.state;
    const { rowStarts, columns, values } = form.jacobian;
    const { lower, upper } = form.bounds;
    const slope = this.gradient.fill(0);
    const terms = this.work.fill(point.infeasibility);
    for (let row = 0; row < form.rowCount; row++) {
      for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
        slope[columns[k]] += values[k] * point.residual[row];
        terms[columns[k]] += Math.abs(values[k] * point.residual[row]);
      }
    }
    return slope.every(
      (value, i) => Math.abs(clamp(value / terms[i], point.w[i] - upper[i], point.w[i] - lower[i])) <= STATIONARY_SLOPE,
    );
  }

  private largestWeight(): number {
    const { residual, infeasibility } = this.state.point;
    return Math.min(WEIGHT_SHARE * maxNorm(residual) ** 2, (TOTAL_WEIGHT_SHARE * infeasibility ** 2) / this.z.length);
  }

  private loadSystem(): KktSystem {
    const { systems, rows } = this;
    const { point, form } = this.state;
    if (!this.usesHessian) return systems.loadJacobian(systems.diagonal);
    if (this.isGaussNewton || form.instance.evaluator.hasConstantJacobian)
      return systems.loadJacobian(systems.withHessian);
    setScaled(rows, 1 / point.infeasibility, point.residual);
    return systems.loadHessian(0, rows);
  }

  private computeStep(system: KktSystem): boolean {
    const { form, point, mu, last } = this.state;
    const { count, places, signs } = form.bounds;
    const { gradient, diagonal, step, rows, change, work, weight } = this;
    const size = point.infeasibility;
    gradient.fill(0);
    form.bounds.addBarrierGradient(weight, point.gaps, gradient);
    for (let k = 0; k < count; k++) gradient[places[k]] += weight * signs[k] * this.pull[k];
    form.bounds.barrierHessian(point.gaps, this.z, diagonal);
    for (let i = 0; i < diagonal.length; i++)
      diagonal[i] = (diagonal[i] + (i < form.variableCount ? this.damping : 0)) / size;
    if (!this.regulariser.factor(system, diagonal, mu, size)) return false;
    last.regularisation = this.damping + this.regulariser.primalShift * size;
    setScaled(work, -1 / size, gradient);
    setScaled(rows, -1, point.residual);
    while (!(system.solve(work, rows, step, change) < USABLE_RESIDUAL) && system.tighten()) {
      if (!this.regulariser.factor(system, diagonal, mu, size)) return false;
    }
    multiply(form.jacobian, step, change);
    this.slope = dot(gradient, step) + dot(point.residual, change);
    // The equations give dᵀ(H + Σ + λ + AᵀA)d = −slope; the damping is no part of the model.
    let squaredStep = 0;
    for (let i = 0; i < form.variableCount; i++) squaredStep += step[i] * step[i];
    this.curvature = -this.slope - this.damping * squaredStep;
    return true;
  }

  /** Tries the step, bent to follow the constraints or shortened if need be, and sets the next damping. */
  private search(system: KktSystem): boolean {
    const { state, step } = this;
    const longest = state.form.bounds.longestStep(state.point.gaps, step, BOUNDARY_FRACTION);
    for (let cuts = 0, length = longest; cuts <= MAX_BACKTRACKS && this.slope < 0; cuts++, length /= DAMPING_RISE) {
      if (!state.tryStep(step, length)) continue;
      let ratio = this.ratio(length);
      if (cuts === 0 && ratio < POOR_RATIO) ratio = this.bend(system, length, ratio);
      if (!(ratio >= ACCEPTED_RATIO) || !state.acceptTrial()) continue;
      this.moveMultipliers();
      if (cuts > 0 || ratio < POOR_RATIO) this.raiseDamping(cuts);
      else if (ratio > GOOD_RATIO) this.damping = Math.max(LEAST_DAMPING, DAMPING_FALL * this.damping);
      return true;
    }
    this.raiseDamping(MAX_BACKTRACKS + 1);
    return false;
  }

  /** A damping that has had no effect so far first goes up to where it has some. */
  private raiseDamping(cuts: number): void {
    const felt = cuts > 0 ? (-FELT_SHARE * this.slope) / dot(this.step, this.step) : 0;
    this.damping = Math.max(this.damping, felt || 0) * DAMPING_RISE ** Math.max(0.5, cuts);
  }

  /** A second-order correction: takes out what the linear model of r missed. Leaves the better point as the trial. */
  private bend(system: KktSystem, length: number, ratio: number): number {
    const { state, step, work, rows, change } = this;
    const { form, point, trial } = state;
    if (form.instance.evaluator.hasConstantJacobian) return ratio;
    for (let row = 0; row < rows.length; row++)
      rows[row] = point.residual[row] + length * change[row] - trial.residual[row];
    system.solve(work.fill(0), rows, work, rows);
    addScaled(work, length, step);
    if (state.tryStep(work, form.bounds.longestStep(point.gaps, work, BOUNDARY_FRACTION))) {
      const bentRatio = this.ratio(length);
      if (bentRatio > ratio) return bentRatio;
    }
    if (ratio >= ACCEPTED_RATIO) state.tryStep(step, length);
    return ratio;
  }

  private ratio(length: number): number {
    const predicted = -length * (this.slope + 0.5 * length * this.curvature);
    return (this.merit(this.state.point) - this.merit(this.state.trial)) / predicted;
  }

  private merit(point: Point): number {
    return 0.5 * point.infeasibility ** 2 + this.weight * (point.barrier + dot(this.pull, point.gaps));
  }

  /** The Newton step in z, each cut short on its own. The state's trial point holds the gaps from before the move. */
  private moveMultipliers(): void {
    const { form, point, trial } = this.state;
    const { count, places, signs } = form.bounds;
    const { z, weight, step } = this;
    for (let k = 0; k < count; k++) {
      const next = Math.max(
        (weight - z[k] * signs[k] * step[places[k]]) / trial.gaps[k],
        (1 - BOUNDARY_FRACTION) * z[k],
      );
      const central = weight / point.gaps[k];
      z[k] = clamp(next, central * LEAST_MULTIPLIER_SHARE, central * MOST_MULTIPLIER_FACTOR);
    }
  }
}
