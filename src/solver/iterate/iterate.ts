import { solveReals } from '../../linalg/arena.ts';
import { addTransposeProduct } from '../../linalg/csr.ts';
import { clamp, maxNorm } from '../../linalg/vectors.ts';
import type { Point } from '../problem/point.ts';
import { REMOVED } from '../problem/reduction.ts';
import type { Scaling } from '../problem/scaling.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import { KktResiduals } from './residuals.ts';
import { resetSlacks } from './slack-reset.ts';

/** τ = max(0.99, 1 − μ) in the fraction-to-the-boundary rule (Wächter and Biegler 2006, equation 8). */
export const LEAST_FRACTION_TO_BOUNDARY = 0.99;
/** 1 − μ rounds to 1 for a small enough μ, and a step could then land on a bound. */
const MOST_FRACTION_TO_BOUNDARY = 1 - 1e-12;
/** z stays within this factor of μ/distance (Wächter and Biegler 2006, equation 16). */
const MULTIPLIER_SPREAD = 1e10;
/** A step is tiny if it changes no unknown by more than this share of itself (Wächter and Biegler 2006, section 3.9). */
const TINY_CHANGE = 10 * Number.EPSILON;

/** A primal-dual iterate that has been set aside. */
export interface Snapshot {
  readonly point: Point;
  readonly y: Float64Array;
  readonly z: Float64Array;
  /** The units that they are in. */
  scaling: Scaling;
}

/** A point with its multipliers, for L = f + yᵀr − Σ z·distance, and the trial point that may replace it. */
export class Iterate {
  readonly form: StandardForm;
  readonly y: Float64Array;
  readonly z: Float64Array;
  /** ∇f + Aᵀy, as of the last `measure` or `updateLagrangianGradient`. */
  readonly lagrangianGradient: Float64Array;
  /** As of the last `measure`. A step leaves them alone, so they describe the point that it came from. */
  readonly residuals: KktResiduals;
  private current: Point;
  private spare: Point;

  constructor(form: StandardForm) {
    this.form = form;
    this.current = form.createPoint();
    this.spare = form.createPoint();
    this.y = solveReals(form.rowCount);
    this.z = solveReals(form.bounds.count);
    this.lagrangianGradient = solveReals(form.size);
    this.residuals = new KktResiduals(this);
  }

  get point(): Point {
    return this.current;
  }

  /** f, to be minimised and in the user's units, so that values from before and after a rescaling compare. */
  get unscaledObjective(): number {
    return this.point.objective / this.form.objectiveScale;
  }

  /** False for equations alone, as far as this point shows. */
  get hasObjective(): boolean {
    return this.point.objective !== 0 || maxNorm(this.form.gradient) > 0;
  }

  /** The point of the last `tryStep`. After `acceptTrial`, it is the point that was left. */
  get trial(): Point {
    return this.spare;
  }

  /**
   * Goes to the user's variables x. Each slack takes the value of its constraint, brought within its sides by
   * `moveInside`. False if a function or a derivative is not finite there.
   */
  placeAt(x: Float64Array, moveInside: (value: number, lower: number, upper: number) => number): boolean {
    const { form, point } = this;
    const { lower, upper } = form.bounds;
    const { variables, rows, slacks } = form.reduction;
    for (let i = 0; i < variables.length; i++) point.w[i] = clamp(x[variables[i]] / form.sizes[i], lower[i], upper[i]);
    form.evaluate(point);
    for (let row = 0; row < rows.length; row++) {
      const slack = slacks[row];
      if (slack === REMOVED) continue;
      point.w[slack] = moveInside(form.rowScales[row] * point.constraints[rows[row]], lower[slack], upper[slack]);
    }
    form.bounds.measureDistances(point.w, point.distances);
    const hasValues = form.complete(point);
    return form.differentiate(point) && hasValues;
  }

  measure(): void {
    this.updateLagrangianGradient();
    this.residuals.measure();
  }

  /** Measures for the stopping test. Where the objective is flat, any feasible point is stationary. */
  measureOptimality(tolerance: number): void {
    this.measure();
    if (this.residuals.gradientNorm === 0 && this.residuals.isFeasible(tolerance)) this.dropMultipliers();
  }

  /** Restates the same point and multipliers in other units. */
  rescale(scaling: Scaling): void {
    const { form, point, y, z } = this;
    const { variables, rows, slacks } = form.reduction;
    const objectiveFactor = scaling.objective / form.objectiveScale;
    const factors = new Float64Array(form.size);
    for (let i = 0; i < variables.length; i++) factors[i] = form.sizes[i] / scaling.sizes[variables[i]];
    for (let row = 0; row < rows.length; row++) {
      const factor = scaling.rows[rows[row]] / form.rowScales[row];
      y[row] *= objectiveFactor / factor;
      if (slacks[row] !== REMOVED) factors[slacks[row]] = factor;
    }
    for (let i = 0; i < factors.length; i++) point.w[i] *= factors[i];
    for (let k = 0; k < z.length; k++) {
      point.distances[k] *= factors[form.bounds.places[k]];
      z[k] *= objectiveFactor / factors[form.bounds.places[k]];
    }
    form.adopt(scaling);
    form.complete(point);
    form.differentiate(point);
    this.measure();
  }

  /** The longest length of `step`, at most 1, that the fraction-to-the-boundary rule allows. */
  longestStep(step: Float64Array, mu: number): number {
    return this.form.bounds.longestStep(this.point.distances, step, fractionToBoundary(mu));
  }

  /** The longest length, at most 1, at which no z loses more than `fraction` of itself. */
  longestDualStep(step: Float64Array, fraction: number): number {
    const { z } = this;
    let length = 1;
    for (let k = 0; k < z.length; k++) if (-length * step[k] > fraction * z[k]) length = (-fraction * z[k]) / step[k];
    return length;
  }

  /** What moves of the variables' own sizes could change f by, for each bound. A larger μ lets the barrier outweigh f. */
  objectivePerBound(): number {
    const { form, point, z } = this;
    let sum = 0;
    for (let i = 0; i < form.variableCount; i++) sum += Math.abs(form.gradient[i]) * Math.max(1, Math.abs(point.w[i]));
    return sum / z.length;
  }

  isTiny(step: Float64Array): boolean {
    const { w } = this.point;
    const floor = TINY_CHANGE * Math.min(1, maxNorm(w));
    for (let i = 0; i < w.length; i++) if (!(Math.abs(step[i]) <= TINY_CHANGE * (Math.abs(w[i]) + floor))) return false;
    return true;
  }

  /** Evaluates the trial point w + length·step, with slacks that follow their constraints. False if a function is not finite there. */
  tryStep(step: Float64Array, length: number): boolean {
    const { form, point, trial } = this;
    if (!this.evaluateTrial(step, length)) return false;
    if (form.hasCurvedInequalities) resetSlacks(form, point, trial, step, length);
    return form.complete(trial);
  }

  /** The same with the slacks where the step puts them, for a merit function or a Lagrangian that has to agree with a model. */
  tryStraightStep(step: Float64Array, length: number): boolean {
    return this.evaluateTrial(step, length) && this.form.complete(this.trial);
  }

  private evaluateTrial(step: Float64Array, length: number): boolean {
    const { form, point, trial } = this;
    const sum = setSum(trial.w, point.w, length, step);
    if (!Number.isFinite(sum)) return false;
    form.bounds.moveDistances(point.distances, length, step, trial.w, trial.distances);
    form.evaluate(trial);
    return true;
  }

  /** Moves to the trial point. Stays, and is false, if a derivative is not finite there. */
  acceptTrial(): boolean {
    const { form, point, trial } = this;
    if (!form.differentiate(trial)) {
      form.differentiate(point);
      return false;
    }
    this.current = trial;
    this.spare = point;
    return true;
  }

  /** The largest change in a variable, straight after `acceptTrial`. */
  sizeOfLastMove(): number {
    const { variableCount } = this.form;
    const to = this.point.w;
    const from = this.trial.w;
    let size = 0;
    for (let i = 0; i < variableCount; i++) size = Math.max(size, Math.abs(to[i] - from[i]));
    return size;
  }

  /** Moves z along `step` as far as it safely can, once the primal point has moved. */
  moveBoundMultipliers(step: Float64Array, mu: number): void {
    const length = this.longestDualStep(step, fractionToBoundary(mu));
    const { z } = this;
    const { distances } = this.point;
    for (let k = 0; k < z.length; k++) {
      const central = mu / distances[k];
      z[k] = clamp(z[k] + length * step[k], central / MULTIPLIER_SPREAD, central * MULTIPLIER_SPREAD);
    }
  }

  /** Puts z on the central path, and y at zero. */
  resetMultipliers(mu: number): void {
    this.y.fill(0);
    for (let k = 0; k < this.z.length; k++) this.z[k] = mu / this.point.distances[k];
  }

  /** Measures again with all multipliers at zero. */
  dropMultipliers(): void {
    this.y.fill(0);
    this.z.fill(0);
    this.measure();
    this.residuals.disregardSlacks();
  }

  updateLagrangianGradient(): void {
    this.lagrangianGradient.set(this.form.gradient);
    addTransposeProduct(this.form.jacobian, this.y, this.lagrangianGradient);
  }

  /** out = ∇L */
  dualResidual(out: Float64Array): void {
    out.set(this.lagrangianGradient);
    this.form.bounds.subtractPulls(this.z, out);
  }

  createSnapshot(): Snapshot {
    return { point: this.form.createPoint(), y: this.y.slice(), z: this.z.slice(), scaling: this.form.scaling };
  }

  save(snapshot: Snapshot): void {
    snapshot.point.copyFrom(this.point);
    snapshot.y.set(this.y);
    snapshot.z.set(this.z);
    snapshot.scaling = this.form.scaling;
  }

  /** Goes back to a snapshot, and measures it. */
  returnTo(snapshot: Snapshot): void {
    if (snapshot.scaling !== this.form.scaling) this.form.adopt(snapshot.scaling);
    this.point.copyFrom(snapshot.point);
    this.y.set(snapshot.y);
    this.z.set(snapshot.z);
    this.form.forgetEvaluation();
    this.form.differentiate(this.point);
    this.measure();
  }
}

/** out = from + length·step. Returns the sum of the entries, which is finite only if they all are. */
function setSum(out: Float64Array, from: Float64Array, length: number, step: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < out.length; i++) sum += out[i] = from[i] + length * step[i];
  return sum;
}

/** τ: the share of its distance to a bound that one step may use up. */
function fractionToBoundary(mu: number): number {
  return clamp(1 - mu, LEAST_FRACTION_TO_BOUNDARY, MOST_FRACTION_TO_BOUNDARY);
}
