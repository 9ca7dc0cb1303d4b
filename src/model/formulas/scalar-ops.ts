/** What each op of a formula computes, in float64. Constant folding and the kernels both take it from here. */
import type { BinaryOp, UnaryOp } from '../graph/formula.ts';

export const UNARY_FUNCTIONS: Readonly<Record<UnaryOp, (a: number) => number>> = {
  negate: (a) => -a,
  square: (a) => a * a,
  sqrt: Math.sqrt,
  reciprocal: (a) => 1 / a,
  exp: Math.exp,
  expm1: Math.expm1,
  log: Math.log,
  log1p: Math.log1p,
  log10: Math.log10,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
  asinh: Math.asinh,
  acosh: Math.acosh,
  atanh: Math.atanh,
  erf,
  sigmoid,
  softplus: (a) => Math.max(a, 0) + Math.log1p(Math.exp(-Math.abs(a))),
  huber: (a) => (Math.abs(a) < 1 ? (a * a) / 2 : Math.abs(a) - 0.5),
  abs: Math.abs,
  sign: Math.sign,
  floor: Math.floor,
  ceil: Math.ceil,
  truncate: Math.trunc,
  not: (a) => (a === 0 ? 1 : 0),
};

export const BINARY_FUNCTIONS: Readonly<Record<BinaryOp, (a: number, b: number) => number>> = {
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  divide: (a, b) => a / b,
  pow: power,
  signedPow: (a, b) => (a === 0 ? 0 : Math.sign(a) * power(Math.abs(a), b)),
  atan2: Math.atan2,
  min: Math.min,
  max: Math.max,
  less: (a, b) => (a < b ? 1 : 0),
  lessEqual: (a, b) => (a <= b ? 1 : 0),
  equal: (a, b) => (a === b ? 1 : 0),
  and: (a, b) => (a !== 0 && b !== 0 ? 1 : 0),
  or: (a, b) => (a !== 0 || b !== 0 ? 1 : 0),
};

export function applyUnary(op: UnaryOp, a: number): number {
  return UNARY_FUNCTIONS[op](a);
}

export function applyBinary(op: BinaryOp, a: number, b: number): number {
  return BINARY_FUNCTIONS[op](a, b);
}

/** The commonest exponents skip the general routine, which costs as much as fifty multiplications. */
function power(base: number, exponent: number): number {
  if (exponent === 2) return base * base;
  if (exponent === 1) return base;
  if (exponent === 0) return 1;
  if (exponent === 3) return base * base * base;
  if (exponent === 4) return base * base * (base * base);
  return base ** exponent;
}

function sigmoid(a: number): number {
  const decay = Math.exp(-Math.abs(a));
  return (a < 0 ? decay : 1) / (1 + decay);
}

const ERF_SERIES_LIMIT = 2;
const ERF_FRACTION_DEPTH = 60;

/** Abramowitz and Stegun 7.1.6, whose terms are all positive, and in the tails the continued fraction 7.1.14. */
function erf(a: number): number {
  const size = Math.abs(a);
  const density = Math.exp(-a * a) / Math.sqrt(Math.PI);
  if (size < ERF_SERIES_LIMIT) {
    let sum = size;
    for (let k = 3, term = size; term > sum * Number.EPSILON * 0.25; k += 2) {
      term *= (2 * a * a) / k;
      sum += term;
    }
    return Math.sign(a) * 2 * density * sum;
  }
  let fraction = size;
  for (let k = ERF_FRACTION_DEPTH; k > 0; k--) fraction = size + k / 2 / fraction;
  return Math.sign(a) * (1 - density / fraction);
}
