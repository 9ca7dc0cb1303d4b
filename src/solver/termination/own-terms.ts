/**
 * The terms of which each entry of ∇L is the sum. A residual is small only beside these, which no change of units can
 * alter. docs/reference/solver.md has the formulas.
 */
import { solveReals } from '../../linalg/arena.ts';
import { addTransposeTerms } from '../../linalg/csr.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { ExactCurvature } from './exact-curvature.ts';
import { ObjectiveTerms } from './objective-terms.ts';

/** The share of a sum's terms that rounding may leave behind when they cancel. */
export const ROUNDING: number = 16 * Number.EPSILON;
/** A quantity is on its way to zero if a Newton step changes it by this share. On x¹⁰ the share is a ninth. */
export const VANISHING_SHARE = 0.1;
/** A slope is flat, as that of x⁶ near 0, if it is the tolerance times this share of what it is a little way off. */
const FLAT_SHARE = 1e-6;
/** Where the objective has no gentle part to go by, this share of the whole stands in for one. */
const LEAST_GENTLE_SHARE = 1e-12;

export class OwnTerms {
  readonly objective: ObjectiveTerms;
  /** |w|, or the first size of a variable that is on its way to zero and so has no size of its own. */
  readonly magnitudes: Float64Array;
  /** The terms of each entry of ∇L. */
  readonly slopes: Float64Array;
  /** The same before any floor is put under them. They are all but zero on a plateau. */
  readonly bareSlopes: Float64Array;
  /** The same with terms that cancel held to the objective's own size, since steep walls say nothing of a valley's floor. */
  readonly valleySlopes: Float64Array;
  /** The move that counts as a change of the whole variable: |w|, or more if its terms would not feel that. */
  readonly sizes: Float64Array;
  /** The objective's gentlest term, which stands in where a variable or a row has no part in the objective. */
  gentlest = 0;

  private readonly curvature: ExactCurvature;
  private readonly tolerance: number;

  constructor(form: StandardForm, curvature: ExactCurvature, tolerance: number) {
    this.curvature = curvature;
    this.tolerance = tolerance;
    this.objective = new ObjectiveTerms(form, curvature);
    this.magnitudes = solveReals(form.variableCount);
    this.slopes = solveReals(form.variableCount);
    this.bareSlopes = solveReals(form.variableCount);
    this.valleySlopes = solveReals(form.variableCount);
    this.sizes = solveReals(form.variableCount);
  }

  /** Without the Newton step, each variable and bound gets the benefit of the doubt. */
  measure(iterate: Iterate, newtonStep?: Float64Array): void {
    this.measureMagnitudes(iterate, newtonStep);
    this.measureSlopes(iterate);
    this.measureSizes(iterate, newtonStep);
  }

  /** Measures the same iterate again with its Newton step. The objective is probed again only if a magnitude changes. */
  refine(iterate: Iterate, newtonStep: Float64Array): void {
    if (this.measureMagnitudes(iterate, newtonStep)) this.measureSlopes(iterate);
    this.measureSizes(iterate, newtonStep);
  }

  /** Says whether any has changed. */
  private measureMagnitudes({ form, point: { w } }: Iterate, newtonStep?: Float64Array): boolean {
    const { magnitudes } = this;
    let hasChanged = false;
    // A function may add a small variable to numbers of its first size, and lose it in their rounding.
    const leastShare = Math.min(1, ROUNDING / this.tolerance);
    for (let i = 0; i < magnitudes.length; i++) {
      const size = Math.abs(w[i]);
      const isSettled = newtonStep !== undefined && Math.abs(newtonStep[i]) < VANISHING_SHARE * size;
      const magnitude = Math.max(size, (isSettled ? leastShare : 1) * form.firstSize(i));
      if (magnitude !== magnitudes[i]) hasChanged = true;
      magnitudes[i] = magnitude;
    }
    return hasChanged;
  }

  private measureSlopes(iterate: Iterate): void {
    const { form, y, z } = iterate;
    const pulls = form.workspace.borrow(form.size).fill(0);
    addTransposeTerms(form.jacobian, y, pulls);
    addAt(pulls, form.bounds.places, z);
    this.slopes.set(pulls.subarray(0, form.variableCount));
    form.workspace.giveBack(pulls);
    this.objective.measure(iterate, this.magnitudes);
    this.addObjectiveSlopes(iterate);
  }

  /** So far, `slopes` holds the pulls of the constraints and bounds, Σ|∂r/∂w·y| + Σz. */
  private addObjectiveSlopes({ form, point }: Iterate): void {
    const { slopes, bareSlopes, valleySlopes, magnitudes, objective, tolerance } = this;
    const { slopes: objectiveSlopes, nearbySlopes } = objective;
    const { gradient } = form;
    const value = Math.abs(point.objective);
    const rounding = ROUNDING / tolerance;
    // A slope is nil if a move of the whole variable, or of its first size, would change the objective by no more than its error.
    const unseen = (rounding + form.instance.evaluator.derivativeError / tolerance) * value;
    this.gentlest = objective.sum > 0 ? Math.max(objective.least, LEAST_GENTLE_SHARE * objective.sum, unseen) : 0;
    for (let i = 0; i < slopes.length; i++) {
      const own = objectiveSlopes[i];
      // Huge multipliers that cancel count for no more than the whole objective, apart from their rounding error.
      const pull = Math.min(slopes[i], objective.sum / magnitudes[i]) + rounding * slopes[i];
      const flat = FLAT_SHARE * Math.max(0, nearbySlopes[i] - own);
      const least = (own > 0 ? unseen : this.gentlest) / Math.max(magnitudes[i], form.firstSize(i)) + flat;
      const valley = Math.abs(gradient[i]) + value / magnitudes[i] + rounding * own;
      bareSlopes[i] = own + pull;
      slopes[i] = Math.max(own + pull, least);
      valleySlopes[i] = Math.max(Math.min(own, valley) + pull, least);
    }
  }

  /**
   * The slope of x·ln x changes wholly within x of 0, so its size is x, however small. That of a function such as
   * x·ln(1 + y/x) does so only across the ray that leads to 0, and not along the Newton step.
   */
  private measureSizes({ form, point, y }: Iterate, newtonStep?: Float64Array): void {
    const { curvature, sizes } = this;
    sizes.fill(newtonStep ? 0 : Infinity);
    if (newtonStep) {
      const product = form.workspace.borrow(form.size);
      curvature.choose(point, 1, y);
      for (const move of [this.objective.move, newtonStep]) {
        curvature.tangent(move, product);
        this.raiseSizesUntilFelt(move, product);
      }
      form.workspace.giveBack(product);
    }
    this.limitSizes(form, point.w);
  }

  /** `product` is the change in the slopes that goes with the move. */
  private raiseSizesUntilFelt(move: Float64Array, product: Float64Array): void {
    const { sizes, slopes } = this;
    for (let i = 0; i < sizes.length; i++) {
      const felt = product[i] === 0 ? Infinity : Math.abs((move[i] * slopes[i]) / product[i]);
      if (felt > sizes[i]) sizes[i] = felt;
    }
  }

  private limitSizes(form: StandardForm, w: Float64Array): void {
    const { sizes } = this;
    for (let i = 0; i < sizes.length; i++) sizes[i] = Math.max(Math.abs(w[i]), Math.min(form.firstSize(i), sizes[i]));
  }
}

function addAt(out: Float64Array, places: Int32Array, values: Float64Array): void {
  for (let k = 0; k < places.length; k++) out[places[k]] += values[k];
}
