/** The first and second derivatives of each op with respect to its own operands. */
import type { BinaryOp, UnaryOp } from '../graph/formula.ts';
import { type Expressions, ONE, ZERO } from './expressions.ts';

/** For r = op(a): dr/da and d²r/da². */
type UnaryRule = (e: Expressions, a: number, r: number) => readonly [number, number];
/** For r = op(a, b): the derivatives by a, b, aa, ab and bb. */
export type Partials = readonly [number, number, number, number, number];
type BinaryRule = (e: Expressions, a: number, b: number, r: number) => Partials;

const flat = (): Partials => [ZERO, ZERO, ZERO, ZERO, ZERO];
const step: UnaryRule = () => [ZERO, ZERO];

export const UNARY_RULES: Readonly<Record<UnaryOp, UnaryRule>> = {
  negate: (e) => [e.constant(-1), ZERO],
  square: (e, a) => [e.scale(2, a), e.constant(2)],
  sqrt: (e, a, r) => {
    const slope = e.binary('divide', e.constant(0.5), r);
    return [slope, e.scale(-0.5, e.binary('divide', slope, a))];
  },
  reciprocal: (e, _, r) => [e.scale(-1, e.times(r, r)), e.scale(2, e.times(r, e.times(r, r)))],
  exp: (_e, _a, r) => [r, r],
  expm1: (e, a) => [e.unary('exp', a), e.unary('exp', a)],
  log: (e, a) => logarithm(e, a, 1),
  log1p: (e, a) => logarithm(e, e.shift(1, a), 1),
  log10: (e, a) => logarithm(e, a, Math.LOG10E),
  sin: (e, a, r) => [e.unary('cos', a), e.scale(-1, r)],
  cos: (e, a, r) => [e.scale(-1, e.unary('sin', a)), e.scale(-1, r)],
  tan: (e, _, r) => withFactor(e, e.shift(1, e.times(r, r)), e.scale(2, r)),
  asin: (e, a) => inverseRoot(e, oneLessSquare(e, a), 1, a),
  acos: (e, a) => inverseRoot(e, oneLessSquare(e, a), -1, a),
  atan: (e, a) => inverse(e, e.shift(1, e.times(a, a)), e.scale(-2, a)),
  sinh: (e, a, r) => [e.unary('cosh', a), r],
  cosh: (e, a, r) => [e.unary('sinh', a), r],
  tanh: (e, _, r) => withFactor(e, oneLessSquare(e, r), e.scale(-2, r)),
  asinh: (e, a) => inverseRoot(e, e.shift(1, e.times(a, a)), 1, e.scale(-1, a)),
  acosh: (e, a) => inverseRoot(e, e.times(e.shift(-1, a), e.shift(1, a)), 1, e.scale(-1, a)),
  atanh: (e, a) => inverse(e, oneLessSquare(e, a), e.scale(2, a)),
  erf: (e, a) => {
    const bell = e.unary('exp', e.scale(-1, e.times(a, a)));
    return withFactor(e, e.scale(2 / Math.sqrt(Math.PI), bell), e.scale(-2, a));
  },
  sigmoid: (e, _, r) => withFactor(e, e.times(r, oneLess(e, r)), e.shift(1, e.scale(-2, r))),
  softplus: (e, a) => withFactor(e, e.unary('sigmoid', a), oneLess(e, e.unary('sigmoid', a))),
  huber: (e, a) => [e.binary('max', e.binary('min', a, ONE), e.constant(-1)), e.binary('less', e.unary('abs', a), ONE)],
  // At the kink, the derivative from the right.
  abs: (e, a) => [e.select(e.binary('less', a, ZERO), e.constant(-1), ONE), ZERO],
  sign: step,
  floor: step,
  ceil: step,
  truncate: step,
  not: step,
};

export const BINARY_RULES: Readonly<Record<BinaryOp, BinaryRule>> = {
  add: () => [ONE, ONE, ZERO, ZERO, ZERO],
  subtract: (e) => [ONE, e.constant(-1), ZERO, ZERO, ZERO],
  multiply: (_, a, b) => [b, a, ZERO, ONE, ZERO],
  divide: (e, _, b, r) => {
    const byA = e.unary('reciprocal', b);
    const byB = e.scale(-1, e.times(r, byA));
    return [byA, byB, ZERO, e.scale(-1, e.times(byA, byA)), e.scale(-2, e.times(byB, byA))];
  },
  pow: (e, a, b, r) => {
    const once = e.lowerPower(a, e.shift(-1, b), r);
    return power(e, a, b, r, once, e.lowerPower(a, e.shift(-2, b), once));
  },
  signedPow: (e, a, b, r) => {
    const size = e.unary('abs', a);
    const once = e.lowerPower(size, e.shift(-1, b), e.unary('abs', r));
    return power(e, size, b, r, once, e.times(e.unary('sign', a), e.lowerPower(size, e.shift(-2, b), once)));
  },
  atan2: (e, a, b) => {
    const inverseSquare = e.unary('reciprocal', e.plus(e.times(a, a), e.times(b, b)));
    const byA = e.times(b, inverseSquare);
    const byB = e.scale(-1, e.times(a, inverseSquare));
    const both = e.times(byA, byB);
    return [byA, byB, e.scale(2, both), e.binary('subtract', e.times(byB, byB), e.times(byA, byA)), e.scale(-2, both)];
  },
  // A tie goes to the first operand.
  min: (e, a, b) => choice(e, e.binary('less', b, a)),
  max: (e, a, b) => choice(e, e.binary('less', a, b)),
  less: flat,
  lessEqual: flat,
  equal: flat,
  and: flat,
  or: flat,
};

/** The partials of a result that is the second operand where `isSecond` is 1, and the first where it is 0. */
export function choice(e: Expressions, isSecond: number): Partials {
  return [e.unary('not', isSecond), isSecond, ZERO, ZERO, ZERO];
}

/** `once` and `twice` are the power with its exponent lowered by 1 and by 2. */
function power(e: Expressions, base: number, b: number, r: number, once: number, twice: number): Partials {
  const byA = e.times(b, once);
  const byAA = e.times(e.times(b, e.shift(-1, b)), twice);
  if (e.numberAt(b) !== undefined) return [byA, ZERO, byAA, ZERO, ZERO];
  const log = e.unary('log', base);
  const byB = e.times(r, log);
  return [byA, byB, byAA, e.times(once, e.shift(1, e.times(b, log))), e.times(byB, log)];
}

/** A slope whose own derivative is `factor` times itself. */
function withFactor(e: Expressions, slope: number, factor: number): [number, number] {
  return [slope, e.times(slope, factor)];
}

function logarithm(e: Expressions, argument: number, scale: number): [number, number] {
  const reciprocal = e.unary('reciprocal', argument);
  return withFactor(e, e.scale(scale, reciprocal), e.scale(-1, reciprocal));
}

/** The slope 1/q, where `fall` is −q′. */
function inverse(e: Expressions, q: number, fall: number): [number, number] {
  const slope = e.unary('reciprocal', q);
  return withFactor(e, slope, e.times(fall, slope));
}

/** The slope ±1/√q, where `halfFall` is −q′/2. */
function inverseRoot(e: Expressions, q: number, sign: number, halfFall: number): [number, number] {
  return withFactor(e, e.binary('divide', e.constant(sign), e.unary('sqrt', q)), e.binary('divide', halfFall, q));
}

function oneLess(e: Expressions, a: number): number {
  return e.binary('subtract', ONE, a);
}

/** As a product, which keeps its digits near ±1. */
function oneLessSquare(e: Expressions, a: number): number {
  return e.times(oneLess(e, a), e.shift(1, a));
}
