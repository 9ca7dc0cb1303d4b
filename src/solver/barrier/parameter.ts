import { clamp } from '../../linalg/vectors.ts';
import { Filter } from '../iterate/filter.ts';
import type { State } from '../iterate/iterate.ts';
import type { Optimality } from '../iterate/residuals.ts';
import type { Settings } from '../problem/options.ts';

/** The monotone rules: μ ← 0.2μ (Fiacco and McCormick), or μ^1.5 where that is less (Byrd, Liu and Nocedal 1997). */
const LINEAR_FALL = 0.2;
const SUPERLINEAR_POWER = 1.5;
/** A barrier problem counts as solved at this multiple of μ. */
const SUBPROBLEM_TOLERANCE = { classic: 1, superlinear: 10, adaptive: 10 };
/** Past this mean size, multipliers loosen that test in proportion (Wächter and Biegler 2006, equation 5). */
const ORDINARY_MULTIPLIER = 100;
/** μ falls no further than this share of what the stopping test allows. */
const FLOOR_SHARE = 0.1;
const RISE = 10;

// The adaptive rule, after Nocedal, Wächter and Waltz 2009.
const CENTRING_POWER = 3;
const LEAST_CENTRING = 0.01;
const CEILING_FACTOR = 1e3;
const PROGRESS_MARGIN = 1e-5;
const LOW_GAIN = 0.9;
const FALLBACK_SHARE = 0.8;

/**
 * Chooses μ. A monotone rule lowers it each time that its barrier problem is solved. The adaptive rule lets each
 * Newton step choose it freely while that brings progress, and is monotone in between.
 */
export class BarrierRule {
  /** The next Newton step is to choose μ, through `adapt`. */
  isFree: boolean;
  private readonly state: State;
  private readonly optimality: Optimality;
  private readonly rule: Settings['barrierRule'];
  private readonly tolerance: number;
  private readonly progress = new Filter();
  private ceiling = 0;
  private lowToBeat = Infinity;

  constructor(state: State, optimality: Optimality, rule: Settings['barrierRule'], tolerance: number) {
    this.state = state;
    this.optimality = optimality;
    this.rule = rule;
    this.tolerance = tolerance;
    this.isFree = rule === 'adaptive' && state.z.length > 0;
  }

  get floor(): number {
    const { optimality, tolerance, state } = this;
    const floor = FLOOR_SHARE * tolerance * optimality.productSize;
    // The relative test is met, so only the unscaled limits keep the solve going.
    return optimality.error <= tolerance ? Math.min(floor, LINEAR_FALL * state.mu) : floor;
  }

  /** To be called before each step. */
  update(): void {
    const { state } = this;
    if (state.z.length === 0) state.mu = this.floor;
    else if (this.isFree) {
      if (!this.recordProgress()) this.fallBack();
    } else if (this.rule === 'adaptive' && this.isSubproblemSolved() && this.recordProgress()) this.isFree = true;
    else while (this.isSubproblemSolved() && this.lower());
  }

  /** Raises μ, so that the iterate moves away from bounds that keep cutting its steps short. */
  raise(): void {
    this.isFree = false;
    this.state.mu = RISE * Math.max(this.state.mu, this.optimality.meanProduct);
  }

  /** Sets μ from the mean of gap·z that a step towards μ = 0 would reach (Mehrotra 1992). */
  adapt(predictedProduct: number): void {
    const { form, last } = this.state;
    const { meanProduct, residual, stationarity } = this.optimality;
    this.ceiling ||= CEILING_FACTOR * Math.max(1, meanProduct);
    // Only for a convex quadratic programme is the prediction to be trusted far from a solution.
    const isExact = form.instance.evaluator.hasConstantHessian && last.regularisation === 0;
    const least = isExact ? 0 : Math.min(LEAST_CENTRING, Math.max(residual, stationarity));
    const centring = clamp((predictedProduct / meanProduct) ** CENTRING_POWER, least, 1) || 0;
    this.state.mu = clamp(centring * meanProduct, this.floor, this.ceiling);
  }

  /** Goes over to the monotone rule. */
  fallBack(): void {
    if (!this.isFree) return;
    this.isFree = false;
    this.state.mu = clamp(FALLBACK_SHARE * this.optimality.meanProduct, this.floor, this.ceiling || Infinity);
  }

  /** One fall of the monotone rule. False if μ is at its floor. */
  lower(): boolean {
    const { mu } = this.state;
    const next = this.rule === 'classic' ? LINEAR_FALL * mu : Math.min(LINEAR_FALL * mu, mu ** SUPERLINEAR_POWER);
    const { floor } = this;
    if (floor > FALLBACK_SHARE * mu) return false;
    this.state.mu = Math.max(floor, next);
    return this.optimality.error > this.tolerance;
  }

  /** Forgets the progress made, after a move that the rule should not judge. */
  restart(): void {
    this.progress.clear();
    this.lowToBeat = Infinity;
  }

  /** Progress is a point that no earlier one dominates, or a new low in complementarity and infeasibility together. */
  private recordProgress(): boolean {
    const { objective, infeasibility } = this.state.point;
    const { meanProduct, primalNorm, error } = this.optimality;
    const isNewLow = meanProduct + primalNorm < this.lowToBeat;
    if (isNewLow) this.lowToBeat = LOW_GAIN * (meanProduct + primalNorm);
    if (!this.progress.accepts(infeasibility, objective)) return isNewLow;
    const margin = PROGRESS_MARGIN * Math.min(1, error);
    this.progress.add(infeasibility - margin, objective - margin);
    return true;
  }

  private isSubproblemSolved(): boolean {
    const { optimality, tolerance } = this;
    const { mu, y, z, point } = this.state;
    const limit = SUBPROBLEM_TOLERANCE[this.rule] * mu;
    if (optimality.primalNorm > limit && optimality.residual > tolerance) return false;
    let sum = 0;
    let offCentre = 0;
    for (let k = 0; k < z.length; k++) {
      sum += z[k];
      offCentre = Math.max(offCentre, Math.abs(point.gaps[k] * z[k] - mu));
    }
    for (let row = 0; row < y.length; row++) sum += Math.abs(y[row]);
    const looseLimit = limit * Math.max(1, sum / (y.length + z.length) / ORDINARY_MULTIPLIER);
    return offCentre <= looseLimit && (optimality.dualNorm <= looseLimit || optimality.stationarity <= tolerance);
  }
}
