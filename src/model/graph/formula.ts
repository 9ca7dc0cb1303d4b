/** Scalar formulas, the bodies of a graph's map stages. */

/** `huber(a)` is ½a² up to |a| = 1, and |a| − ½ beyond. */
// biome-ignore format: grouped by kind
export const UNARY_OPS = [
  'negate', 'square', 'sqrt', 'reciprocal', 'exp', 'expm1', 'log', 'log1p', 'log10',
  'sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh', 'asinh', 'acosh', 'atanh',
  'erf', 'sigmoid', 'softplus', 'huber', 'abs',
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

/** A step that has operands. */
export type Operation = Extract<FormulaNode, { a: number }>;

/** Steps in the order of evaluation; the last is the result. */
export type Formula = readonly FormulaNode[];

export const SQUARE: Formula = [
  { op: 'input', index: 0 },
  { op: 'square', a: 0 },
];
export const PRODUCT: Formula = [
  { op: 'input', index: 0 },
  { op: 'input', index: 1 },
  { op: 'multiply', a: 0, b: 1 },
];

/** The positions of a step's operands. */
export function operandsOf(step: FormulaNode): number[] {
  if (step.op === 'select') return [step.a, step.b, step.c];
  if ('b' in step) return [step.a, step.b];
  return 'a' in step ? [step.a] : [];
}

/** By position, whether the step at `top` reads it, however indirectly. It looks only below the steps that `isOpen` allows. */
export function findNeededSteps(
  formula: Formula,
  top: number,
  isOpen: (position: number) => boolean = () => true,
): boolean[] {
  const isNeeded = formula.map((_, position) => position === top);
  for (let position = top; position >= 0; position--) {
    if (isNeeded[position] && isOpen(position))
      for (const operand of operandsOf(formula[position])) isNeeded[operand] = true;
  }
  return isNeeded;
}

/** Whether the step is the square of its first operand, in any of the ways in which that is written. */
export function isSquare(formula: Formula, step: FormulaNode): boolean {
  if (step.op !== 'multiply' && step.op !== 'pow') return step.op === 'square';
  const a = formula[step.a];
  const b = formula[step.b];
  if (step.op === 'pow') return b.op === 'constant' && b.value === 2;
  return a === b || (a.op === 'input' && b.op === 'input' && a.index === b.index);
}

export function isSquareRoot(formula: Formula, step: FormulaNode): boolean {
  if (step.op !== 'pow') return step.op === 'sqrt';
  const exponent = formula[step.b];
  return exponent.op === 'constant' && exponent.value === 0.5;
}
