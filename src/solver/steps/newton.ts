import type { BarrierRule } from '../barrier.ts';
import { Regulariser } from '../regulariser.ts';
import type { State } from '../state.ts';
import type { Systems } from '../systems.ts';
import { T } from '../tune.ts';
import { dot, setScaled } from '../vectors.ts';

/** A solve with a larger relative residual calls for a more stable factorisation. */
const USABLE_RESIDUAL = 1e-7;
const PREDICTOR_RESIDUAL = 1e-8;
const MAX_STRENGTHENINGS = 6;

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
  readonly regulariser: Regulariser = new Regulariser();
  private readonly state: State;
  private readonly systems: Systems;
  /** Σ */
  private readonly diagonal: Float64Array;
  /** What each gap·z aims at: μ, less the predicted second-order term in a corrected step. */
  private readonly targets: Float64Array;
  private readonly dualSide: Float64Array;
  private readonly primalSide: Float64Array;
  predictedLength = 1;
  wasStrengthened = false;

  constructor(state: State, systems: Systems) {
    this.state = state;
    this.systems = systems;
    this.diagonal = new Float64Array(state.form.size);
    this.targets = new Float64Array(state.z.length);
    this.dualSide = new Float64Array(state.form.size);
    this.primalSide = new Float64Array(state.y.length);
  }

  /** Factorises at the current iterate, with the least shifts that make the step one of descent. */
  factor(leastShift = 0, isDegenerate = false): boolean {
    const { form, point, y, z, mu, last } = this.state;
    form.bounds.barrierHessian(point.gaps, z, this.diagonal);
    const isDone = this.regulariser.factor(
      this.systems.loadHessian(1, y),
      this.diagonal,
      mu,
      isDegenerate ? (T.gammaBig ?? 1e-8) * mu ** 0.25 : 0,
      leastShift,
    );
    last.regularisation = this.regulariser.primalShift;
    return isDone;
  }

  /** Mehrotra's predictor: a step towards μ = 0 shows how far μ can fall, and what the linearisation leaves out. */
  predict(rule: BarrierRule, scratch: Direction): void {
    const { state, targets } = this;
    const { count, places, signs } = state.form.bounds;
    const { gaps, residual } = state.point;
    setScaled(this.dualSide, -1, state.lagrangianGradient);
    setScaled(this.primalSide, -1, residual);
    this.systems.withHessian.solve(this.dualSide, this.primalSide, scratch.w, scratch.y, PREDICTOR_RESIDUAL);
    targets.fill(0);
    this.completeDirection(scratch);
    const primal = state.form.bounds.longestStep(gaps, scratch.w, 1);
    const dual = state.longestDualStep(scratch.z, 1);
    let sum = 0;
    for (let k = 0; k < count; k++) {
      sum += (gaps[k] + primal * signs[k] * scratch.w[places[k]]) * (state.z[k] + dual * scratch.z[k]);
    }
    if (T.debug === 2) console.log('pred', primal, dual, sum / count, count);
    rule.adapt(sum >= 0 ? sum / count : 0);
    this.predictedLength = Math.min(primal, dual);
    const weight =
      T.corr === 1
        ? 1
        : T.corr === 2
          ? primal * dual
          : T.corr === 3
            ? Math.sqrt(primal * dual)
            : Math.min(primal, dual);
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
    for (
      let round = 0;
      !(this.solveFor(state.point.residual, direction) <= USABLE_RESIDUAL * (T.usable ?? 1));
      round++
    ) {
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
