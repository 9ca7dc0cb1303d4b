import type { CsrMatrix } from '../../linalg/csr.ts';
import { maxNorm, norm } from '../../linalg/vectors.ts';
import type { Evaluator, LiftedHessian } from '../../model/evaluator.ts';
import { Bounds } from './bounds.ts';
import type { Clock } from './clock.ts';
import type { Instance } from './instance.ts';
import { Point } from './point.ts';
import { REMOVED, type Reduction } from './reduction.ts';
import type { Scaling } from './scaling.ts';

/** Slacks may pass their sides by this share of the tolerance, which gives touching inequalities an interior. */
const SIDE_RELAXATION = 0.1;
/** A loose tolerance does not widen the sides beyond what the default one does. */
const LARGEST_RELAXATION = 1e-9;

/**
 * The problem as every method sees it:
 *
 *     minimise f(w)   subject to   r(w) = 0,   lower ≤ w ≤ upper
 *
 * where w holds the free variables and the slacks, r is c(x) less its slack or its side, and f and c are scaled.
 */
export class StandardForm {
  readonly instance: Instance;
  readonly reduction: Reduction;
  readonly clock: Clock;
  readonly bounds: Bounds;
  /** How many of the unknowns are variables; the rest are slacks. */
  readonly variableCount: number;
  readonly size: number;
  readonly rowCount: number;
  /** Positive; `objectiveWeight` also carries the sense. */
  readonly objectiveScale: number;
  readonly objectiveWeight: number;
  readonly rowScales: Float64Array;
  /** ∇f and ∇r at the point last passed to `differentiate`. */
  readonly gradient: Float64Array;
  readonly jacobian: CsrMatrix;
  /** Counts the changes of `jacobian`. */
  jacobianVersion = 0;

  private readonly evaluator: Evaluator;
  private readonly userVector: Float64Array;
  private readonly userProduct: Float64Array;
  private readonly userMultipliers: Float64Array;
  /** The point that the evaluator is at. */
  private evaluatedAt: Point | undefined;
  private hasJacobian = false;

  constructor(instance: Instance, reduction: Reduction, scaling: Scaling, tolerance: number, clock: Clock) {
    this.instance = instance;
    this.evaluator = instance.evaluator;
    this.reduction = reduction;
    this.clock = clock;
    this.variableCount = reduction.variables.length;
    this.size = reduction.size;
    this.rowCount = reduction.rows.length;
    this.objectiveScale = scaling.objective;
    this.objectiveWeight = instance.problem.sense === 'maximize' ? -scaling.objective : scaling.objective;
    this.rowScales = new Float64Array(this.rowCount);
    for (let row = 0; row < this.rowCount; row++) this.rowScales[row] = scaling.rows[reduction.rows[row]];
    this.bounds = this.collectBounds(Math.min(SIDE_RELAXATION * tolerance, LARGEST_RELAXATION));
    this.gradient = new Float64Array(this.size);
    const { rowCount, columnCount, rowStarts, columns } = reduction.jacobian;
    this.jacobian = { rowCount, columnCount, rowStarts, columns, values: new Float64Array(columns.length) };
    this.userVector = new Float64Array(instance.lower.length);
    this.userProduct = new Float64Array(instance.lower.length);
    this.userMultipliers = new Float64Array(instance.constraintLower.length);
  }

  createPoint(): Point {
    const { lower, constraintLower } = this.instance;
    const point = new Point({
      unknowns: this.size,
      bounds: this.bounds.count,
      rows: this.rowCount,
      variables: lower.length,
      constraints: constraintLower.length,
    });
    // The fixed variables keep this value for good.
    point.x.set(lower);
    return point;
  }

  /** Evaluates the user's functions at the variables in `point.w`. Follow it with `complete`. */
  evaluate(point: Point): void {
    const { variables } = this.reduction;
    for (let i = 0; i < variables.length; i++) point.x[variables[i]] = point.w[i];
    const phase = this.clock.enter('derivatives');
    point.userObjective = this.evaluator.moveTo(point.x, point.constraints);
    this.clock.enter(phase);
    this.evaluatedAt = point;
  }

  /** Fills in what follows from the function values and the slacks. False if anything is not finite. */
  complete(point: Point): boolean {
    const { rows, slacks } = this.reduction;
    const { constraintLower } = this.instance;
    const { w, constraints, residual } = point;
    for (let row = 0; row < rows.length; row++) {
      const value = constraints[rows[row]];
      residual[row] =
        slacks[row] === REMOVED
          ? this.rowScales[row] * (value - constraintLower[rows[row]])
          : this.rowScales[row] * value - w[slacks[row]];
    }
    point.objective = this.objectiveWeight * point.userObjective;
    point.infeasibility = norm(residual);
    point.barrier = this.bounds.barrier(point.distances);
    return Number.isFinite(point.objective + point.infeasibility + point.barrier);
  }

  /** Sets `gradient` and `jacobian`. False if a derivative is not finite. */
  differentiate(point: Point): boolean {
    const { variables } = this.reduction;
    const phase = this.clock.enter('derivatives');
    this.returnTo(point);
    this.evaluator.gradient(this.userProduct);
    for (let i = 0; i < variables.length; i++) this.gradient[i] = this.objectiveWeight * this.userProduct[variables[i]];
    if (!(this.hasJacobian && this.evaluator.hasConstantJacobian)) this.hasJacobian = this.scaleJacobian();
    this.clock.enter(phase);
    return this.hasJacobian && Number.isFinite(maxNorm(this.gradient));
  }

  /** Chooses the Lagrangian objectiveShare·f + yᵀr at `point` for the Hessian methods. */
  setLagrangian(point: Point, objectiveShare: number, y: Float64Array): void {
    const { rows } = this.reduction;
    for (let row = 0; row < rows.length; row++) this.userMultipliers[rows[row]] = this.rowScales[row] * y[row];
    const phase = this.clock.enter('derivatives');
    this.returnTo(point);
    this.evaluator.setLagrangian(objectiveShare * this.objectiveWeight, this.userMultipliers);
    this.clock.enter(phase);
  }

  /** In the user's variables, fixed ones included. */
  hessian(): LiftedHessian {
    const phase = this.clock.enter('derivatives');
    const hessian = this.evaluator.hessian();
    this.clock.enter(phase);
    return hessian;
  }

  hessianTimes(v: Float64Array, out: Float64Array): void {
    const { variables } = this.reduction;
    for (let i = 0; i < variables.length; i++) this.userVector[variables[i]] = v[i];
    const phase = this.clock.enter('derivatives');
    this.evaluator.hessianTimes(this.userVector, this.userProduct);
    this.clock.enter(phase);
    this.gatherProduct(out);
  }

  hessianDiagonal(out: Float64Array): void {
    const phase = this.clock.enter('derivatives');
    this.evaluator.hessianDiagonal(this.userProduct);
    this.clock.enter(phase);
    this.gatherProduct(out);
  }

  /** Takes the evaluator back to an evaluated point, unless it is there. */
  returnTo(point: Point): void {
    if (this.evaluatedAt !== point) this.evaluator.moveTo(point.x, point.constraints);
    this.evaluatedAt = point;
  }

  /** To be called when a point's contents are replaced without an evaluation. */
  forgetEvaluation(): void {
    this.evaluatedAt = undefined;
  }

  private gatherProduct(out: Float64Array): void {
    const { variables } = this.reduction;
    for (let i = 0; i < variables.length; i++) out[i] = this.userProduct[variables[i]];
    out.fill(0, variables.length);
  }

  private scaleJacobian(): boolean {
    const { rows, slacks, places } = this.reduction;
    const { rowStarts, columns, values } = this.evaluator.jacobian();
    const scaled = this.jacobian.values;
    this.jacobianVersion++;
    let sum = 0;
    for (let row = 0, next = 0; row < rows.length; row++) {
      const scale = this.rowScales[row];
      for (let k = rowStarts[rows[row]], end = rowStarts[rows[row] + 1]; k < end; k++) {
        if (places[columns[k]] === REMOVED) continue;
        scaled[next++] = scale * values[k];
        sum += values[k];
      }
      if (slacks[row] !== REMOVED) scaled[next++] = -1;
    }
    return Number.isFinite(sum);
  }

  private collectBounds(relaxation: number): Bounds {
    const { variables, rows, slacks } = this.reduction;
    const { instance } = this;
    const lower = new Float64Array(this.size);
    const upper = new Float64Array(this.size);
    for (let i = 0; i < variables.length; i++) {
      lower[i] = instance.lower[variables[i]];
      upper[i] = instance.upper[variables[i]];
    }
    for (let row = 0; row < rows.length; row++) {
      if (slacks[row] === REMOVED) continue;
      const scale = this.rowScales[row];
      const margin = relaxation * Math.min(1, scale);
      lower[slacks[row]] = scale * instance.constraintLower[rows[row]] - margin;
      upper[slacks[row]] = scale * instance.constraintUpper[rows[row]] + margin;
    }
    return new Bounds(lower, upper);
  }
}
