import type { Iterate } from '../iterate/iterate.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { InertiaCorrection } from './inertia-correction.ts';
import type { KktSystem } from './system.ts';
import type { KktSystems } from './systems.ts';

export type PreconditionerKind = 'identity' | 'diagonal' | 'sparse';

/** No entry of a diagonal preconditioner is under this share of the mean, as a linear variable has no curvature. */
const DIAGONAL_FLOOR = 1e-3;

/**
 * A constraint preconditioner [G Aᵀ; A 0] (Keller, Gould and Wathen 2000), with G the Hessian of the barrier problem
 * or its diagonal, shifted until it is positive definite along the constraints.
 */
export class ConstraintPreconditioner {
  private readonly systems: KktSystems;
  private readonly isSparse: boolean;
  private readonly correction: InertiaCorrection;
  private readonly diagonal: Float64Array;

  constructor(form: StandardForm, systems: KktSystems, kind: 'diagonal' | 'sparse', correction: InertiaCorrection) {
    this.systems = systems;
    this.isSparse = kind === 'sparse';
    this.correction = correction;
    this.diagonal = new Float64Array(form.size);
  }

  get shift(): number {
    return this.correction.primalShift;
  }

  /** G is the Hessian itself, and needed no shift. */
  get showsConvexity(): boolean {
    return this.isSparse && this.shift === 0;
  }

  /** Undefined if the factorisation fails. The form's Lagrangian has to be that of the iterate. */
  factor({ form, point, y }: Iterate, barrierHessian: Float64Array, mu: number): KktSystem | undefined {
    const { diagonal, systems } = this;
    if (this.isSparse) diagonal.fill(0);
    else estimateDiagonal(form, diagonal);
    for (let i = 0; i < diagonal.length; i++) diagonal[i] += barrierHessian[i];
    const system = this.isSparse ? systems.loadHessian(point, 1, y) : systems.loadJacobian(systems.diagonal);
    return this.correction.factorForProjection(system, diagonal, mu) ? system : undefined;
  }
}

function estimateDiagonal(form: StandardForm, out: Float64Array): void {
  form.hessianDiagonal(out);
  let sum = 0;
  for (let i = 0; i < form.variableCount; i++) sum += out[i] = Number.isFinite(out[i]) ? Math.abs(out[i]) : 0;
  const floor = DIAGONAL_FLOOR * (sum / form.variableCount || 1);
  for (let i = 0; i < form.variableCount; i++) out[i] = Math.max(out[i], floor);
}
