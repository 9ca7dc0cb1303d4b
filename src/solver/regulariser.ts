import type { Factorisation, KktSystem } from './kkt-system.ts';
import { T } from './tune.ts';

// Inertia correction, after Wächter and Biegler 2006, algorithm IC.
const FIRST_SHIFT = 1e-4;
const LEAST_SHIFT = 1e-20;
const MOST_SHIFT = 1e40;
const SHIFT_DECAY = 1 / 3;
const SHIFT_GROWTH = 8;
const FIRST_SHIFT_GROWTH = 100;
/** Past this multiple of the last shift, that shift is no guide. */
const FORGETTING_RATIO = 1e5;
const DUAL_SHIFT = 1e-8;
const DUAL_SHIFT_POWER = 0.25;
/** After this many singular matrices in a row, the rows are taken to be dependent for good. */
const DEGENERATE_AFTER = 3;

/** Finds small shifts δ and γ that make a KKT system convex, starting from those that worked before. */
export class Regulariser {
  /** δ and γ of the latest factorisation. */
  primalShift = 0;
  dualShift = 0;
  private lastShift = 0;
  private singularRun = 0;
  private easyRun = 0;
  /** The last search saw a positive shift fail, so zero is hardly worth a factorisation. */
  private isClearlyNonconvex = false;

  get suspectsDependentRows(): boolean {
    return this.dualShift > 0;
  }

  /** Factorises with γ ≥ leastDualShift. False if no shift helps, or time ran out. */
  factor(system: KktSystem, diagonal: Float64Array, mu: number, leastDualShift = 0, leastShift = 0): boolean {
    const dualShift = Math.max(leastDualShift, DUAL_SHIFT * T.dualShift * mu ** DUAL_SHIFT_POWER);
    this.dualShift = this.singularRun >= DEGENERATE_AFTER ? dualShift : leastDualShift;
    this.primalShift = Math.max(leastShift, this.isClearlyNonconvex && T.skipZero ? this.nextShift(0) : 0);
    this.isClearlyNonconvex = false;
    let outcome = this.attempt(system, diagonal);
    if (outcome === 'singular' && this.dualShift === 0 && system.rowCount > 0) {
      this.dualShift = dualShift;
      outcome = this.attempt(system, diagonal);
    }
    while (outcome !== 'convex') {
      if (outcome === 'failed' || this.primalShift > MOST_SHIFT) return false;
      if (outcome === 'singular' && this.primalShift > 0)
        this.dualShift = Math.max(dualShift, Math.min(1e-4, 10 * this.dualShift));
      this.isClearlyNonconvex = this.primalShift > 0;
      this.primalShift = this.nextShift(this.primalShift);
      outcome = this.attempt(system, diagonal);
    }
    this.easyRun = this.primalShift > 0 && !this.isClearlyNonconvex ? this.easyRun + 1 : 0;
    if (this.primalShift > 0) this.lastShift = this.primalShift;
    this.singularRun = this.dualShift > leastDualShift ? this.singularRun + 1 : 0;
    return true;
  }

  /** Factorises again after a solve was inaccurate: with better pivots if there are any, or else larger shifts. */
  strengthen(system: KktSystem, diagonal: Float64Array, mu: number): boolean {
    if (system.tighten()) return this.factor(system, diagonal, mu);
    if (this.dualShift === 0 && system.rowCount > 0)
      return this.factor(system, diagonal, mu, DUAL_SHIFT * mu ** DUAL_SHIFT_POWER);
    return this.factor(system, diagonal, mu, this.dualShift, this.nextShift(this.primalShift));
  }

  private attempt(system: KktSystem, diagonal: Float64Array): Factorisation {
    return system.factor(diagonal, this.primalShift, this.dualShift);
  }

  private nextShift(failed: number): number {
    if (failed === 0) return this.lastShift === 0 ? FIRST_SHIFT : Math.max(LEAST_SHIFT, SHIFT_DECAY ** (T.decay ? Math.min(T.decay, Math.max(1, this.easyRun)) : 1) * this.lastShift);
    return failed * (failed > FORGETTING_RATIO * this.lastShift ? FIRST_SHIFT_GROWTH : SHIFT_GROWTH * T.growth);
  }
}
