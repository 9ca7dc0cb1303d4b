import { solveReals } from '../../linalg/arena.ts';
import { multiply } from '../../linalg/csr.ts';
import { addScaled, clamp, dot } from '../../linalg/vectors.ts';
import { type Iterate, LEAST_FRACTION_TO_BOUNDARY } from '../iterate/iterate.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import { type CgEnding, ProjectedCg } from './projected-cg.ts';
import type { Region } from './region.ts';
import type { SqpModel } from './sqp-model.ts';

/** Within these limits, CG's tolerance is the root of the stationarity, which gives superlinear convergence. */
const LOOSEST_CG_TOLERANCE = 0.1;
const TIGHTEST_CG_TOLERANCE = 1e-6;
/** It does not aim for a stationarity under this, which rounding would hide (after Eisenstat and Walker 1996). */
const LEAST_STATIONARITY = 1e-15;
/** One iteration for each unknown would do in exact arithmetic; rounding delays CG on hard problems. */
const CG_ITERATIONS_PER_UNKNOWN = 3;

/** Lowers the quadratic model along the constraints, by projected CG (Byrd, Hribar and Nocedal 1999, section 3.2). */
export class TangentialStep {
  /** Since the start of the last `addTo`. */
  cgIterations = 0;
  /** How the CG of the last `addTo` ended. */
  ending: CgEnding = 'converged';
  private readonly model: SqpModel;
  private readonly cg: ProjectedCg;
  /** ∇φ + Aᵀy, whose projection is that of ∇φ but loses fewer digits. */
  private readonly gradient: Float64Array;
  /** The model's Hessian times the step. */
  private readonly product: Float64Array;
  private readonly rows: Float64Array;
  /** yᵀA·v, for the normal step v. */
  private normalWorth = 0;

  constructor({ size, rowCount }: StandardForm, model: SqpModel) {
    this.model = model;
    this.cg = new ProjectedCg(size);
    this.gradient = solveReals(size);
    this.product = solveReals(size);
    this.rows = solveReals(rowCount);
  }

  prepare({ form, point, lagrangianGradient }: Iterate, mu: number): void {
    this.gradient.set(lagrangianGradient);
    form.bounds.addBarrierGradient(mu, point.distances, this.gradient);
  }

  /** Adds itself to the normal step. */
  addTo(step: Float64Array, iterate: Iterate, { metric, radius }: Region): void {
    const { form, point, y, residuals } = iterate;
    const { model, product } = this;
    const { stationarity } = residuals;
    const share = Math.max(Math.sqrt(stationarity), LEAST_STATIONARITY / stationarity);
    const tolerance = clamp(share, TIGHTEST_CG_TOLERANCE, LOOSEST_CG_TOLERANCE);
    const maxIterations = CG_ITERATIONS_PER_UNKNOWN * form.size;
    // The region may be far wider than the bounds. Cutting the whole step back to them would lose its normal part.
    const shorten = (from: Float64Array, direction: Float64Array, room: number): number =>
      form.bounds.longestFurtherStep(point.distances, from, direction, room, LEAST_FRACTION_TO_BOUNDARY);
    // A rejected trial leaves the evaluator at another point.
    form.setLagrangian(point, 1, y);
    const phase = form.clock.enter('cg');
    this.normalWorth = this.worthOf(iterate, step);
    if (point.infeasibility > 0) model.multiply(step, product);
    else product.fill(0);
    addScaled(product, 1, this.gradient);
    model.projector.multipliers.fill(0);
    const limits = { metric, radius, tolerance, maxIterations, shorten };
    this.ending = this.cg.minimise(model, product, step, limits, form.clock);
    this.cgIterations = this.cg.iterations;
    model.multiply(step, product);
    form.clock.enter(phase);
  }

  /**
   * Roughly minimises the same model with another gradient, in no more iterations than the last `addTo` took, and
   * leaves its multipliers alone. False if the minimum is outside the region.
   */
  minimiseFor({ form, point, y }: Iterate, gradient: Float64Array, region: Region, out: Float64Array): boolean {
    const { model, rows } = this;
    const limits = { ...region, tolerance: LOOSEST_CG_TOLERANCE, maxIterations: this.cgIterations };
    form.setLagrangian(point, 1, y);
    const phase = form.clock.enter('cg');
    rows.set(model.projector.multipliers);
    const ending = this.cg.minimise(model, gradient, out.fill(0), limits, form.clock);
    model.projector.multipliers.set(rows);
    this.cgIterations += this.cg.iterations;
    form.clock.enter(phase);
    return ending === 'converged' || ending === 'limit';
  }

  /** The model's change in φ over length·step, for the step of the last `addTo`. */
  modelChange(step: Float64Array, length: number): number {
    const slope = dot(this.gradient, step) - this.normalWorth;
    return length * slope + 0.5 * length * length * dot(step, this.product);
  }

  /**
   * Where rows are dependent, a projection is not exact, and the tangential step strays off the constraints. This is
   * what that is worth in φ. With large multipliers it can outweigh all that is left to gain.
   */
  worthOfStraying(iterate: Iterate, step: Float64Array, length: number): number {
    return length * (this.worthOf(iterate, step) - this.normalWorth);
  }

  private worthOf({ form, y }: Iterate, step: Float64Array): number {
    multiply(form.jacobian, step, this.rows);
    return dot(y, this.rows);
  }
}
