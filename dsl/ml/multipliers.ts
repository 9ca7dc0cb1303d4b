/**
 * The multipliers of one named constraint, lower ≤ c ≤ upper, in an augmented Lagrangian (Rockafellar 1973). Seen as
 * control, the multiplier is an integral term and the penalty a proportional one, which damps the oscillation of
 * plain dual ascent (Stooke, Achiam and Abbeel 2020).
 *
 * One signed multiplier serves both sides: it is positive on the upper and negative on the lower, as in a result.
 */
import { OptionError } from '../../src/errors.ts';

/** How a constraint's multipliers respond. The defaults suit a loss and a constraint whose sizes are near 1. */
export interface Gains {
  /** The proportional gain: the weight ρ of the quadratic term ½ρ·violation². It damps oscillation. 2 by default. */
  penalty: number;
  /** The integral gain: each step moves a multiplier by this times the violation. 0.05 by default. */
  multiplierRate: number;
}

const DEFAULT_GAINS: Readonly<Gains> = { penalty: 2, multiplierRate: 0.05 };

/** Checks the gains that are given, and takes the rest from `defaults`. */
export function resolveGains(given: Partial<Gains>, defaults: Gains = DEFAULT_GAINS): Gains {
  const gains = { ...defaults };
  for (const [name, value] of Object.entries(given ?? {})) {
    if (!Object.hasOwn(gains, name)) {
      throw new OptionError(`unknown option '${name}'; the gains are ${Object.keys(gains).join(', ')}`);
    }
    if (value === undefined) continue;
    if (!(Number.isFinite(value) && value > 0)) {
      throw new OptionError(`option '${name}' must be a positive number, not ${value}`);
    }
    gains[name as keyof Gains] = value;
  }
  return gains;
}

/** A constraint on one batch, entry by entry. An entry that the batch cannot measure is NaN. */
export interface Measurement {
  /** c − lower */
  readonly overLower: Float64Array;
  /** c − upper */
  readonly overUpper: Float64Array;
}

/** The next multipliers, and the force: the weight of each entry's gradient in this step. */
export function advance(
  multipliers: Float64Array,
  { overLower, overUpper }: Measurement,
  gains: Gains,
): { next: Float64Array; force: Float64Array } {
  // A step of dual ascent stops at zero unless the other side is violated, and so is free for an equality.
  const ascend = (gain: number): Float64Array =>
    multipliers.map((y, i) => Math.max(0, y + gain * overUpper[i]) + Math.min(0, y + gain * overLower[i]));
  return {
    next: ascend(gains.multiplierRate).map((y, i) => (Number.isNaN(y) ? multipliers[i] : y)),
    force: ascend(gains.penalty).map((y) => (Number.isNaN(y) ? 0 : y)),
  };
}

/** The furthest that any entry lies outside its sides. */
export function largestViolation({ overLower, overUpper }: Measurement): number {
  return overUpper.reduce((largest, over, i) => Math.max(largest, over, -overLower[i]), 0);
}
