/** The evaluator of a user's plain functions. Each derivative is asked for at most once at a point. */
import { LimitError, ProblemError } from '../../errors.ts';
import { type CsrMatrix, symmetricMultiply } from '../../linalg/csr.ts';
import type { Evaluator, HessianCost, Incident, LiftedHessian } from '../evaluator.ts';
import { copyDense, copyVector, numberAnswer, SparseReceiver } from './answers.ts';
import { Differences, type Site } from './differences.ts';
import { denseMatrix, lowerTriangle, type SortedPattern } from './patterns.ts';

/** A full matrix as a list of rows or flat by rows; or, with a pattern, one value for each of its entries. */
export type MatrixValues = ArrayLike<number> | readonly ArrayLike<number>[];

/** Every call gets arrays of its own, which it may keep or change. */
export interface Callbacks {
  readonly minimize?: (x: Float64Array) => number;
  readonly maximize?: (x: Float64Array) => number;
  readonly gradient?: (x: Float64Array) => ArrayLike<number>;
  readonly constraints?: (x: Float64Array) => ArrayLike<number>;
  readonly jacobian?: (x: Float64Array) => MatrixValues;
  /** weight·∇²f + Σ y[j]·∇²c[j] */
  readonly hessian?: (x: Float64Array, y: Float64Array, weight: number) => MatrixValues;
  /** That matrix times v. */
  readonly hessianTimes?: (x: Float64Array, y: Float64Array, weight: number, v: Float64Array) => ArrayLike<number>;
}

export interface CallbackModel {
  readonly callbacks: Callbacks;
  readonly variableCount: number;
  readonly constraintCount: number;
  readonly precision: number;
  readonly jacobianPattern: SortedPattern | undefined;
  readonly hessianPattern: SortedPattern | undefined;
}

/** Differences are good to precision^⅔ at best. This allows for values that are large beside their slopes. */
const ERROR_MARGIN = 100;
/** Up to this many variables, a Hessian known only by its products is put together column by column. */
const LARGEST_ORDER_FROM_PRODUCTS = 100;

export class CallbackEvaluator implements Evaluator {
  readonly variableCount: number;
  readonly constraintCount: number;
  readonly hasConstantJacobian: boolean;
  readonly hasConstantHessian: boolean = false;
  readonly derivativeError: number;
  readonly lacksHessian: boolean;

  private readonly callbacks: Callbacks;
  private readonly site: Site;
  /** The constraints and then the objective. */
  private readonly values: Float64Array;
  private readonly gradientValues: Float64Array;
  private readonly jacobianMatrix: CsrMatrix;
  private readonly fillGradient: () => void;
  private readonly fillJacobian: () => void;
  private readonly second: SecondDerivatives;
  private hasValues = false;
  private hasGradient = false;
  private hasJacobian = false;

  constructor(model: CallbackModel) {
    const { callbacks, variableCount: n, constraintCount: m, precision } = model;
    const estimatesGradient = !callbacks.gradient && Boolean(callbacks.minimize ?? callbacks.maximize);
    const estimatesJacobian = !callbacks.jacobian && m > 0;
    this.variableCount = n;
    this.constraintCount = m;
    this.hasConstantJacobian = m === 0;
    this.derivativeError = estimatesGradient || estimatesJacobian ? ERROR_MARGIN * precision ** (2 / 3) : 0;
    this.lacksHessian = !callbacks.hessian && !callbacks.hessianTimes;
    this.callbacks = callbacks;
    this.site = {
      x: new Float64Array(n),
      lower: new Float64Array(n),
      upper: new Float64Array(n),
      sizes: new Float64Array(n).fill(1),
    };
    this.values = new Float64Array(m + 1);
    this.second = new SecondDerivatives(model, this.site.x);

    if (estimatesGradient && estimatesJacobian && !model.jacobianPattern) {
      // f and c are probed at the same points, so a simulator that remembers its last run does half the work.
      const all = denseMatrix(m + 1, n);
      const estimate = this.estimator(all, 0, precision);
      this.gradientValues = all.values.subarray(m * n);
      this.jacobianMatrix = denseMatrix(m, n, all.values.subarray(0, m * n));
      this.fillGradient = this.fillJacobian = () => {
        estimate();
        this.hasGradient = this.hasJacobian = true;
      };
      return;
    }
    const row = denseMatrix(1, n);
    const sparse = model.jacobianPattern && new SparseReceiver(model.jacobianPattern);
    this.gradientValues = row.values;
    this.jacobianMatrix = sparse?.matrix ?? denseMatrix(m, n);
    this.fillGradient = estimatesGradient ? this.estimator(row, m, precision) : () => this.callGradient();
    this.fillJacobian = estimatesJacobian
      ? this.estimator(this.jacobianMatrix, 0, precision)
      : () => this.callJacobian(sparse);
  }

  setParameters(): void {
    this.hasValues = false;
  }

  setBounds(lower: Float64Array, upper: Float64Array): void {
    this.site.lower.set(lower);
    this.site.upper.set(upper);
  }

  setSizes(sizes: Float64Array): void {
    this.site.sizes.set(sizes);
    // Estimates are out of date, as their steps have changed.
    if (this.derivativeError > 0) this.hasGradient = this.hasJacobian = false;
  }

  moveTo(x: Float64Array, constraints: Float64Array): number {
    const { values, site, constraintCount } = this;
    if (!this.hasValues || x.some((value, i) => value !== site.x[i])) {
      this.hasValues = this.hasGradient = this.hasJacobian = false;
      site.x.set(x);
      this.callFunctions(x, values, 0);
      this.hasValues = true;
    }
    for (let row = 0; row < constraintCount; row++) constraints[row] = values[row];
    return values[constraintCount];
  }

  gradient(out: Float64Array): void {
    if (!this.hasGradient) this.fillGradient();
    this.hasGradient = true;
    out.set(this.gradientValues);
  }

  jacobian(): CsrMatrix {
    if (!this.hasJacobian) this.fillJacobian();
    this.hasJacobian = true;
    return this.jacobianMatrix;
  }

  setLagrangian(objectiveWeight: number, y: Float64Array): void {
    this.second.setLagrangian(objectiveWeight, y);
  }

  hessianTimes(v: Float64Array, out: Float64Array): void {
    this.second.multiply(v, out);
  }

  hessianDiagonal(out: Float64Array): void {
    this.second.diagonal(out);
  }

  hessianCost(): HessianCost {
    return this.second.cost();
  }

  hessian(): LiftedHessian {
    return this.second.assemble();
  }

  findNonFinite(): Incident | undefined {
    const { values, constraintCount, gradientValues, callbacks } = this;
    const firstOdd = (list: Float64Array): number => list.findIndex((value) => !Number.isFinite(value));
    const row = firstOdd(values);
    if (row >= 0) {
      const constraint = row < constraintCount ? row : undefined;
      return { constraint, description: `the callback returned ${values[row]}` };
    }
    const slope = (isGiven: unknown, variable: number, value: number): string =>
      `the ${isGiven ? 'given' : 'estimated'} derivative by x[${variable}] is ${value}`;
    const variable = this.hasGradient ? firstOdd(gradientValues) : -1;
    if (variable >= 0) {
      return { constraint: undefined, description: slope(callbacks.gradient, variable, gradientValues[variable]) };
    }
    const { rowStarts, columns, values: entries } = this.jacobianMatrix;
    const k = this.hasJacobian ? firstOdd(entries) : -1;
    if (k < 0) return undefined;
    const constraint = rowStarts.findIndex((start) => start > k) - 1;
    return { constraint, description: slope(callbacks.jacobian, columns[k], entries[k]) };
  }

  findKink(): undefined {
    return undefined;
  }

  /** Fills `matrix` with the derivatives of `values` from `firstRow` on. */
  private estimator(matrix: CsrMatrix, firstRow: number, precision: number): () => void {
    const differences = new Differences((x, out) => this.callFunctions(x, out, firstRow), matrix, precision);
    const values = this.values.subarray(firstRow, firstRow + matrix.rowCount);
    return () => differences.estimate(this.site, values);
  }

  /** `out` stands for the part of `values` from `firstRow` on: the constraints, the objective or both. */
  private callFunctions(x: Float64Array, out: Float64Array, firstRow: number): void {
    const { minimize, maximize, constraints } = this.callbacks;
    const objectiveAt = this.constraintCount - firstRow;
    const objective = minimize ?? maximize;
    if (objective && objectiveAt < out.length) {
      out[objectiveAt] = numberAnswer(objective(x.slice()), minimize ? 'minimize' : 'maximize');
    }
    if (constraints && firstRow === 0) {
      copyVector(constraints(x.slice()), out.subarray(0, objectiveAt), 'constraints', 'pair of sides');
    }
  }

  private callGradient(): void {
    const { gradient } = this.callbacks;
    if (gradient) copyVector(gradient(this.site.x.slice()), this.gradientValues, 'gradient', 'variable');
  }

  private callJacobian(sparse: SparseReceiver | undefined): void {
    const { jacobian } = this.callbacks;
    if (!jacobian) return;
    const answer = jacobian(this.site.x.slice());
    if (sparse) sparse.receive(answer, 'jacobian');
    else copyDense(answer, this.jacobianMatrix.values, this.variableCount, 'jacobian');
  }
}

/** ∇²L from whichever of `hessian` and `hessianTimes` the user gave. */
class SecondDerivatives {
  private readonly model: CallbackModel;
  /** The evaluator's current point. */
  private readonly x: Float64Array;
  private readonly y: Float64Array;
  private weight = 1;
  private readonly canAssemble: boolean;
  private readonly sparse: SparseReceiver | undefined;
  private full: Float64Array | undefined;
  private matrices: LiftedHessian | undefined;
  private isAssembled = false;

  constructor(model: CallbackModel, x: Float64Array) {
    const { hessian, hessianTimes } = model.callbacks;
    this.model = model;
    this.x = x;
    this.y = new Float64Array(model.constraintCount);
    this.canAssemble = Boolean(hessian || (hessianTimes && x.length <= LARGEST_ORDER_FROM_PRODUCTS));
    this.sparse = model.hessianPattern && new SparseReceiver(model.hessianPattern);
  }

  setLagrangian(weight: number, y: Float64Array): void {
    this.weight = weight;
    this.y.set(y);
    this.isAssembled = false;
  }

  multiply(v: Float64Array, out: Float64Array): void {
    const { hessianTimes } = this.model.callbacks;
    if (!hessianTimes || this.isAssembled) symmetricMultiply(this.assemble().lower, v, out);
    else
      copyVector(hessianTimes(this.x.slice(), this.y.slice(), this.weight, v.slice()), out, 'hessianTimes', 'variable');
  }

  diagonal(out: Float64Array): void {
    if (!this.canAssemble) {
      // The mean of the diagonal, by one product with scattered signs (Hutchinson 1990).
      const signs = out.map((_, i) => (Math.sin(i * i) < 0 ? -1 : 1));
      this.multiply(signs, out);
      out.fill(out.reduce((sum, value, i) => sum + value * signs[i], 0) / out.length);
      return;
    }
    const { rowStarts, columns, values } = this.assemble().lower;
    for (let row = 0; row < out.length; row++) {
      const last = rowStarts[row + 1] - 1;
      out[row] = last >= rowStarts[row] && columns[last] === row ? values[last] : 0;
    }
  }

  cost(): HessianCost {
    const order = this.x.length;
    const entries = this.canAssemble ? (this.sparse?.matrix.values.length ?? (order * (order + 1)) / 2) : Infinity;
    return { entries, flops: entries };
  }

  assemble(): LiftedHessian {
    const { x, y, weight, sparse } = this;
    const { hessian, hessianTimes } = this.model.callbacks;
    if (!hessian && !hessianTimes)
      throw new ProblemError('the problem has no second derivatives: give it hessian or hessianTimes');
    if (!this.canAssemble) throw new LimitError('the Hessian is known only by its products: give the problem hessian');
    this.matrices ??= { lower: sparse?.matrix ?? lowerTriangle(x.length), lifts: denseMatrix(0, x.length) };
    if (this.isAssembled) return this.matrices;
    if (sparse && hessian) sparse.receive(hessian(x.slice(), y.slice(), weight), 'hessian');
    else this.fillTriangle(this.matrices.lower);
    this.isAssembled = true;
    return this.matrices;
  }

  private fillTriangle({ rowStarts, values }: CsrMatrix): void {
    const { x, y, weight } = this;
    const { hessian } = this.model.callbacks;
    const order = x.length;
    this.full ??= new Float64Array(order * order);
    if (hessian) copyDense(hessian(x.slice(), y.slice(), weight), this.full, order, 'hessian');
    for (let row = 0; row < order; row++) {
      const entries = this.full.subarray(row * order, (row + 1) * order);
      if (!hessian)
        this.multiply(
          x.map((_, i) => Number(i === row)),
          entries,
        );
      values.set(entries.subarray(0, row + 1), rowStarts[row]);
    }
  }
}
