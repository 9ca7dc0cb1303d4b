/**
 * The multipliers of one named constraint, lower ≤ c ≤ upper, under proportional-integral control (Stooke, Achiam
 * and Abbeel 2020), with the proportional term smoothed as in νPI (Sohrabi et al. 2024).
 *
 * With smoothing 0, the force is the derivative of the augmented Lagrangian in c (Rockafellar 1973). One signed
 * multiplier serves both sides: it is positive on the upper side and negative on the lower, as in a solve's result.
 */
import { OptionError } from '../../src/errors.ts';

/** How a constraint's multipliers respond. The defaults suit a loss and a constraint whose sizes are near 1. */
export interface Gains {
  /** The proportional gain: the weight ρ of the augmented Lagrangian's quadratic term. It damps oscillation. */
  penalty: number;
  /** The integral gain: each step moves a multiplier by this times the violation. */
  multiplierRate: number;
  /** The share of the past, from 0 to below 1, in the running mean that shields the penalty from batch noise. */
  smoothing: number;
}

const DEFAULT_GAINS: Readonly<Gains> = { penalty: 5, multiplierRate: 0.1, smoothing: 0.5 };

/** Checks the gains that are given, and takes the rest from `defaults`. */
export function resolveGains(given: Partial<Gains>, defaults: Gains = DEFAULT_GAINS): Gains {
  const gains = { ...defaults };
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(gains, name)) {
      throw new OptionError(`unknown option '${name}'; the gains are ${Object.keys(gains).join(', ')}`);
    }
    if (value === undefined) continue;
    const isShare = name === 'smoothing';
    if (!(Number.isFinite(value) && (isShare ? value >= 0 && value < 1 : value > 0))) {
      throw new OptionError(
        `option '${name}' must be ${isShare ? 'from 0 to below 1' : 'a positive number'}, not ${value}`,
      );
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

/** All that is remembered of a constraint from step to step. The means of an infinite side stay at 0. */
export type Control = Readonly<Record<(typeof CONTROL_FIELDS)[number], Float64Array>>;

export const CONTROL_FIELDS = ['multipliers', 'meanOverLower', 'meanOverUpper'] as const;

export function makeControl(fill: (field: keyof Control) => Float64Array): Control {
  return {
    multipliers: fill('multipliers'),
    meanOverLower: fill('meanOverLower'),
    meanOverUpper: fill('meanOverUpper'),
  };
}

/** The next state, and the force: the weight of each entry's gradient in this step. */
export function advance(control: Control, measured: Measurement, gains: Gains): { next: Control; force: Float64Array } {
  const { penalty, multiplierRate, smoothing } = gains;
  const smooth = (means: Float64Array, i: number, value: number): number => {
    if (!Number.isFinite(value)) return value;
    means[i] = smoothing * means[i] + (1 - smoothing) * value;
    return means[i];
  };
  const next = makeControl((field) => control[field].slice());
  const force = control.multipliers.map((y, i) => {
    const overLower = measured.overLower[i];
    const overUpper = measured.overUpper[i];
    if (Number.isNaN(overLower) || Number.isNaN(overUpper)) return 0;
    next.multipliers[i] = project(y, multiplierRate, overLower, overUpper);
    return project(y, penalty, smooth(next.meanOverLower, i, overLower), smooth(next.meanOverUpper, i, overUpper));
  });
  return { next, force };
}

/** The furthest that any entry lies outside its sides. */
export function largestViolation({ overLower, overUpper }: Measurement): number {
  return overUpper.reduce((largest, over, i) => Math.max(largest, over, -overLower[i]), 0);
}

/** A step of dual ascent. It stops at zero unless the other side is violated, and so is free for an equality. */
function project(y: number, gain: number, overLower: number, overUpper: number): number {
  return Math.max(0, y + gain * overUpper) + Math.min(0, y + gain * overLower);
}
