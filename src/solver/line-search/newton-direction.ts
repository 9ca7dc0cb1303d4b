import { dot, maxNorm, setScaled } from '../../linalg/vectors.ts';
import type { BarrierRule } from '../barrier/parameter.ts';
import type { State } from '../iterate/iterate.ts';
import { dualShiftFor, Regulariser } from '../kkt/inertia-correction.ts';
import type { Systems } from '../kkt/systems.ts';

/** A solve with a larger relative residual calls for a more stable factorisation. */
const USABLE_RESIDUAL = 1e-7;
const ESTIMATE_RESIDUAL = 1e-8;
const MAX_STRENGTHENINGS = 6;
/** An estimate of y past this size is taken for a sign of dependent rows, and dropped. */
const LARGEST_ESTIMATE = 1e3;

/** A primal-dual direction. */
export interface Direction {
  readonly w: Float64Array;
  readonly y: Float64Array;
  readonly z: Float64Array;
}

export function createDirection({ form }: State): Direction {
  return { w: new Float64Array(form.size), y: new Float64Array(form.rowCount), z: new Float64Array(form.bounds.count) };
}

/** Newton's method on ∇L = 0, r = 0 and gap·z = target, with z eliminated (Nocedal and Wright 2006, section 19.3). */
export class Newton {
  readonly regulariser: Regulariser;
  private readonly state: State;
  private readonly systems: Systems;
  /** Σ */
  private readonly diagonal: Float64Array;
  /** What each gap·z aims at: μ, less the predicted second-order term in a corrected step. */
  private readonly targets: Float64Array;
  private readonly dualSide: Float64Array;
  private readonly primalSide: Float64Array;
  /** The share of the last predictor step that the bounds allowed. */
  predictedLength = 1;
  /** The last `solve` had to factorise again. */
  wasStrengthened = false;

  constructor(state: State, systems: Systems) {
    this.state = state;
    this.systems = systems;
    this.regulariser = new Regulariser(state.form.instance.evaluator.hasConstantJacobian);
    this.diagonal = new Float64Array(state.form.size);
    this.targets = new Float64Array(state.z.length);
    this.dualSide = new Float64Array(state.form.size);
    this.primalSide = new Float64Array(state.y.length);
  }

  /** Factorises at the current iterate, with the least shifts that make the step one of descent. */
  factor(isDegenerate = false): boolean {
    const { form, point, y, z, mu, last } = this.state;
    form.bounds.barrierHessian(point.gaps, z, this.diagonal);
    const system = this.systems.loadHessian(1, y);
    const isDone = this.regulariser.factor(system, this.diagonal, mu, isDegenerate ? dualShiftFor(mu) : 0);
    last.regularisation = this.regulariser.primalShift;
    return isDone;
  }

  /**
   * Takes y from zero to the least-squares estimate, unless that is past `largest`, and says whether it did.
   * It goes through the pattern of the Newton system, which saves an analysis.
   */
  estimateMultipliers(largest: number = LARGEST_ESTIMATE): boolean {
    const { state, systems, dualSide } = this;
    const { y } = state;
    state.refresh();
    state.dualResidual(dualSide);
    if (y.length === 0 || maxNorm(dualSide) === 0) return true;
    const system = systems.loadJacobian(systems.withHessian);
    if (!new Regulariser().factor(system, this.diagonal.fill(1), state.mu)) return false;
    setScaled(dualSide, -1, dualSide);
    system.solve(dualSide, y, dualSide, y, ESTIMATE_RESIDUAL);
    const isModest = maxNorm(y) <= largest;
    if (!isModest) y.fill(0);
    return isModest;
  }

  /** Mehrotra's predictor: a step towards μ = 0 shows how far μ can fall, and what the linearisation leaves out. */
  predict(rule: BarrierRule, scratch: Direction): void {
    const { state, targets } = this;
    const { count, places, signs } = state.form.bounds;
    const { gaps, residual } = state.point;
    setScaled(this.dualSide, -1, state.lagrangianGradient);
    setScaled(this.primalSide, -1, residual);
    this.systems.withHessian.solve(this.dualSide, this.primalSide, scratch.w, scratch.y, ESTIMATE_RESIDUAL);
    targets.fill(0);
    this.completeDirection(scratch);
    const primal = state.form.bounds.longestStep(gaps, scratch.w, 1);
    const dual = state.longestDualStep(scratch.z, 1);
    let sum = 0;
    for (let k = 0; k < count; k++) {
      sum += (gaps[k] + primal * signs[k] * scratch.w[places[k]]) * (state.z[k] + dual * scratch.z[k]);
    }
    rule.adapt(Math.max(0, sum / count) || 0);
    // The second-order term belongs to a full step, so it counts only as far as the predictor got.
    const weight = Math.min(primal, dual);
    this.predictedLength = weight;
    for (let k = 0; k < count; k++) targets[k] = state.mu - weight * signs[k] * scratch.w[places[k]] * scratch.z[k];
  }

  /** Aims at the central path itself, with no second-order term. */
  aimAtCentre(): void {
    this.targets.fill(this.state.mu);
  }

  /** The direction for the present targets. False if no factorisation gives it accurately. */
  solve(direction: Direction): boolean {
    const { state, systems, regulariser } = this;
    this.setDualSide();
    this.wasStrengthened = false;
    for (let round = 0; !(this.solveFor(state.point.residual, direction) <= USABLE_RESIDUAL); round++) {
      if (round === MAX_STRENGTHENINGS || !regulariser.strengthen(systems.withHessian, this.diagonal, state.mu))
        return false;
      state.last.regularisation = regulariser.primalShift;
      this.wasStrengthened = true;
    }
    return true;
  }

  /** The last direction again, with another residual in place of r. Returns the solve's relative error. */
  solveFor(residual: Float64Array, direction: Direction): number {
    setScaled(this.primalSide, -1, residual);
    const error = this.systems.withHessian.solve(this.dualSide, this.primalSide, direction.w, direction.y);
    this.completeDirection(direction);
    return error;
  }

  /** The derivative of the barrier objective φ along a direction. */
  slope(direction: Direction): number {
    const { form, point, mu } = this.state;
    const { count, places, signs, damping } = form.bounds;
    let sum = 0;
    for (let k = 0; k < count; k++) sum += signs[k] * direction.w[places[k]] * (damping[k] - 1 / point.gaps[k]);
    return dot(form.gradient, direction.w) + mu * sum;
  }

  private setDualSide(): void {
    const { form, point, mu, lagrangianGradient } = this.state;
    const { count, places, signs, damping } = form.bounds;
    const { dualSide, targets } = this;
    setScaled(dualSide, -1, lagrangianGradient);
    for (let k = 0; k < count; k++) dualSide[places[k]] += signs[k] * (targets[k] / point.gaps[k] - mu * damping[k]);
  }

  private completeDirection(direction: Direction): void {
    const { form, point, z } = this.state;
    const { count, places, signs } = form.bounds;
    const { targets } = this;
    for (let k = 0; k < count; k++) {
      direction.z[k] = (targets[k] - z[k] * signs[k] * direction.w[places[k]]) / point.gaps[k] - z[k];
    }
  }
}
