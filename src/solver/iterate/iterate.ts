import { addTransposeProduct } from '../../linalg/csr.ts';
import { clamp, maxNorm } from '../../linalg/vectors.ts';
import type { Point } from '../problem/point.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { StepKind } from '../result.ts';

/** A step may use up at least this share of a gap, and more as μ falls. */
const LEAST_BOUNDARY_FRACTION = 0.99;
const MOST_BOUNDARY_FRACTION = 1 - 1e-12;
/** z stays within this factor of μ/gap (Wächter and Biegler 2006, equation 16). */
const MULTIPLIER_SPREAD = 1e10;

/** A step is negligible if it changes no unknown by more than NEGLIGIBLE of itself, and no gap by GAP_NEGLIGIBLE. */
const NEGLIGIBLE = 10 * Number.EPSILON;
const GAP_NEGLIGIBLE = 1e-3;

/** `negligible`: the step was taken, but it changed little more than the multipliers. */
export type StepOutcome = 'moved' | 'negligible' | 'failed';

/** A primal-dual iterate that has been set aside. */
export interface Snapshot {
  readonly point: Point;
  readonly y: Float64Array;
  readonly z: Float64Array;
  mu: number;
}

/** The primal-dual iterate that all methods share, for L = f + yᵀr − Σ z·gap, and the trial point beside it. */
export class State {
  readonly form: StandardForm;
  point: Point;
  trial: Point;
  readonly y: Float64Array;
  readonly z: Float64Array;
  mu = 0;
  /** ∇f + Aᵀy; `refresh` brings it up to date after a change of y. */
  readonly lagrangianGradient: Float64Array;
  /** What the last step was, for the log. */
  readonly last: { step: StepKind; size: number; regularisation: number; cgIterations: number } = {
    step: 'start',
    size: 0,
    regularisation: 0,
    cgIterations: 0,
  };

  constructor(form: StandardForm) {
    this.form = form;
    this.point = form.createPoint();
    this.trial = form.createPoint();
    this.y = new Float64Array(form.rowCount);
    this.z = new Float64Array(form.bounds.count);
    this.lagrangianGradient = new Float64Array(form.size);
  }

  /** τ of the fraction-to-the-boundary rule. */
  get boundaryFraction(): number {
    return clamp(1 - this.mu, LEAST_BOUNDARY_FRACTION, MOST_BOUNDARY_FRACTION);
  }

  /** The longest length of `step`, at most 1, that the fraction-to-the-boundary rule allows. */
  longestStep(step: Float64Array): number {
    return this.form.bounds.longestStep(this.point.gaps, step, this.boundaryFraction);
  }

  isNegligible(step: Float64Array): boolean {
    const { w, gaps } = this.point;
    const { count, places } = this.form.bounds;
    const floor = NEGLIGIBLE * Math.min(1, maxNorm(w));
    for (let i = 0; i < w.length; i++) if (!(Math.abs(step[i]) <= NEGLIGIBLE * (Math.abs(w[i]) + floor))) return false;
    for (let k = 0; k < count; k++) if (Math.abs(step[places[k]]) > GAP_NEGLIGIBLE * gaps[k]) return false;
    return true;
  }

  /** Evaluates the trial point w + length·step. False if a function is not finite there. */
  tryStep(step: Float64Array, length: number): boolean {
    const { form, point, trial } = this;
    const from = point.w;
    const to = trial.w;
    let sum = 0;
    for (let i = 0; i < to.length; i++) sum += to[i] = from[i] + length * step[i];
    if (!Number.isFinite(sum)) return false;
    form.bounds.moveGaps(point.gaps, length, step, to, trial.gaps);
    form.evaluate(trial);
    return form.complete(trial);
  }

  /** Moves to the trial point, which then holds the point before. Stays, and is false, if a derivative is not finite. */
  acceptTrial(): boolean {
    const { form, point, trial } = this;
    if (!form.differentiate(trial)) {
      form.differentiate(point);
      return false;
    }
    let size = 0;
    for (let i = 0; i < form.variableCount; i++) size = Math.max(size, Math.abs(trial.w[i] - point.w[i]));
    this.last.size = size;
    this.point = trial;
    this.trial = point;
    return true;
  }

  /** The Newton step in z that goes with `step`, towards gap·z = μ. */
  boundMultiplierStep(step: Float64Array, out: Float64Array): void {
    const { count, places, signs } = this.form.bounds;
    const { z, mu } = this;
    const { gaps } = this.point;
    for (let k = 0; k < count; k++) out[k] = (mu - z[k] * signs[k] * step[places[k]]) / gaps[k] - z[k];
  }

  /** The longest length, at most 1, at which no z loses more than `fraction` of itself. */
  longestDualStep(step: Float64Array, fraction: number): number {
    const { z } = this;
    let length = 1;
    for (let k = 0; k < z.length; k++) if (-length * step[k] > fraction * z[k]) length = (-fraction * z[k]) / step[k];
    return length;
  }

  /** Moves z along `step` as far as it safely can, once the primal point has moved. Returns the length. */
  moveBoundMultipliers(step: Float64Array): number {
    const length = this.longestDualStep(step, this.boundaryFraction);
    const { z, mu } = this;
    const { gaps } = this.point;
    for (let k = 0; k < z.length; k++) {
      const central = mu / gaps[k];
      z[k] = clamp(z[k] + length * step[k], central / MULTIPLIER_SPREAD, central * MULTIPLIER_SPREAD);
    }
    return length;
  }

  /** Puts z on the central path. */
  centreBoundMultipliers(): void {
    for (let k = 0; k < this.z.length; k++) this.z[k] = this.mu / this.point.gaps[k];
  }

  refresh(): void {
    this.lagrangianGradient.set(this.form.gradient);
    addTransposeProduct(this.form.jacobian, this.y, this.lagrangianGradient);
  }

  /** out = ∇L */
  dualResidual(out: Float64Array): void {
    const { count, places, signs } = this.form.bounds;
    out.set(this.lagrangianGradient);
    for (let k = 0; k < count; k++) out[places[k]] -= signs[k] * this.z[k];
  }

  createSnapshot(): Snapshot {
    return { point: this.form.createPoint(), y: this.y.slice(), z: this.z.slice(), mu: this.mu };
  }

  save(snapshot: Snapshot): void {
    snapshot.point.copyFrom(this.point);
    snapshot.y.set(this.y);
    snapshot.z.set(this.z);
    snapshot.mu = this.mu;
  }

  restore(snapshot: Snapshot): void {
    this.point.copyFrom(snapshot.point);
    this.y.set(snapshot.y);
    this.z.set(snapshot.z);
    this.mu = snapshot.mu;
    this.form.forgetFocus();
    this.form.differentiate(this.point);
    this.refresh();
  }
}
