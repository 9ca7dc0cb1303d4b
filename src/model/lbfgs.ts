/**
 * A limited-memory BFGS model of ∇²L, in place of an evaluator's own second derivatives.
 *
 * From the last k steps s and changes u of ∇L it is B = σM + Σ (u·uᵀ/uᵀs − b·bᵀ/bᵀs), where each b is s times the
 * sum so far (Nocedal and Wright 2006, section 7.2). M is the identity of the variables over their sizes. Powell's damping
 * keeps B positive definite.
 */
import { newReals } from '../linalg/arena.ts';
import type { CsrMatrix } from '../linalg/csr.ts';
import { dot, setScaled, weightedDot } from '../linalg/vectors.ts';
import { denseMatrix, lowerTriangle } from './callbacks/patterns.ts';
import type { Evaluator, HessianCost, Incident, LiftedHessian } from './evaluator.ts';

/** Up to this many variables B is handed over as a full matrix, and a long memory costs little. */
const LARGEST_FULL_ORDER = 60;
const LONG_MEMORY = 20;
const SHORT_MEMORY = 6;
/** A pair must show at least this share of the curvature that B has along its step (Powell 1978). */
const DAMPING_SHARE = 0.2;
/** One odd pair must not make B all but singular, or all but rigid. The limits are Ipopt's. */
const SMALLEST_SIGMA = 1e-8;
const LARGEST_SIGMA = 1e8;
/** A step below this share of x changes the gradient by little more than its rounding error. */
const SMALLEST_STEP = 100 * Number.EPSILON;

export function withLbfgs(evaluator: Evaluator): Evaluator {
  return new LbfgsEvaluator(evaluator);
}

class LbfgsEvaluator implements Evaluator {
  readonly variableCount: number;
  readonly constraintCount: number;
  readonly hasConstantJacobian: boolean;
  readonly hasConstantHessian: boolean = false;
  readonly derivativeError: number;

  private readonly inner: Evaluator;
  private readonly model: BfgsModel;
  private readonly x: Float64Array;
  private readonly step: Float64Array;
  private readonly change: Float64Array;
  private readonly newGradient: Float64Array;
  // As they were at the last `setLagrangian`. The weight is NaN before the first.
  private lastWeight = Number.NaN;
  private readonly lastX: Float64Array;
  private readonly lastGradient: Float64Array;
  private lastJacobian: Float64Array | undefined;

  constructor(inner: Evaluator) {
    const n = inner.variableCount;
    this.inner = inner;
    this.variableCount = n;
    this.constraintCount = inner.constraintCount;
    this.hasConstantJacobian = inner.hasConstantJacobian;
    this.derivativeError = inner.derivativeError;
    this.model = new BfgsModel(n);
    this.x = newReals(n);
    this.step = newReals(n);
    this.change = newReals(n);
    this.newGradient = newReals(n);
    this.lastX = newReals(n);
    this.lastGradient = newReals(n);
  }

  /** A solve starts here, so all that was learnt is dropped. */
  setParameters(values: Float64Array, constraintLower?: Float64Array, constraintUpper?: Float64Array): void {
    this.inner.setParameters(values, constraintLower, constraintUpper);
    this.lastWeight = Number.NaN;
  }

  setBounds(lower: Float64Array, upper: Float64Array): void {
    this.inner.setBounds(lower, upper);
  }

  setSizes(sizes: Float64Array): void {
    this.inner.setSizes(sizes);
    this.model.setSizes(sizes);
  }

  moveTo(x: Float64Array, constraints: Float64Array): number {
    this.x.set(x);
    return this.inner.moveTo(x, constraints);
  }

  gradient(out: Float64Array): void {
    this.inner.gradient(out);
  }

  jacobian(): CsrMatrix {
    return this.inner.jacobian();
  }

  /** Learns from the step since the last call. Another objective weight means another function, and a fresh start. */
  setLagrangian(objectiveWeight: number, y: Float64Array): void {
    const { x, lastX, step } = this;
    const isSameFunction = objectiveWeight === this.lastWeight;
    for (let i = 0; i < x.length; i++) step[i] = x[i] - lastX[i];
    if (isSameFunction && this.model.squaredLength(step) <= SMALLEST_STEP ** 2 * this.model.squaredLength(x)) return;
    this.inner.gradient(this.newGradient);
    const jacobian = this.hasConstantJacobian ? undefined : this.inner.jacobian();
    if (isSameFunction) this.model.update(step, this.gradientChange(objectiveWeight, y, jacobian));
    else this.model.reset();
    this.lastWeight = objectiveWeight;
    lastX.set(x);
    this.lastGradient.set(this.newGradient);
    if (!jacobian) return;
    this.lastJacobian ??= newReals(jacobian.values.length);
    this.lastJacobian.set(jacobian.values);
  }

  hessianTimes(v: Float64Array, out: Float64Array): void {
    this.model.multiply(v, out);
  }

  hessianDiagonal(out: Float64Array): void {
    this.model.diagonal(out);
  }

  hessianCost(): HessianCost {
    return this.model.cost();
  }

  hessian(): LiftedHessian {
    return this.model.assemble();
  }

  findNonFinite(): Incident | undefined {
    return this.inner.findNonFinite();
  }

  findKink(other: Float64Array): Incident | undefined {
    return this.inner.findKink(other);
  }

  /** ∇L here less ∇L at the last point, both with the new multipliers. */
  private gradientChange(objectiveWeight: number, y: Float64Array, jacobian: CsrMatrix | undefined): Float64Array {
    const { change, newGradient, lastGradient, lastJacobian } = this;
    change.fill(0);
    if (objectiveWeight !== 0) {
      for (let i = 0; i < change.length; i++) change[i] = objectiveWeight * (newGradient[i] - lastGradient[i]);
    }
    if (!jacobian || !lastJacobian) return change;
    const { rowStarts, columns, values } = jacobian;
    for (let row = 0; row < y.length; row++) {
      if (y[row] === 0) continue;
      for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
        change[columns[k]] += y[row] * (values[k] - lastJacobian[k]);
      }
    }
    return change;
  }
}

/** B = σM + Σ weights[t]·directions[t]·directions[t]ᵀ, with two terms of unit direction for each pair. */
class BfgsModel {
  private readonly order: number;
  private readonly isFull: boolean;
  /** Oldest first; the first `pairCount` are in use. */
  private readonly pairs: { readonly step: Float64Array; readonly change: Float64Array }[];
  private pairCount = 0;
  private sigma = 1;
  /** The diagonal of M. */
  private readonly metric: Float64Array;
  private readonly directionValues: Float64Array;
  private readonly directions: Float64Array[];
  private readonly weights: Float64Array;
  private termCount = 0;
  private readonly product: Float64Array;
  private matrices: LiftedHessian | undefined;

  constructor(order: number) {
    this.order = order;
    this.isFull = order <= LARGEST_FULL_ORDER;
    const memory = this.isFull ? LONG_MEMORY : SHORT_MEMORY;
    const vector = (): Float64Array => newReals(order);
    this.pairs = Array.from({ length: memory }, () => ({ step: vector(), change: vector() }));
    this.weights = newReals(2 * memory);
    this.directionValues = newReals(2 * memory * order);
    this.directions = Array.from(this.weights, (_, t) => this.directionValues.subarray(t * order, (t + 1) * order));
    this.product = vector();
    this.metric = vector().fill(1);
  }

  setSizes(sizes: Float64Array): void {
    for (let i = 0; i < this.order; i++) this.metric[i] = 1 / (sizes[i] * sizes[i]);
    this.reset();
  }

  squaredLength(v: Float64Array): number {
    return weightedDot(this.metric, v, v);
  }

  reset(): void {
    this.pairCount = 0;
    this.sigma = 1;
    this.unroll();
  }

  /** Overwrites `change`. */
  update(step: Float64Array, change: Float64Array): void {
    const { product, pairs } = this;
    const seen = dot(step, change);
    if (!Number.isFinite(dot(change, change))) return;
    if (this.pairCount === 0 && seen > 0) this.setSigma(seen / this.squaredLength(step));
    this.multiply(step, product);
    const expected = dot(step, product);
    if (seen < DAMPING_SHARE * expected) {
      const share = ((1 - DAMPING_SHARE) * expected) / (expected - seen);
      for (let i = 0; i < change.length; i++) change[i] = share * change[i] + (1 - share) * product[i];
    }
    const curvature = dot(step, change);
    if (this.pairCount < pairs.length) this.pairCount++;
    else pairs.push(pairs.shift() as (typeof pairs)[0]);
    pairs[this.pairCount - 1].step.set(step);
    pairs[this.pairCount - 1].change.set(change);
    this.setSigma(curvature / this.squaredLength(step));
    this.unroll();
  }

  multiply(v: Float64Array, out: Float64Array): void {
    for (let i = 0; i < this.order; i++) out[i] = this.sigma * this.metric[i] * v[i];
    for (let t = 0; t < this.termCount; t++) {
      const direction = this.directions[t];
      const length = this.weights[t] * dot(direction, v);
      for (let i = 0; i < direction.length; i++) out[i] += length * direction[i];
    }
  }

  diagonal(out: Float64Array): void {
    setScaled(out, this.sigma, this.metric);
    for (let t = 0; t < this.termCount; t++) {
      const direction = this.directions[t];
      for (let i = 0; i < direction.length; i++) out[i] += this.weights[t] * direction[i] * direction[i];
    }
  }

  cost(): HessianCost {
    const { order, weights } = this;
    const entries = this.isFull ? (order * (order + 1)) / 2 : (order + 1) * (weights.length + 1);
    return { entries, flops: this.isFull ? entries * weights.length : entries };
  }

  assemble(): LiftedHessian {
    this.matrices ??= this.createMatrices();
    const { order, directions, weights, termCount } = this;
    const { values } = this.matrices.lower;
    if (!this.isFull) {
      // Each direction is a lift. An unused one is zero, and any positive curvature suits it.
      values.fill(this.sigma);
      for (let i = 0; i < order; i++) values[i] *= this.metric[i];
      for (let t = 0; t < termCount; t++) values[order + t] = weights[t];
      return this.matrices;
    }
    for (let row = 0, k = 0; row < order; row++) {
      for (let column = 0; column <= row; column++) {
        let sum = row === column ? this.sigma * this.metric[row] : 0;
        for (let t = 0; t < termCount; t++) sum += weights[t] * directions[t][row] * directions[t][column];
        values[k++] = sum;
      }
    }
    return this.matrices;
  }

  private createMatrices(): LiftedHessian {
    const { order } = this;
    if (this.isFull) return { lower: lowerTriangle(order), lifts: denseMatrix(0, order) };
    const size = order + this.weights.length;
    const rowStarts = new Int32Array(size + 1).map((_, row) => row);
    const columns = rowStarts.slice(0, size);
    return {
      lower: { rowCount: size, columnCount: size, rowStarts, columns, values: new Float64Array(size) },
      lifts: { ...denseMatrix(this.weights.length, order, this.directionValues), columnCount: size },
    };
  }

  private setSigma(sigma: number): void {
    this.sigma = Math.min(Math.max(sigma, SMALLEST_SIGMA), LARGEST_SIGMA);
  }

  /** Every b depends on σ and on the oldest pair, so all terms are made afresh. */
  private unroll(): void {
    this.termCount = 0;
    for (let pair = 0; pair < this.pairCount; pair++) {
      const { step, change } = this.pairs[pair];
      this.multiply(step, this.product);
      const expected = dot(step, this.product);
      if (!(expected > 0)) continue;
      this.addTerm(this.product, -expected);
      this.addTerm(change, dot(step, change));
    }
    this.directionValues.fill(0, this.termCount * this.order);
  }

  /** B += v·vᵀ/divisor */
  private addTerm(v: Float64Array, divisor: number): void {
    const direction = this.directions[this.termCount];
    const square = dot(v, v);
    const scale = 1 / Math.sqrt(square);
    for (let i = 0; i < v.length; i++) direction[i] = scale * v[i];
    this.weights[this.termCount++] = square / divisor;
  }
}
