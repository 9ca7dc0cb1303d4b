/** Elementwise arithmetic on nodes of one size, with the rewrites that keep derivatives finite. */
import type { BinaryOp, UnaryOp } from '../../src/model/graph/formula.ts';
import { record } from './fold.ts';
import { constantData, type ElementwiseOp, elementwiseOp, type Node, uniformNode, uniformValue } from './node.ts';
import { concat, pick } from './structure.ts';

/** A number stands for that value at every element. */
export type Term = Node | number;

export function unary(op: UnaryOp, a: Node): Node {
  if (op === 'square') return square(a);
  return elementwise(op, [a]);
}

export function binary(op: BinaryOp, first: Term, second: Term): Node {
  const { size } = (typeof first === 'number' ? second : first) as Node;
  const a = toNode(first, size);
  const b = toNode(second, size);
  return simplify(op, a, b) ?? elementwise(op, [a, b]);
}

export function select(condition: Node, whenTrue: Term, whenFalse: Term): Node {
  const { size } = condition;
  const branches = [toNode(whenTrue, size), toNode(whenFalse, size)];
  const known = constantData(condition);
  if (!known) return elementwise('select', [condition, ...branches]);
  if (known.length === 1) return branches[known[0] !== 0 ? 0 : 1];
  // A fixed choice is a shuffle: linear branches stay linear, and the elements not taken are never computed.
  const indices = new Int32Array(size);
  for (let i = 0; i < size; i++) indices[i] = known[i] !== 0 ? i : size + i;
  return pick(concat(branches), indices);
}

export function applyOp(op: ElementwiseOp, [a, b, c]: readonly Node[]): Node {
  if (op === 'select') return select(a, b, c);
  return b ? binary(op as BinaryOp, a, b) : unary(op as UnaryOp, a);
}

export const add = (a: Term, b: Term): Node => binary('add', a, b);
export const subtract = (a: Term, b: Term): Node => binary('subtract', a, b);
export const multiply = (a: Term, b: Term): Node => binary('multiply', a, b);
export const divide = (a: Term, b: Term): Node => binary('divide', a, b);

function toNode(term: Term, size: number): Node {
  return typeof term === 'number' ? uniformNode(term, size) : term;
}

function elementwise(op: ElementwiseOp, operands: readonly Node[]): Node {
  return record({ kind: 'elementwise', op }, operands[0].size, operands);
}

function simplify(op: BinaryOp, a: Node, b: Node): Node | undefined {
  const right = uniformValue(b);
  switch (op) {
    case 'add':
      if (uniformValue(a) === 0) return b;
      return right === 0 ? a : undefined;
    case 'subtract':
      return right === 0 ? a : undefined;
    case 'multiply':
      if (uniformValue(a) === 1) return b;
      if (right === 1) return a;
      return a === b ? square(a) : (signedPower(a, b) ?? signedPower(b, a));
    case 'divide':
      return right === 1 ? a : undefined;
    case 'pow':
      return right === undefined ? undefined : fixedPower(a, right);
    default:
      return undefined;
  }
}

function fixedPower(base: Node, exponent: number): Node | undefined {
  if (exponent === 0) return uniformNode(1, base.size);
  if (exponent === 1) return base;
  if (exponent === 2) return square(base);
  if (exponent % 2 !== 0) return undefined;
  if (elementwiseOp(base) === 'abs') return binary('pow', base.operands[0], exponent);
  return isNorm(base) ? binary('pow', base.operands[0], exponent / 2) : undefined;
}

/** |a|² and ‖a‖² are smooth at 0, although |a| and ‖a‖ are not. */
function square(a: Node): Node {
  if (isNorm(a)) return a.operands[0];
  return elementwise('square', [elementwiseOp(a) === 'abs' ? a.operands[0] : a]);
}

/** Whether this is the root of a plain sum of squares, as `tf.norm` makes it. */
function isNorm(node: Node): boolean {
  if (elementwiseOp(node) !== 'sqrt') return false;
  const { operation, operands } = node.operands[0];
  if (operation.kind !== 'sum' || !operation.weights.every((weight) => weight >= 0)) return false;
  const [terms] = operands;
  const isShuffled = terms.operation.kind === 'pick' && terms.operation.fill === 0;
  return elementwiseOp(isShuffled ? terms.operands[0] : terms) === 'square';
}

/** y·|y|ᵖ, sign(y)·|y|ᵖ or (r·y)·|y|ᵖ as one signed power. By the product rule, its slope at 0 would be 0·∞. */
function signedPower(factor: Node, magnitude: Node): Node | undefined {
  const op = elementwiseOp(magnitude);
  if (op !== 'sqrt' && op !== 'pow') return undefined;
  const [base, power] = magnitude.operands;
  const exponent = op === 'sqrt' ? 0.5 : uniformValue(power);
  if (exponent === undefined || exponent <= 0 || elementwiseOp(base) !== 'abs') return undefined;
  const [y] = base.operands;
  const join = (sign: Node): Node | undefined => {
    if (sign === y) return binary('signedPow', y, exponent + 1);
    return elementwiseOp(sign) === 'sign' && sign.operands[0] === y ? binary('signedPow', y, exponent) : undefined;
  };
  const whole = join(factor);
  if (whole || elementwiseOp(factor) !== 'multiply') return whole;
  for (const side of [0, 1]) {
    const part = join(factor.operands[side]);
    if (part) return multiply(factor.operands[1 - side], part);
  }
  return undefined;
}
