/** What each op does to an interval, and which signs its slopes have on one. */
import { times } from '../../formulas/expressions.ts';
import { applyBinary, applyUnary } from '../../formulas/scalar-ops.ts';
import type { BinaryOp, UnaryOp } from '../../graph/formula.ts';
import { EITHER_SIGN, NEGATIVE, opposite, POSITIVE, signOf, signsBetween, signsOfProduct } from './signs.ts';

/** A list of intervals. The rules below read entries `a` and `b`, and write entry `at`. */
export class Intervals {
  readonly lower: Float64Array;
  readonly upper: Float64Array;

  constructor(count: number) {
    this.lower = new Float64Array(count);
    this.upper = new Float64Array(count);
  }

  /** An end that is NaN, as past the edge of a domain, is open. */
  set(at: number, lower: number, upper: number): void {
    this.lower[at] = Number.isNaN(lower) ? -Infinity : lower;
    this.upper[at] = Number.isNaN(upper) ? Infinity : upper;
  }

  isPoint(at: number): boolean {
    return this.lower[at] === this.upper[at];
  }

  signs(at: number): number {
    return signsBetween(this.lower[at], this.upper[at]);
  }
}

/** A `bowl` is even and rises away from zero. A `pole` falls on each side of zero. `stairs` rise by jumps. */
type Shape = 'rising' | 'falling' | 'bowl' | 'pole' | 'stairs' | 'wave' | 'other';

// biome-ignore format: grouped by shape
const SHAPES: Readonly<Record<UnaryOp, Shape>> = {
  sqrt: 'rising', exp: 'rising', expm1: 'rising', log: 'rising', log1p: 'rising', log10: 'rising', asin: 'rising',
  atan: 'rising', sinh: 'rising', tanh: 'rising', asinh: 'rising', acosh: 'rising', atanh: 'rising', erf: 'rising',
  sigmoid: 'rising', softplus: 'rising',
  negate: 'falling', acos: 'falling',
  square: 'bowl', abs: 'bowl', cosh: 'bowl', huber: 'bowl',
  reciprocal: 'pole',
  sign: 'stairs', floor: 'stairs', ceil: 'stairs', truncate: 'stairs',
  sin: 'wave', cos: 'wave', not: 'wave',
  tan: 'other',
};

export function boundUnary(op: UnaryOp, a: number, at: number, intervals: Intervals): void {
  const lower = intervals.lower[a];
  const upper = intervals.upper[a];
  const shape = SHAPES[op];
  if (lower === upper || shape === 'rising' || shape === 'stairs')
    intervals.set(at, applyUnary(op, op === 'sqrt' ? Math.max(0, lower) : lower), applyUnary(op, upper));
  else if (shape === 'falling') intervals.set(at, applyUnary(op, upper), applyUnary(op, lower));
  else if (shape === 'bowl')
    intervals.set(at, applyUnary(op, Math.max(0, lower, -upper)), applyUnary(op, Math.max(-lower, upper)));
  else if (shape === 'pole') boundReciprocal(a, at, intervals);
  else if (shape === 'wave') intervals.set(at, -1, 1);
  else intervals.set(at, -Infinity, Infinity);
}

export function boundBinary(op: BinaryOp, a: number, b: number, at: number, intervals: Intervals): void {
  const { lower, upper } = intervals;
  const isRising = op === 'add' || op === 'min' || op === 'max';
  if (isRising || (intervals.isPoint(a) && intervals.isPoint(b)))
    intervals.set(at, applyBinary(op, lower[a], lower[b]), applyBinary(op, upper[a], upper[b]));
  else if (op === 'subtract') intervals.set(at, lower[a] - upper[b], upper[a] - lower[b]);
  else if (op === 'multiply') boundProduct(a, b, at, intervals);
  else if (op === 'divide') {
    boundReciprocal(b, at, intervals);
    boundProduct(a, at, at, intervals);
  } else if (op === 'pow') boundPower(a, b, at, intervals);
  else if (op === 'signedPow' || op === 'atan2') intervals.set(at, -Infinity, Infinity);
  else intervals.set(at, 0, 1);
}

function boundProduct(a: number, b: number, at: number, intervals: Intervals): void {
  const { lower, upper } = intervals;
  const p = times(lower[a], lower[b]);
  const q = times(lower[a], upper[b]);
  const r = times(upper[a], lower[b]);
  const s = times(upper[a], upper[b]);
  intervals.set(at, Math.min(p, q, r, s), Math.max(p, q, r, s));
}

function boundReciprocal(a: number, at: number, intervals: Intervals): void {
  const { lower, upper } = intervals;
  if (lower[a] >= 0) intervals.set(at, 1 / upper[a], 1 / Math.abs(lower[a]));
  else if (upper[a] <= 0) intervals.set(at, -1 / Math.abs(upper[a]), 1 / lower[a]);
  else intervals.set(at, -Infinity, Infinity);
}

function boundPower(a: number, b: number, at: number, intervals: Intervals): void {
  const { lower, upper } = intervals;
  const exponent = intervals.isPoint(b) ? lower[b] : Number.NaN;
  const isOdd = Math.abs(exponent % 2) === 1;
  if (Number.isNaN(exponent) || (isOdd && exponent < 0)) {
    intervals.set(at, lower[a] >= 0 ? 0 : -Infinity, Infinity);
    return;
  }
  // An even power is a bowl, and one that is not whole is defined only from zero.
  const isEven = exponent % 2 === 0;
  const near = (isOdd ? lower[a] : Math.max(0, lower[a], isEven ? -upper[a] : 0)) ** exponent;
  const far = (isEven ? Math.max(-lower[a], upper[a]) : upper[a]) ** exponent;
  intervals.set(at, Math.min(near, far), Math.max(near, far));
}

/** The signs of the slope, where the op is continuous on the interval. Otherwise both. */
export function slopeOfUnary(op: UnaryOp, a: number, intervals: Intervals): number {
  const shape = SHAPES[op];
  if (shape === 'rising') return POSITIVE;
  if (shape === 'bowl') return intervals.signs(a);
  return shape === 'falling' || (shape === 'pole' && intervals.signs(a) !== EITHER_SIGN) ? NEGATIVE : EITHER_SIGN;
}

export function slopeByFirst(op: BinaryOp, a: number, b: number, intervals: Intervals): number {
  if (op === 'add' || op === 'subtract' || op === 'min' || op === 'max') return POSITIVE;
  if (op === 'multiply' || op === 'divide') return intervals.signs(b);
  if (op !== 'pow') return EITHER_SIGN;
  const signs = intervals.signs(a);
  if (signs === POSITIVE) return intervals.signs(b);
  if (!intervals.isPoint(b)) return EITHER_SIGN;
  const exponent = intervals.lower[b];
  if (exponent % 2 === 0) return signsOfProduct(signs, signOf(exponent));
  return exponent < 0 && signs === EITHER_SIGN ? EITHER_SIGN : signOf(exponent);
}

export function slopeBySecond(op: BinaryOp, a: number, b: number, intervals: Intervals): number {
  const { lower, upper } = intervals;
  if (op === 'add' || op === 'min' || op === 'max') return POSITIVE;
  if (op === 'subtract') return NEGATIVE;
  if (op === 'multiply') return intervals.signs(a);
  if (op === 'divide' && intervals.signs(b) !== EITHER_SIGN) return opposite(intervals.signs(a));
  return op === 'pow' && lower[a] >= 0 ? signsBetween(lower[a] - 1, upper[a] - 1) : EITHER_SIGN;
}
