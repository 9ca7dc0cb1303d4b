import { norm } from '../../linalg/vectors.ts';
import type { Factorisation, KktSystem } from './system.ts';

// The first δ, its limits and its rates of growth and decay are those of Wächter and Biegler 2006, algorithm IC.
const FIRST_SHIFT = 1e-4;
const LEAST_SHIFT = 1e-20;
const MOST_SHIFT = 1e40;
const SHIFT_GROWTH = 8;
const FIRST_SHIFT_GROWTH = 100;
const SHIFT_DECAY = 1 / 3;
/** While first tries keep working, δ decays by a growing power of that share, so that it does not hold steps back. */
const MAX_DECAY_POWER = 3;
/** Past this multiple of the last shift, that shift is no guide, and δ grows as on the first time (as in Ipopt). */
const FORGETTING_RATIO = 1e5;
/** γ = 1e-8·μ^¼, from the same algorithm. */
const DUAL_SHIFT = 1e-8;
const DUAL_SHIFT_POWER = 0.25;
/** After this many singular matrices in a row, the rows are taken to be dependent for good (as in Ipopt). */
const DEGENERATE_AFTER = 3;
/** From then on γ is over the factorisation's pivot threshold, so that their pivots are not delayed. */
const LASTING_DUAL_SHIFT = 3e-8;
/** A γ holds a step back if it leaves more than this share of the residual. */
const HELD_SHARE = 0.5;
/**
 * Bounds that are closing in give A·H⁻¹·Aᵀ eigenvalues of the order of μ, and a γ above those keeps steps off the rows.
 * So for linear rows it follows μ, down to where it is just clear of rounding error.
 */
const DUAL_SHIFT_PER_MU = 1e-5;
const LEAST_DUAL_SHIFT = 1e-12;
/** Where that was too little, γ grows tenfold at a time up to this. */
const DUAL_SHIFT_GROWTH = 10;
const SWAMPED_DUAL_SHIFT = 1e-9;

/** The γ that stands in for dependent rows. */
export function dualShiftFor(mu: number): number {
  return DUAL_SHIFT * mu ** DUAL_SHIFT_POWER;
}

/** Finds small shifts δ and γ that give a KKT matrix the inertia of a minimiser, starting from those that worked before. */
export class InertiaCorrection {
  /** δ and γ of the latest factorisation. */
  primalShift = 0;
  dualShift = 0;
  private lastShift = 0;
  private singularRun = 0;
  /** How many searches in a row have ended at their first positive δ. */
  private easyRun = 0;
  private isRelative = false;
  /** The rows are linear, and some matrix with them has needed no γ. */
  private areRowsIndependent = false;

  private readonly areRowsConstant: boolean;

  constructor(areRowsConstant = false) {
    this.areRowsConstant = areRowsConstant;
  }

  get suspectsDependentRows(): boolean {
    return this.dualShift > 0;
  }

  /**
   * A step leaves γ·Δy of the rows' residual. Where that is most of it, a lasting γ has to prove itself again, since the
   * rows may have been dependent only for a while, as at a flat start.
   */
  reviewLastingShift(dualStep: Float64Array, infeasibility: number): void {
    const isHoldingBack = !this.isRelative && this.dualShift * norm(dualStep) > HELD_SHARE * infeasibility;
    if (isHoldingBack) this.singularRun = 0;
  }

  /** Factorises with γ ≥ leastDualShift. False if no shift helps, or time ran out. */
  factor(system: KktSystem, diagonal: Float64Array, mu: number, leastDualShift = 0): boolean {
    // Linear rows that have a solution have one at every iterate, so γ need not hold back a step that has none.
    this.isRelative = this.areRowsConstant && leastDualShift === 0;
    return this.search(system, diagonal, mu, leastDualShift, 0);
  }

  /** The same for a matrix that has to keep steps on the constraints, where a γ of fixed size would swamp the tight rows. */
  factorForProjection(system: KktSystem, diagonal: Float64Array, mu: number): boolean {
    this.isRelative = true;
    return this.search(system, diagonal, mu, 0, 0);
  }

  private search(
    system: KktSystem,
    diagonal: Float64Array,
    mu: number,
    leastDualShift: number,
    leastShift: number,
  ): boolean {
    const most =
      this.isRelative && this.areRowsConstant ? Math.max(LEAST_DUAL_SHIFT, DUAL_SHIFT_PER_MU * mu) : Infinity;
    const dualShift = Math.max(leastDualShift, Math.min(most, dualShiftFor(mu)));
    const lastingShift = Math.max(dualShift, Math.min(most, LASTING_DUAL_SHIFT));
    this.dualShift = this.singularRun >= DEGENERATE_AFTER ? lastingShift : leastDualShift;
    // Where even a positive δ failed last time, zero is hardly worth a factorisation.
    const skipsZero = this.primalShift > 0 && this.easyRun === 0;
    this.primalShift = Math.max(leastShift, skipsZero ? this.nextShift(0) : 0);
    let outcome = this.attempt(system, diagonal);
    if (outcome === 'singular' && this.dualShift === 0 && system.rowCount > 0) {
      this.dualShift = dualShift;
      outcome = this.attempt(system, diagonal);
    }
    // Lax pivots can cancel to zero where better ones would not, and δ would be the wrong cure for that.
    if (outcome === 'singular' && system.isLax && system.tighten()) outcome = this.attempt(system, diagonal);
    // Where γ has not helped, the minimum may be flat. A relative γ would then loosen curved rows until only a huge δ held them.
    if (outcome === 'singular' && this.isRelative && !this.areRowsConstant) this.dualShift = 0;
    let raises = skipsZero ? 1 : 0;
    for (; outcome !== 'convex'; raises++) {
      if (outcome === 'failed' || this.primalShift > MOST_SHIFT) return false;
      if (outcome === 'singular' && this.primalShift > 0) this.dualShift = Math.max(this.dualShift, dualShift);
      this.primalShift = this.nextShift(this.primalShift);
      outcome = this.attempt(system, diagonal);
    }
    this.easyRun = raises === 1 ? this.easyRun + 1 : 0;
    if (this.primalShift > 0) this.lastShift = this.primalShift;
    this.areRowsIndependent ||= this.areRowsConstant && this.dualShift === 0;
    // Constant rows that γ alone has mended are dependent, and will stay so.
    const evidence = this.areRowsConstant && this.primalShift === 0 ? DEGENERATE_AFTER : 1;
    this.singularRun = this.dualShift > leastDualShift ? this.singularRun + evidence : 0;
    return true;
  }

  /** Factorises again after a solve was inaccurate: with better pivots if there are any, or else a larger δ. */
  improveAccuracy(system: KktSystem, diagonal: Float64Array, mu: number): boolean {
    if (system.tighten()) return this.factor(system, diagonal, mu);
    return this.search(system, diagonal, mu, this.dualShift, this.nextShift(this.primalShift));
  }

  /**
   * Rounding can swamp a γ that has followed μ down. The matrix then seems singular, and δ would be the wrong cure.
   * Where the rows are known to be independent, better pivots come first, since a larger γ takes the steps off them.
   */
  private attempt(system: KktSystem, diagonal: Float64Array): Factorisation {
    for (;;) {
      const outcome = system.factor(diagonal, this.primalShift, this.dualShift, this.isRelative);
      const mayBeSwamped = this.isRelative && this.dualShift > 0 && this.dualShift < SWAMPED_DUAL_SHIFT;
      if (outcome !== 'singular' || !mayBeSwamped) return outcome;
      if (!(this.areRowsIndependent && system.tighten())) this.dualShift *= DUAL_SHIFT_GROWTH;
    }
  }

  private nextShift(failed: number): number {
    if (failed > 0) return failed * (failed > FORGETTING_RATIO * this.lastShift ? FIRST_SHIFT_GROWTH : SHIFT_GROWTH);
    if (this.lastShift === 0) return FIRST_SHIFT;
    return Math.max(LEAST_SHIFT, this.lastShift * SHIFT_DECAY ** Math.min(MAX_DECAY_POWER, Math.max(1, this.easyRun)));
  }
}
