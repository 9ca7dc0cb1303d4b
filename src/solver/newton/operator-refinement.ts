import { solveReals } from '../../linalg/arena.ts';
import { addTransposeProduct } from '../../linalg/csr.ts';
import { addScaled, norm } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Direction } from '../iterate/step.ts';
import { Projector } from '../kkt/projector.ts';
import type { KktSystem } from '../kkt/system.ts';
import type { KktSystems } from '../kkt/systems.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import { ProjectedCg, type QuadraticModel } from '../trust-region/projected-cg.ts';

/** A direction whose curvature is under this share of what the diagonal alone would give may have lost most of its digits. */
const SUSPECT_CURVATURE = 1e-10;
/** A shift may stand in for lost eigenvalues too, but mostly answers true negative curvature, so it counts only from this error down. */
const NEAR_ERROR = 1e-3;
/** A direction that is right to this share gains three digits in each step, which is enough. */
const HARMLESS_SHARE = 1e-3;
const CG_TOLERANCE = 1e-6;
/** CG needs about one iteration for each direction that the factorisation has lost, and those are few. */
const MAX_CG_ITERATIONS = 30;

/**
 * The matrix JᵀJ of a sum of squares has the square of J's condition number, and rounding may wipe out its small
 * eigenvalues. The product Jᵀ(J·v) keeps them, so CG on it mends a direction from that matrix (Björck 1996, section 7.4).
 */
export class OperatorRefinement implements QuadraticModel {
  private readonly form: StandardForm;
  private readonly systems: KktSystems;
  private readonly projector: Projector;
  private readonly cg: ProjectedCg;
  /** What the factorised matrix has on its diagonal beside H and the shift. */
  private readonly diagonal: Float64Array;
  private readonly residual: Float64Array;
  private readonly correction: Float64Array;

  constructor(form: StandardForm, systems: KktSystems, diagonal: Float64Array) {
    this.form = form;
    this.systems = systems;
    this.projector = new Projector(form.jacobian);
    this.cg = new ProjectedCg(form.size);
    this.diagonal = diagonal;
    this.residual = solveReals(form.size);
    this.correction = solveReals(form.size);
  }

  /** Whether a direction d, whose matrix has this curvature along it, is worth the cost of `apply`. */
  static isDue({ residuals }: Iterate, system: KktSystem, d: Float64Array, curvature: number, shift: number): boolean {
    return shift > 0 ? residuals.error <= NEAR_ERROR : curvature < SUSPECT_CURVATURE * system.diagonalCurvature(d);
  }

  /** Corrects w and y of a direction that was solved for `dualSide`. False if it is left as it is. */
  apply(iterate: Iterate, dualSide: Float64Array, direction: Direction): boolean {
    const { form, residual, correction, projector } = this;
    form.setLagrangian(iterate.point, 1, iterate.y);
    this.multiply(direction.w, residual);
    addScaled(residual, -1, dualSide);
    addTransposeProduct(form.jacobian, direction.y, residual);
    projector.multipliers.fill(0);
    this.project(residual, correction);
    if (!(norm(correction) > HARMLESS_SHARE * norm(direction.w))) return false;
    const limits = {
      metric: this.diagonal,
      radius: Infinity,
      tolerance: CG_TOLERANCE,
      maxIterations: MAX_CG_ITERATIONS,
    };
    // Without the shift, the model may have no minimum.
    if (this.cg.minimise(this, residual, correction.fill(0), limits, form.clock) === 'negative-curvature') return false;
    addScaled(direction.w, 1, correction);
    addScaled(direction.y, 1, projector.multipliers);
    return true;
  }

  multiply(v: Float64Array, out: Float64Array): void {
    this.form.hessianTimes(v, out);
    for (let i = 0; i < out.length; i++) out[i] += this.diagonal[i] * v[i];
  }

  project(residual: Float64Array, out: Float64Array): void {
    this.projector.project(this.systems.withHessian, residual, out);
  }
}
