/** Scalar formulas, the bodies of a graph's map stages. */

// biome-ignore format: grouped by kind
export const UNARY_OPS = [
  'negate', 'square', 'sqrt', 'reciprocal', 'exp', 'expm1', 'log', 'log1p', 'log10',
  'sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh', 'asinh', 'acosh', 'atanh',
  'erf', 'sigmoid', 'softplus', 'abs',
  'sign', 'floor', 'ceil', 'truncate', 'not',
] as const;

/** `signedPow(a, b)` is sign(a)·|a|^b. Comparisons and logic give 0 or 1, and have no derivative. */
// biome-ignore format: grouped by kind
export const BINARY_OPS = [
  'add', 'subtract', 'multiply', 'divide', 'pow', 'signedPow', 'atan2', 'min', 'max',
  'less', 'lessEqual', 'equal', 'and', 'or',
] as const;

export type UnaryOp = (typeof UNARY_OPS)[number];
export type BinaryOp = (typeof BINARY_OPS)[number];

/** One step of a formula. Operands `a`, `b` and `c` are the positions of earlier steps. */
export type FormulaNode =
  | { readonly op: 'input'; readonly index: number }
  | { readonly op: 'constant'; readonly value: number }
  | { readonly op: UnaryOp; readonly a: number }
  | { readonly op: BinaryOp; readonly a: number; readonly b: number }
  /** a ≠ 0 ? b : c. The side not taken adds no NaN to the value or to a derivative. */
  | { readonly op: 'select'; readonly a: number; readonly b: number; readonly c: number };

/** Steps in the order of evaluation; the last is the result. */
export type Formula = readonly FormulaNode[];
