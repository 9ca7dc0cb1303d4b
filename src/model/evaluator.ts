import type { CsrMatrix } from '../linalg/csr.ts';

/**
 * All that the solver knows of a problem's functions. Compiled graphs and user callbacks both implement it.
 *
 * It holds one current point. `moveTo` sets it; `gradient` and `jacobian` refer to it; `setLagrangian` then fixes the
 * Lagrangian L = objectiveWeight·f + yᵀc whose Hessian the last group of methods describes. f is in the user's
 * sense, so a caller that maximises passes a negative weight. Once warm, no method makes a new buffer. Matrices belong to
 * the evaluator: each call refills and returns the same object, whose pattern never changes.
 */
export interface Evaluator {
  readonly variableCount: number;
  readonly constraintCount: number;
  /** Every constraint is linear, so the Jacobian depends on the parameters alone. */
  readonly hasConstantJacobian: boolean;
  /** The constraints are linear and the objective is at most quadratic. */
  readonly hasConstantHessian: boolean;
  /** The objective is known to be at most quadratic, whatever the constraints are. */
  readonly hasQuadraticObjective?: boolean;
  /** The objective is known to be linear, so its gradient depends on the parameters alone. */
  readonly hasConstantGradient?: boolean;
  /** The relative error of first derivatives where they are estimated; 0 where they are exact. */
  readonly derivativeError: number;
  /** There are no second derivatives to be had, so a solve models them with `withLbfgs`. */
  readonly lacksHessian?: boolean;

  /** Takes new parameter values, and overwrites those constraint sides that depend on them, if any are given. */
  setParameters(values: Float64Array, constraintLower?: Float64Array, constraintUpper?: Float64Array): void;
  /** The box that this solve keeps to; an evaluator that probes around x must stay inside it. */
  setBounds(lower: Float64Array, upper: Float64Array): void;
  /** The typical size of each variable, for an evaluator that estimates derivatives. */
  setSizes(sizes: Float64Array): void;

  /** Evaluates at x: fills `constraints` and returns f. NaN and infinities are returned, not thrown. */
  moveTo(x: Float64Array, constraints: Float64Array): number;
  /**
   * Takes f alone to x, where that saves evaluating the constraints. Only `gradient` may be asked for, until f has been
   * taken back to the current point or `moveTo` has set another.
   */
  moveObjectiveTo?(x: Float64Array): void;
  gradient(out: Float64Array): void;
  /** The evaluator's own matrix, which is only to be read, and holds until the next move. */
  jacobian(): CsrMatrix;

  /** Holds until the next `moveTo`. A zero weight silences its function, even one with infinite derivatives. */
  setLagrangian(objectiveWeight: number, y: Float64Array, kind?: HessianKind): void;
  /** out = ∇²L·v, with no matrix formed. */
  hessianTimes(v: Float64Array, out: Float64Array): void;
  /** The diagonal of ∇²L, or a cheap estimate of it: for preconditioners only. */
  hessianDiagonal(out: Float64Array): void;
  /** What `hessian` would cost, foreseen quickly and without building it; Infinity where it cannot be had. */
  hessianCost(): HessianCost;
  hessian(): LiftedHessian;

  /** Where the first NaN or infinity in a value or derivative arose at the current point, if there is one. */
  findNonFinite(): Incident | undefined;
  /** An op such as abs, min or max whose kink is about as near to the current point as `other` is, if there is one. */
  findKink(other: Float64Array): Incident | undefined;
}

/**
 * An evaluator that cannot see the terms of its functions gives the exact Hessian for each of these.
 * - `gauss-newton` leaves out the curvature of each residual r for which the objective has a term r².
 * - `reflected` changes the sign of each term whose own second derivatives are negative on the whole.
 */
export type HessianKind = 'exact' | 'gauss-newton' | 'reflected';

/** What the linear models of the residuals r leave out, where an objective has the terms w·r². */
export interface Remainder {
  /** Notes the residuals at the evaluator's current point. */
  note(): void;
  /**
   * out = Σ 2w·e·∇r at the current point, where e is how far each noted value is from the linear model after `move`.
   * The weights are those of the last Lagrangian.
   */
  pull(move: Float64Array, out: Float64Array): void;
}

export interface HessianCost {
  /** An upper estimate of the stored entries. */
  readonly entries: number;
  /** Floating-point operations for each assembly. Those in dense SIMD blocks count for less, as they take less. */
  readonly flops: number;
}

/**
 * A sparse form of a Hessian that may be dense.
 *
 * The Hessian of square(sum(x)) is full, but if the sum counts as a further variable t it has one entry. With
 * k such lifted intermediates, ∇²L = Tᵀ·Ĥ·T, where T maps a step d to (d, dt) by dt = U·(d, dt). Row i of U reads
 * only variables and lifts before i, so T is a forward substitution. Most problems have k = 0 and ∇²L = Ĥ.
 */
export interface LiftedHessian {
  /** Ĥ: the lower triangle, diagonal included where it is not structurally zero, of order n + k. */
  readonly lower: CsrMatrix;
  /** U: k rows and n + k columns. */
  readonly lifts: CsrMatrix;
}

/** A place in the user's functions, for messages. */
export interface Incident {
  /** A constraint that it feeds, or undefined for the objective. */
  readonly constraint: number | undefined;
  /** A phrase that names the op and its input, such as "log(-0.5) is NaN". */
  readonly description: string;
}
