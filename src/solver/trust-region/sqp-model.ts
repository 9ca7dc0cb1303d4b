import { solveReals } from '../../linalg/arena.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { InertiaCorrection } from '../kkt/inertia-correction.ts';
import { ConstraintPreconditioner, type PreconditionerKind } from '../kkt/preconditioner.ts';
import { Projector } from '../kkt/projector.ts';
import type { KktSystem } from '../kkt/system.ts';
import type { KktSystems } from '../kkt/systems.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { QuadraticModel } from './projected-cg.ts';
import { measureMetric } from './region.ts';

/** The quadratic model of the barrier subproblem at an iterate, with Hessian ∇²L + Σ, as the operators that CG needs. */
export class SqpModel implements QuadraticModel {
  /** The weights of the trust region's norm. */
  readonly metric: Float64Array;
  private readonly form: StandardForm;
  private readonly systems: KktSystems;
  /** Absent for the identity. That is the identity of the scaled unknowns, so the metric serves. */
  private readonly preconditioner: ConstraintPreconditioner | undefined;
  private readonly leastNormCorrection: InertiaCorrection;
  /** Σ */
  private readonly barrierHessian: Float64Array;
  private projection: KktSystem | undefined;
  private knownProjector: Projector | undefined;

  constructor(form: StandardForm, systems: KktSystems, kind: PreconditionerKind, correction: InertiaCorrection) {
    this.form = form;
    this.systems = systems;
    this.preconditioner = kind === 'identity' ? undefined : new ConstraintPreconditioner(systems, kind, correction);
    this.leastNormCorrection = new InertiaCorrection(form.instance.evaluator.hasConstantJacobian);
    this.metric = solveReals(form.size);
    this.barrierHessian = solveReals(form.size);
  }

  /** Made on first use, since the stopping test of a convex problem needs none. */
  get projector(): Projector {
    this.knownProjector ??= new Projector(this.form.jacobian);
    return this.knownProjector;
  }

  get suspectsDependentRows(): boolean {
    return this.leastNormCorrection.suspectsDependentRows;
  }

  /** The shift in the preconditioner. */
  get shift(): number {
    return this.preconditioner?.shift ?? 0;
  }

  get showsConvexity(): boolean {
    return this.preconditioner?.showsConvexity ?? false;
  }

  /** Sets the metric and factorises [metric Aᵀ; A 0], which gives steps of least norm. Undefined if that fails. */
  factorLeastNorm(iterate: Iterate, mu: number): KktSystem | undefined {
    const system = this.systems.loadJacobian(this.systems.leastNorm);
    measureMetric(iterate, this.metric);
    return this.leastNormCorrection.factorForProjection(system, this.metric, mu) ? system : undefined;
  }

  /** The same with the identity for a metric, so that an unknown at its bound may leave it. */
  factorUnweighted(mu: number): KktSystem | undefined {
    const system = this.systems.loadJacobian(this.systems.leastNorm);
    return this.leastNormCorrection.factorForProjection(system, this.metric.fill(1), mu) ? system : undefined;
  }

  /** Fixes the Hessian and the preconditioner at the iterate. False if the factorisation fails. */
  update(iterate: Iterate, mu: number): boolean {
    const { form, point, y, z } = iterate;
    form.bounds.barrierHessian(point.distances, z, this.barrierHessian);
    form.setLagrangian(point, 1, y);
    measureMetric(iterate, this.metric);
    this.projection = this.preconditioner
      ? this.preconditioner.factor(iterate, this.barrierHessian, mu)
      : this.factorLeastNorm(iterate, mu);
    return this.projection !== undefined;
  }

  multiply(v: Float64Array, out: Float64Array): void {
    const { barrierHessian } = this;
    this.form.hessianTimes(v, out);
    let sum = 0;
    for (let i = 0; i < out.length; i++) sum += out[i] += barrierHessian[i] * v[i];
    // Where the curvature is infinite, a linear model of the user's functions still leads away from the point.
    if (!Number.isFinite(sum)) for (let i = 0; i < out.length; i++) out[i] = barrierHessian[i] * v[i];
  }

  /** The step of the preconditioner's own model: [G Aᵀ; A 0]·[out; y] = [dualSide; primalSide]. Overwrites `primalSide`. */
  solve(dualSide: Float64Array, primalSide: Float64Array, out: Float64Array): void {
    (this.projection as KktSystem).solve(dualSide, primalSide, out, primalSide);
  }

  project(residual: Float64Array, out: Float64Array): void {
    this.projector.project(this.projection as KktSystem, residual, out);
  }
}
