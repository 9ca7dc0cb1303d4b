import type { State } from '../iterate/iterate.ts';
import { Regulariser } from '../kkt/inertia-correction.ts';
import { Projector } from '../kkt/projector.ts';
import type { KktSystem } from '../kkt/system.ts';
import type { Systems } from '../kkt/systems.ts';
import type { QuadraticModel } from './projected-cg.ts';

export type Preconditioner = 'identity' | 'diagonal' | 'sparse';

/** No entry of a diagonal preconditioner is under this share of the mean. */
const DIAGONAL_FLOOR = 1e-3;

/** The quadratic model of the barrier problem at the current iterate, with Hessian ∇²L + Σ, as CG sees it. */
export class BarrierModel implements QuadraticModel {
  readonly projector: Projector;
  readonly regulariser: Regulariser;
  readonly preconditioner: Preconditioner;
  /** The trust region's weights. They make a step small that is small beside the gaps (Byrd, Hribar and Nocedal 1999). */
  readonly metric: Float64Array;
  private readonly state: State;
  private readonly systems: Systems;
  private readonly metricRegulariser: Regulariser;
  /** Σ, and the diagonal that goes into the preconditioner. */
  private readonly barrierHessian: Float64Array;
  private readonly diagonal: Float64Array;
  private system: KktSystem | undefined;

  constructor(state: State, systems: Systems, preconditioner: Preconditioner) {
    this.state = state;
    this.systems = systems;
    this.regulariser = new Regulariser(state.form.instance.evaluator.hasConstantJacobian);
    this.metricRegulariser = new Regulariser(state.form.instance.evaluator.hasConstantJacobian);
    this.preconditioner = preconditioner;
    this.projector = new Projector(state.form.jacobian);
    this.metric = new Float64Array(state.form.size);
    this.barrierHessian = new Float64Array(state.form.size);
    this.diagonal = new Float64Array(state.form.size);
  }

  get suspectsDependentRows(): boolean {
    return this.metricRegulariser.suspectsDependentRows;
  }

  /** Sets the metric at the current point. */
  measureMetric(): void {
    const { form, point } = this.state;
    const { count, places } = form.bounds;
    const { metric } = this;
    metric.fill(1, 0, form.variableCount).fill(0, form.variableCount);
    for (let k = 0; k < count; k++) metric[places[k]] += 1 / (point.gaps[k] * point.gaps[k]);
  }

  /** Factorises [metric Aᵀ; A 0], which gives steps of least norm and multipliers of least squares. */
  factorMetric(): KktSystem | undefined {
    const system = this.systems.metric;
    this.measureMetric();
    this.systems.loadJacobian(system);
    return this.metricRegulariser.factor(system, this.metric, this.state.mu) ? system : undefined;
  }

  /** Fixes the Hessian at the current iterate. */
  update(): void {
    const { form, point, y, z } = this.state;
    form.bounds.barrierHessian(point.gaps, z, this.barrierHessian);
    if (this.preconditioner === 'sparse') this.systems.loadHessian(1, y);
    form.weigh(point, 1, y);
  }

  /** Factorises the preconditioner. The identity is that of the scaled variables, and so the metric. */
  precondition(): boolean {
    const { diagonal, barrierHessian, systems } = this;
    if (this.preconditioner === 'identity') {
      this.system = this.factorMetric();
      return this.system !== undefined;
    }
    if (this.preconditioner === 'sparse') diagonal.fill(0);
    else this.estimateDiagonal();
    for (let i = 0; i < diagonal.length; i++) diagonal[i] += barrierHessian[i];
    this.system = this.preconditioner === 'sparse' ? systems.withHessian : systems.loadJacobian(systems.diagonal);
    return this.regulariser.factor(this.system, diagonal, this.state.mu);
  }

  multiply(v: Float64Array, out: Float64Array): void {
    const { barrierHessian } = this;
    this.state.form.hessianTimes(v, out);
    let sum = 0;
    for (let i = 0; i < out.length; i++) sum += out[i] += barrierHessian[i] * v[i];
    // Where the curvature is infinite, a linear model of the user's functions still leads away from the point.
    if (!Number.isFinite(sum)) for (let i = 0; i < out.length; i++) out[i] = barrierHessian[i] * v[i];
  }

  project(residual: Float64Array, out: Float64Array): void {
    this.projector.project(this.system as KktSystem, residual, out);
  }

  private estimateDiagonal(): void {
    const { diagonal } = this;
    const { form } = this.state;
    form.hessianDiagonal(diagonal);
    let sum = 0;
    for (let i = 0; i < form.variableCount; i++)
      sum += diagonal[i] = Number.isFinite(diagonal[i]) ? Math.abs(diagonal[i]) : 0;
    const floor = DIAGONAL_FLOOR * (sum / form.variableCount || 1);
    for (let i = 0; i < form.variableCount; i++) diagonal[i] = Math.max(diagonal[i], floor);
  }
}
