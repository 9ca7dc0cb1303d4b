import { mirrored, solveReals } from '../../linalg/arena.ts';
import type { CsrMatrix } from '../../linalg/csr.ts';
import { gatherScaled, maxNorm, norm, scatterScaled, sharedIfEqual } from '../../linalg/vectors.ts';
import type { Evaluator, HessianKind, LiftedHessian } from '../../model/evaluator.ts';
import { Bounds } from './bounds.ts';
import type { Clock } from './clock.ts';
import type { Instance } from './instance.ts';
import { Point } from './point.ts';
import { entriesAt, REMOVED, type Reduction } from './reduction.ts';
import type { Scaling } from './scaling.ts';
import { trustedSizes } from './sizes.ts';
import { Workspace } from './workspace.ts';

/**
 * The problem as every method sees it:
 *
 *     minimise f(w)   subject to   r(w) = 0,   lower ≤ w ≤ upper
 *
 * where w holds the free variables and the slacks, r is c(x) less its slack or its side, and all are scaled.
 */
export class StandardForm {
  readonly instance: Instance;
  readonly reduction: Reduction;
  readonly clock: Clock;
  /** Its vectors are as long as w, or as the user's variables or constraints. */
  readonly workspace: Workspace;
  bounds: Bounds;
  /** How many of the unknowns are variables; the rest are slacks. */
  readonly variableCount: number;
  readonly size: number;
  readonly rowCount: number;
  /** Positive; `objectiveWeight` also carries the sense. */
  objectiveScale = 1;
  objectiveWeight = 1;
  /** These may be the scaling's own arrays, so `adopt` replaces them and nothing writes to them. */
  rowScales: Float64Array = new Float64Array(0);
  /** Each free variable is its size times its entry of w. */
  sizes: Float64Array = new Float64Array(0);
  /** The scaling in force, and the one that was chosen at the start. */
  scaling: Scaling;
  readonly firstScaling: Scaling;
  /** ∇f and ∇r at the point last passed to `differentiate`. */
  readonly gradient: Float64Array;
  readonly jacobian: CsrMatrix;
  /** For each row there, Σ|∂r/∂x·x| over the fixed variables. They add to its rounding error. Absent if none is fixed. */
  readonly fixedTerms: Float64Array | undefined;
  /** Counts the changes of `jacobian`. */
  jacobianVersion = 0;
  /** Only the method's `HessianRule` writes it, and only for the length of a step. */
  hessianKind: HessianKind = 'exact';

  private readonly evaluator: Evaluator;
  private readonly firstSizes: Float64Array;
  /** The point that the evaluator is at. */
  private evaluatedAt: Point | undefined;
  /** Its objective has been taken elsewhere since. */
  private isObjectiveAway = false;
  /** Each says that the last one was finite, and is in the present units. */
  private hasGradient = false;
  private hasJacobian = false;

  constructor(instance: Instance, reduction: Reduction, scaling: Scaling) {
    this.instance = instance;
    this.evaluator = instance.stepModel;
    this.reduction = reduction;
    this.clock = instance.clock;
    this.variableCount = reduction.variables.length;
    this.size = reduction.size;
    this.rowCount = reduction.rows.length;
    this.fixedTerms = this.variableCount < instance.lower.length ? solveReals(this.rowCount) : undefined;
    this.scaling = this.firstScaling = scaling;
    this.bounds = this.adopt(scaling);
    const trusted = trustedSizes(instance, scaling.sizes);
    this.firstSizes = mirrored(sharedIfEqual(entriesAt(trusted, reduction.variables), this.sizes), 'solve');
    this.gradient = solveReals(this.size);
    const { rowCount, columnCount, rowStarts, columns } = reduction.jacobian;
    this.jacobian = { rowCount, columnCount, rowStarts, columns, values: solveReals(columns.length) };
    this.workspace = new Workspace(Math.max(this.size, instance.lower.length, instance.constraintLower.length));
  }

  /** Changes the units. Every point has to be restated afterwards, and differentiated again. */
  adopt(scaling: Scaling): Bounds {
    const { variables, rows } = this.reduction;
    this.scaling = scaling;
    this.objectiveScale = scaling.objective;
    this.objectiveWeight = this.instance.problem.sense === 'maximize' ? -scaling.objective : scaling.objective;
    this.rowScales = mirrored(entriesAt(scaling.rows, rows), 'solve');
    this.sizes = mirrored(entriesAt(scaling.sizes, variables), 'solve');
    this.evaluator.setSizes(scaling.sizes);
    this.hasGradient = this.hasJacobian = false;
    this.bounds = this.collectBounds();
    return this.bounds;
  }

  /** It errs towards yes, since any row may be the nonlinear one. */
  get hasCurvedInequalities(): boolean {
    return this.size > this.variableCount && !this.instance.evaluator.hasConstantJacobian;
  }

  /** The size that the objective's terms had at the start, in the present units. */
  get firstObjectiveTerms(): number {
    return this.objectiveScale / this.firstScaling.objective;
  }

  /** The size that a variable was given at the start, as far as a verdict may rest on it, in its present unit. */
  firstSize(place: number): number {
    return this.firstSizes[place] / this.sizes[place];
  }

  /** How far a value of a row's constraint, in the user's units, is outside its sides, in the row's present unit. */
  distanceOutside(row: number, value: number): number {
    const { constraintLower, constraintUpper } = this.instance;
    const j = this.reduction.rows[row];
    return this.rowScales[row] * Math.max(0, constraintLower[j] - value, value - constraintUpper[j]);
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
    scatterScaled(point.x, this.reduction.variables, this.sizes, point.w);
    const phase = this.clock.enter('derivatives');
    point.userObjective = this.evaluator.moveTo(point.x, point.constraints);
    this.clock.enter(phase);
    this.evaluatedAt = point;
    this.isObjectiveAway = false;
  }

  /** Fills in what follows from the function values and the slacks. False if anything is not finite. */
  complete(point: Point): boolean {
    this.setResidual(point);
    point.objective = this.objectiveWeight * point.userObjective;
    point.infeasibility = norm(point.residual);
    point.barrier = this.bounds.barrier(point.distances);
    return Number.isFinite(point.objective + point.infeasibility + point.barrier);
  }

  /** Sets `gradient` and `jacobian`. False if a derivative is not finite. */
  differentiate(point: Point): boolean {
    const phase = this.clock.enter('derivatives');
    this.returnTo(point);
    if (!(this.hasGradient && this.evaluator.hasConstantGradient)) this.hasGradient = this.scaleGradient();
    if (!(this.hasJacobian && this.evaluator.hasConstantJacobian)) {
      this.hasJacobian = Number.isFinite(this.scaleJacobian(this.evaluator.jacobian()));
      this.jacobianVersion++;
    }
    this.clock.enter(phase);
    return this.hasGradient && this.hasJacobian;
  }

  /** Chooses the Lagrangian objectiveShare·f + yᵀr at `point` for the Hessian methods. Without y, it has no rows. */
  setLagrangian(point: Point, objectiveShare: number, y?: Float64Array): void {
    const multipliers = this.borrowUserMultipliers(y);
    const phase = this.clock.enter('derivatives');
    this.returnTo(point);
    this.evaluator.setLagrangian(objectiveShare * this.objectiveWeight, multipliers, this.hessianKind);
    this.clock.enter(phase);
    this.workspace.giveBack(multipliers);
  }

  /** In the user's variables, fixed ones included. */
  hessian(): LiftedHessian {
    const phase = this.clock.enter('derivatives');
    const hessian = this.evaluator.hessian();
    this.clock.enter(phase);
    return hessian;
  }

  /** By the model that steps use, unless another evaluator is given. */
  hessianTimes(v: Float64Array, out: Float64Array, evaluator: Evaluator = this.evaluator): void {
    const { variables } = this.reduction;
    const vector = this.borrowUserVector();
    const product = this.borrowUserVector();
    if (variables.length < vector.length) vector.fill(0);
    scatterScaled(vector, variables, this.sizes, v);
    const phase = this.clock.enter('derivatives');
    evaluator.hessianTimes(vector, product);
    this.clock.enter(phase);
    this.gather(product, out);
    this.workspace.giveBack(vector);
  }

  hessianDiagonal(out: Float64Array): void {
    const diagonal = this.borrowUserVector();
    const phase = this.clock.enter('derivatives');
    this.evaluator.hessianDiagonal(diagonal);
    this.clock.enter(phase);
    this.gather(diagonal, out);
    this.workspace.giveBack(diagonal);
    for (let i = 0; i < this.variableCount; i++) out[i] *= this.sizes[i];
  }

  /** Takes the evaluator back to an evaluated point, unless it is there. */
  returnTo(point: Point): void {
    if (this.evaluatedAt !== point) this.evaluator.moveTo(point.x, point.constraints);
    else if (this.isObjectiveAway) this.instance.evaluator.moveObjectiveTo?.(point.x);
    this.evaluatedAt = point;
    this.isObjectiveAway = false;
  }

  /** Takes the evaluator to the user's variables x, which belong to no point. */
  leaveFor(x: Float64Array): void {
    const constraints = this.workspace.borrow(this.instance.constraintLower.length);
    this.instance.evaluator.moveTo(x, constraints);
    this.workspace.giveBack(constraints);
    this.forgetEvaluation();
  }

  /** The same for a caller that wants only the objective's gradient at x, and will come back to `point`. */
  leaveWithObjective(point: Point, x: Float64Array): void {
    const { evaluator } = this.instance;
    if (evaluator.moveObjectiveTo && this.evaluatedAt === point) {
      evaluator.moveObjectiveTo(x);
      this.isObjectiveAway = true;
    } else this.leaveFor(x);
  }

  /** To be called when a point's contents are replaced without an evaluation. */
  forgetEvaluation(): void {
    this.evaluatedAt = undefined;
  }

  /** A vector from the workspace with an entry for each of the user's variables. */
  borrowUserVector(): Float64Array {
    return this.workspace.borrow(this.instance.lower.length);
  }

  /** One with the multipliers of the user's constraints that stand for y, or with zeros. */
  borrowUserMultipliers(y?: Float64Array): Float64Array {
    const { rows } = this.reduction;
    const multipliers = this.workspace.borrow(this.instance.constraintLower.length).fill(0);
    if (y) scatterScaled(multipliers, rows, this.rowScales, y);
    return multipliers;
  }

  /** Restates a gradient by the user's variables as one by w. */
  gather(gradient: Float64Array, out: Float64Array): void {
    const { variables } = this.reduction;
    gatherScaled(out, 1, this.sizes, gradient, variables);
    out.fill(0, variables.length);
  }

  private setResidual({ w, constraints, residual }: Point): void {
    const { rowScales } = this;
    const { rows, slacks } = this.reduction;
    const { constraintLower } = this.instance;
    for (let row = 0; row < rows.length; row++) {
      const j = rows[row];
      const slack = slacks[row];
      const scale = rowScales[row];
      const value = constraints[j];
      residual[row] = slack === REMOVED ? scale * (value - constraintLower[j]) : scale * value - w[slack];
    }
  }

  private scaleGradient(): boolean {
    const gradient = this.borrowUserVector();
    this.evaluator.gradient(gradient);
    gatherScaled(this.gradient, this.objectiveWeight, this.sizes, gradient, this.reduction.variables);
    this.workspace.giveBack(gradient);
    return Number.isFinite(maxNorm(this.gradient));
  }

  /** Returns the sum of the entries that it has taken, which is finite only if they all are. */
  private scaleJacobian({ rowStarts, columns, values }: CsrMatrix): number {
    const { rowScales, sizes, fixedTerms } = this;
    const { rows, slacks, places } = this.reduction;
    const { lower } = this.instance;
    const scaled = this.jacobian.values;
    let sum = 0;
    for (let row = 0, next = 0; row < rows.length; row++) {
      const scale = rowScales[row];
      let terms = 0;
      for (let k = rowStarts[rows[row]], end = rowStarts[rows[row] + 1]; k < end; k++) {
        const value = values[k];
        const place = places[columns[k]];
        if (place === REMOVED) terms += Math.abs(value * lower[columns[k]]);
        else {
          scaled[next++] = scale * sizes[place] * value;
          sum += value;
        }
      }
      if (fixedTerms) fixedTerms[row] = terms < Infinity ? scale * terms : 0;
      if (slacks[row] !== REMOVED) scaled[next++] = -1;
    }
    return sum;
  }

  private collectBounds(): Bounds {
    const { variables, rows, slacks } = this.reduction;
    const { instance } = this;
    const lower = new Float64Array(this.size);
    const upper = new Float64Array(this.size);
    for (let i = 0; i < variables.length; i++) {
      lower[i] = instance.lower[variables[i]] / this.sizes[i];
      upper[i] = instance.upper[variables[i]] / this.sizes[i];
    }
    for (let row = 0; row < rows.length; row++) {
      if (slacks[row] === REMOVED) continue;
      const scale = this.rowScales[row];
      lower[slacks[row]] = scale * instance.constraintLower[rows[row]];
      upper[slacks[row]] = scale * instance.constraintUpper[rows[row]];
    }
    return new Bounds(
      mirrored(sharedIfEqual(lower, instance.lower), 'solve'),
      mirrored(sharedIfEqual(upper, instance.upper), 'solve'),
    );
  }
}
