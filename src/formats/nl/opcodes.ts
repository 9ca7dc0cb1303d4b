/** The operator numbers of the .nl format, from Gay, "Writing .nl Files", and the AMPL Solver Library's opcode.hd. */
// biome-ignore format: grouped by kind
export const OPCODES = {
  add: 0, subtract: 1, multiply: 2, divide: 3, remainder: 4, pow: 5, excess: 6, negate: 16, sum: 54,
  min: 11, max: 12, abs: 15, select: 35, piecewiseLinear: 64,
  floor: 13, ceil: 14, quotient: 55, roundTo: 57, truncateTo: 58,
  less: 22, lessEqual: 23, equal: 24, greaterEqual: 28, greater: 29, notEqual: 30,
  or: 20, and: 21, not: 34, forAll: 70, exists: 71, implies: 72, iff: 73,
  sqrt: 39, exp: 44, log: 43, log10: 42, sigmoid: 79, signedPow: 80,
  sin: 41, cos: 46, tan: 38, asin: 51, acos: 53, atan: 49, atan2: 48,
  sinh: 40, cosh: 45, tanh: 37, asinh: 50, acosh: 52, atanh: 47,
} as const;

export type NlOperator = keyof typeof OPCODES;

/** The first field of a line in the r and b segments. */
export const BOUND_KINDS = { range: 0, upper: 1, lower: 2, free: 3, equal: 4, complementarity: 5 } as const;

/** The bit of a suffix's kind which says that its values are real numbers, not integers. */
export const REAL_SUFFIX = 4;
