import { solveReals } from '../../linalg/arena.ts';
import { multiply } from '../../linalg/csr.ts';
import { addScaled, norm, scatter, setScaled } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { hasMoved, type StepReport } from '../iterate/step.ts';
import type { DirectStep } from '../line-search/direct-step.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import { type CgEnding, ProjectedCg, type QuadraticModel } from '../trust-region/projected-cg.ts';
import type { SqpModel } from '../trust-region/sqp-model.ts';
import type { ExactCurvature } from './exact-curvature.ts';

/** Most solves end with these checks, so each may cost no more than an iteration or two. */
export const MAX_CG_ITERATIONS = 30;
/** CG that gets this far has met every direction that has a fair part in its right-hand side. */
export const CG_TOLERANCE = 1e-6;

/** A step that changes no variable by more than this share of its size leaves the Hessian much as it was. */
export const SHORT_STEP = 0.01;

/** What the model needs of the method. */
export interface Stepper {
  readonly direct: DirectStep | undefined;
  readonly model: SqpModel;
  readonly barrier: { readonly mu: number };
}

/** A direction along the constraints, and dᵀHd. */
export interface Curve {
  readonly direction: Float64Array;
  readonly curvature: number;
}

/**
 * The quadratic model of the problem at a point that may be the answer. It has the exact Hessian and no shift, which
 * could hide a long, gentle valley. The method's own model serves as its preconditioner.
 */
export class LocalModel implements QuadraticModel {
  /** The Newton step towards the solution itself, where μ is zero. */
  readonly newtonStep: Float64Array;
  /** False if negative curvature has cut that step short. */
  hasMinimum = true;
  private readonly curvature: ExactCurvature;
  /** Both serve only where the preconditioner has not shown the model to be convex, and are made on first use. */
  private knownCg: ProjectedCg | undefined;
  private knownBarrierHessian: Float64Array | undefined;
  private preconditioner: SqpModel | undefined;
  private isConvex = false;

  constructor({ size }: StandardForm, curvature: ExactCurvature) {
    this.curvature = curvature;
    this.newtonStep = solveReals(size);
  }

  /** Sets `newtonStep`, by the last step's factorisation if that will do. False if a new one fails. */
  update(iterate: Iterate, step: StepReport, method: Stepper, mayReuseFactor: boolean): boolean {
    const { evaluator, stepModel } = iterate.form.instance;
    const isCurrent =
      step.kind === 'direct' && hasMoved(step.outcome) && (evaluator.hasConstantHessian || step.size <= SHORT_STEP);
    // A constant objective has no valley or saddle for a shift to hide.
    const isConstant = evaluator.hasConstantGradient && iterate.residuals.gradientNorm === 0;
    const isConvex = step.showsConvexity || isConstant;
    if (!(mayReuseFactor && method.direct && isCurrent && isConvex && stepModel === evaluator))
      return this.factorAndSolve(iterate, method.model, method.barrier.mu);
    this.newtonStep.set(method.direct.estimateRemainingStep(iterate));
    this.isConvex = this.hasMinimum = true;
    return true;
  }

  private factorAndSolve(iterate: Iterate, preconditioner: SqpModel, mu: number): boolean {
    const { form, point, z, lagrangianGradient } = iterate;
    const { newtonStep } = this;
    this.preconditioner = preconditioner;
    if (!preconditioner.update(iterate, mu)) return false;
    this.isConvex = preconditioner.showsConvexity && form.instance.stepModel === form.instance.evaluator;
    const gradient = form.workspace.borrow(form.size);
    const rows = form.workspace.borrow(form.rowCount);
    setScaled(gradient, this.isConvex ? -1 : 0, lagrangianGradient);
    setScaled(rows, -1, point.residual);
    preconditioner.solve(gradient, rows, newtonStep);
    form.workspace.giveBack(rows);
    this.hasMinimum = true;
    if (!this.isConvex) {
      form.bounds.barrierHessian(point.distances, z, this.barrierHessian);

      this.curvature.choose(point, 1, iterate.y);
      this.multiply(newtonStep, gradient);
      addScaled(gradient, 1, lagrangianGradient);
      this.hasMinimum = this.minimise(iterate, gradient, newtonStep) !== 'negative-curvature';
    }
    form.workspace.giveBack(gradient);
    return true;
  }

  /**
   * CG on a scattered right-hand side meets a direction of negative curvature if there is one of any strength (Royer,
   * O'Neill and Wright 2020). Each `round` scatters differently.
   */
  findNegativeCurvature(iterate: Iterate, round: number): Curve | undefined {
    if (this.isConvex) return undefined;
    const { cg } = this;
    const { workspace, size } = iterate.form;
    const gradient = workspace.borrow(size);
    for (let i = 0; i < gradient.length; i++) gradient[i] = scatter(i, round);
    this.curvature.choose(iterate.point, 1, iterate.y);
    const ending = this.minimise(iterate, gradient, workspace.borrow(size).fill(0));
    workspace.giveBack(gradient);
    return ending === 'negative-curvature' && cg.curvature < 0 ? cg : undefined;
  }

  /** Whether the Newton step removes most of the violation, which it cannot where the rows contradict each other. */
  solvesRows({ form, point }: Iterate): boolean {
    const rows = form.workspace.borrow(form.rowCount);
    multiply(form.jacobian, this.newtonStep, rows);
    addScaled(rows, 1, point.residual);
    const remaining = norm(rows);
    form.workspace.giveBack(rows);
    return remaining <= point.infeasibility / 2;
  }

  multiply(v: Float64Array, out: Float64Array): void {
    const { barrierHessian } = this;
    this.curvature.tangent(v, out);
    for (let i = 0; i < out.length; i++) out[i] = (Number.isFinite(out[i]) ? out[i] : 0) + barrierHessian[i] * v[i];
  }

  project(residual: Float64Array, out: Float64Array): void {
    (this.preconditioner as SqpModel).project(residual, out);
  }

  private get cg(): ProjectedCg {
    this.knownCg ??= new ProjectedCg(this.newtonStep.length);
    return this.knownCg;
  }

  private get barrierHessian(): Float64Array {
    this.knownBarrierHessian ??= solveReals(this.newtonStep.length);
    return this.knownBarrierHessian;
  }

  private minimise({ form }: Iterate, gradient: Float64Array, step: Float64Array): CgEnding {
    const { metric } = this.preconditioner as SqpModel;
    const limits = { metric, radius: Infinity, tolerance: CG_TOLERANCE, maxIterations: MAX_CG_ITERATIONS };
    return this.cg.minimise(this, gradient, step, limits, form.clock);
  }
}
