/** Sets of signs, as bits: what a value, a slope or a multiplier may be. The empty set is that of zero. */
export const NO_SIGN = 0;
export const POSITIVE = 1;
export const NEGATIVE = 2;
export const EITHER_SIGN = 3;

/** Of the numbers from `lower` to `upper`. NaN may have either. */
export function signsBetween(lower: number, upper: number): number {
  return (upper <= 0 ? NO_SIGN : POSITIVE) | (lower >= 0 ? NO_SIGN : NEGATIVE);
}

export function signOf(value: number): number {
  return signsBetween(value, value);
}

export function opposite(signs: number): number {
  return ((signs & POSITIVE) << 1) | ((signs & NEGATIVE) >> 1);
}

/** Other bits of the operands are ignored. */
export function signsOfProduct(a: number, b: number): number {
  return (b & POSITIVE ? a & EITHER_SIGN : NO_SIGN) | (b & NEGATIVE ? opposite(a) : NO_SIGN);
}
