import { solveReals } from '../../linalg/arena.ts';
import { clamp, dot, setScaled } from '../../linalg/vectors.ts';
import type { BarrierParameter } from '../barrier/parameter.ts';
import { followPredictor } from '../barrier/predictor.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Direction } from '../iterate/step.ts';
import { dualShiftFor, type InertiaCorrection } from '../kkt/inertia-correction.ts';
import { ROUGH_RESIDUAL, USABLE_RESIDUAL } from '../kkt/system.ts';
import type { KktSystems } from '../kkt/systems.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import { SMALL_INFEASIBILITY } from './extrapolation.ts';
import { OperatorRefinement } from './operator-refinement.ts';

/** Enough for the five rises of the pivot threshold, and two of δ. */
const MAX_REFACTORISATIONS = 7;
/** A multiplier past this size, hundreds of times the objective's slopes, may be on its way to infinity. */
const HIGH_PRICE = 1e4;
/** A step is blocked if most of it lies outside the bounds. */
const BLOCKED_SHARE = 0.5;

/** Newton's method on ∇L = 0, r = 0 and distance·z = target, with z eliminated (Nocedal and Wright 2006, section 19.3). */
export class NewtonDirection {
  private readonly systems: KktSystems;
  private readonly correction: InertiaCorrection;
  private refinement: OperatorRefinement | undefined;
  /** λ of the latest factorisation, which each variable gets on top of its share of δ. */
  damping = 0;
  /** Σ + λ */
  private readonly barrierHessian: Float64Array;
  /** What each distance·z aims at: μ, less the predicted second-order term in a corrected step. */
  private readonly targets: Float64Array;
  /** The distances at the point of the latest factorisation. */
  private readonly distances: Float64Array;
  private readonly dualSide: Float64Array;
  private readonly primalSide: Float64Array;

  constructor(form: StandardForm, systems: KktSystems, correction: InertiaCorrection) {
    this.systems = systems;
    this.correction = correction;
    this.barrierHessian = solveReals(form.size);
    this.targets = solveReals(form.bounds.count);
    this.distances = solveReals(form.bounds.count);
    this.dualSide = solveReals(form.size);
    this.primalSide = solveReals(form.rowCount);
  }

  /** δ of the latest factorisation. */
  get shift(): number {
    return this.correction.primalShift;
  }

  get suspectsDependentRows(): boolean {
    return this.correction.suspectsDependentRows;
  }

  /** A shifted step has no natural length, and may run into bounds that μ does nothing to announce. */
  isBlocked(shareWithinBounds: number): boolean {
    return this.shift > 0 && shareWithinBounds < BLOCKED_SHARE;
  }

  /** Factorises at the iterate, with the least shifts that make the direction one of descent. */
  factor({ form, point, y, z }: Iterate, mu: number, needsDualShift = false, damping = 0): boolean {
    form.bounds.barrierHessian(point.distances, z, this.barrierHessian);
    this.damping = damping;
    if (damping > 0) for (let i = 0; i < form.variableCount; i++) this.barrierHessian[i] += damping;
    this.distances.set(point.distances);
    const system = this.systems.loadHessian(point, 1, y);
    return this.correction.factor(system, this.barrierHessian, mu, needsDualShift ? dualShiftFor(mu) : 0);
  }

  /** The direction towards the central path. False if no factorisation gives it accurately. */
  solveCentred(iterate: Iterate, mu: number, out: Direction): boolean {
    this.targets.fill(mu);
    return this.solveAccurately(iterate, mu, out);
  }

  /** The predictor sets μ, and shows the corrector what the linearisation leaves out. Returns the share of it that the bounds allow. */
  predict(iterate: Iterate, barrier: BarrierParameter, scratch: Direction): number {
    const { targets } = this;
    const { form, point } = iterate;
    const { count, places, signs } = form.bounds;
    setScaled(this.dualSide, -1, iterate.lagrangianGradient);
    setScaled(this.primalSide, -1, point.residual);
    this.systems.withHessian.solveRoughly(this.dualSide, this.primalSide, scratch.w, scratch.y);
    const isConvexQp = form.instance.stepModel.hasConstantHessian && this.shift === 0;
    const length = followPredictor(iterate, barrier, scratch, isConvexQp);
    // The second-order term belongs to a full step, so it counts only as far as the predictor got.
    const { mu } = barrier;
    for (let k = 0; k < count; k++) targets[k] = mu - length * signs[k] * scratch.w[places[k]] * scratch.z[k];
    return length;
  }

  /** The corrector that goes with the last `predict`. */
  solveCorrector(iterate: Iterate, mu: number, out: Direction): boolean {
    return this.solveAccurately(iterate, mu, out);
  }

  /** The last direction again, with another residual in place of r. Returns the solve's relative error. */
  solveFor(iterate: Iterate, residual: Float64Array, mu: number, out: Direction): number {
    this.setPrimalSide(iterate, residual, mu);
    const error = this.systems.withHessian.solve(this.dualSide, this.primalSide, out.w, out.y);
    this.recoverBoundStep(iterate, out);
    return error;
  }

  /** The same, where `length` of the direction for `residual` has led to the trial point. What that has left is added to `residual`. */
  solveToSecondOrder(iterate: Iterate, residual: Float64Array, length: number, mu: number, out: Direction): void {
    const left = iterate.trial.residual;
    for (let row = 0; row < residual.length; row++) residual[row] = length * residual[row] + left[row];
    this.solveFor(iterate, residual, mu, out);
  }

  /** The direction that changes each distance·z by its entry of `out.z`, and leaves the other residuals alone. */
  solveForProducts({ form, point, z }: Iterate, out: Direction): void {
    const { count, places, signs } = form.bounds;
    const { distances } = point;
    out.w.fill(0);
    for (let k = 0; k < count; k++) out.w[places[k]] += (signs[k] * out.z[k]) / distances[k];
    this.solveInPlace(out.w, out.y.fill(0));
    for (let k = 0; k < count; k++) out.z[k] = (out.z[k] - z[k] * signs[k] * out.w[places[k]]) / distances[k];
  }

  /** Solves with the factorisation that is there, and puts the solution in the place of the sides. */
  solveInPlace(dualSide: Float64Array, primalSide: Float64Array): void {
    this.systems.withHessian.solveRoughly(dualSide, primalSide, dualSide, primalSide);
  }

  /** The simplified Newton step towards μ = 0 from a later iterate, with the factorisation that is there. */
  solveSimplified(iterate: Iterate, out: Direction): void {
    const { form, point, z } = iterate;
    const { count, places, signs } = form.bounds;
    const { dualSide, distances } = this;
    setScaled(dualSide, -1, iterate.lagrangianGradient);
    for (let k = 0; k < count; k++) dualSide[places[k]] += signs[k] * z[k] * (1 - point.distances[k] / distances[k]);
    setScaled(this.primalSide, -1, point.residual);
    this.systems.withHessian.solve(dualSide, this.primalSide, out.w, out.y, ROUGH_RESIDUAL);
  }

  private solveAccurately(iterate: Iterate, mu: number, out: Direction): boolean {
    this.setDualSide(iterate, mu);
    for (let round = 0; ; round++) {
      const error = this.solveFor(iterate, iterate.point.residual, mu, out);
      if (error <= USABLE_RESIDUAL) break;
      if (round === MAX_REFACTORISATIONS) return false;
      if (!this.correction.improveAccuracy(this.systems.withHessian, this.barrierHessian, mu)) return false;
    }
    const { infeasibility } = iterate.point;
    if (infeasibility > SMALL_INFEASIBILITY) this.correction.reviewLastingShift(out.y, infeasibility);
    if (iterate.form.instance.isLeastSquares) this.restoreDigits(iterate, out);
    return true;
  }

  private restoreDigits(iterate: Iterate, direction: Direction): void {
    const curvature = dot(direction.w, this.dualSide) - dot(direction.y, this.primalSide);
    if (!OperatorRefinement.isDue(iterate, this.systems.withHessian, direction.w, curvature, this.shift)) return;
    this.refinement ??= new OperatorRefinement(iterate.form, this.systems, this.barrierHessian);
    if (this.refinement.apply(iterate, this.dualSide, direction)) this.recoverBoundStep(iterate, direction);
  }

  private setDualSide({ form, point, lagrangianGradient }: Iterate, mu: number): void {
    const { count, places, signs, damping } = form.bounds;
    const { dualSide, targets } = this;
    setScaled(dualSide, -1, lagrangianGradient);
    for (let k = 0; k < count; k++)
      dualSide[places[k]] += signs[k] * (targets[k] / point.distances[k] - mu * damping[k]);
  }

  /**
   * Where rows force an unknown on to its bound, removing their residuals takes its distance to zero, and z = μ/distance
   * and y to infinity. They stay bounded if the residuals fall only as fast as μ (Haeser, Hinder and Ye 2021), so a row
   * with a high price keeps as much of its residual as is worth μ.
   */
  private setPrimalSide({ y, z }: Iterate, residual: Float64Array, mu: number): void {
    const { primalSide } = this;
    setScaled(primalSide, -1, residual);
    if (z.length === 0) return;
    for (let row = 0; row < y.length; row++) {
      const price = Math.abs(y[row]);
      if (price > HIGH_PRICE) primalSide[row] += clamp(residual[row], -mu / price, mu / price);
    }
  }

  private recoverBoundStep({ form, point, z }: Iterate, direction: Direction): void {
    const { count, places, signs } = form.bounds;
    const { targets } = this;
    for (let k = 0; k < count; k++) {
      direction.z[k] = (targets[k] - z[k] * signs[k] * direction.w[places[k]]) / point.distances[k] - z[k];
    }
  }
}
