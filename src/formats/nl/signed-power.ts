/**
 * Flow models hold terms x·|x|^p. By the product rule their slope at 0 is 0·∞; as one op, it is finite.
 *
 * Other readers have no such op, and stop at a power of 0 whose slope or curvature is infinite. So we write these
 * powers as `if x = 0 then 0 else …`, and take that guard off again when we read it.
 */
import type { Expressions } from './expressions.ts';

/** The two copies of x are compared over at most this many nodes. */
const COMPARED_NODES = 64;
/** From this exponent up, a power has two finite derivatives at 0. */
const SMOOTH_EXPONENT = 2;

type Replacement = (factor: number) => number | undefined;

/** a·b, with a signed power where one holds the factor x and the other the factor |x|^p. */
export function multiply(e: Expressions, a: number, b: number): number {
  const signedPower = e.hasAbs ? (withSignedPower(e, a, b) ?? withSignedPower(e, b, a)) : undefined;
  return signedPower ?? e.binary('multiply', a, b);
}

/** sign(x)·|x|^p in the operators that every reader has. */
export function guardedSignedPower(e: Expressions, x: number, exponent: number): number {
  if (e.ops[exponent] === 'constant' && e.values[exponent] === 1) return x;
  const size = e.binary('pow', e.unary('abs', x), e.scale(1, exponent, -1));
  return unlessZero(e, x, e.binary('multiply', x, size));
}

/**
 * Guards a low power of an absolute value or a maximum, however it is multiplied later. Such a base comes to rest at
 * 0 in the ordinary course of a solve. For any other base, an error at 0 rightly tells of the edge of the domain.
 */
export function guardPower(e: Expressions, power: number): number {
  const exponent = exponentOf(e, power);
  if (exponent === undefined || exponent <= 0 || exponent >= SMOOTH_EXPONENT) return power;
  const base = e.operand(power, 0);
  let kink = base;
  while (isMultiple(e, kink)) kink = e.operand(kink, 0);
  return e.ops[kink] === 'abs' || e.ops[kink] === 'max' ? unlessZero(e, base, power) : power;
}

/** An `if`, or only its power where it is a guard that changes no value. */
export function select(e: Expressions, condition: number, then: number, otherwise: number): number {
  const isZero = (node: number): boolean => e.ops[node] === 'constant' && e.values[node] === 0;
  const isPower = e.ops[otherwise] === 'signedPow' || (exponentOf(e, otherwise) ?? 0) > 0;
  const isGuard =
    isPower &&
    isZero(then) &&
    e.ops[condition] === 'equal' &&
    isZero(e.operand(condition, 1)) &&
    areAlike(e, e.operand(condition, 0), e.operand(otherwise, 0));
  return isGuard ? otherwise : e.select(condition, then, otherwise);
}

function unlessZero(e: Expressions, x: number, value: number): number {
  const zero = e.constant(0);
  return e.select(e.binary('equal', x, zero), zero, value);
}

function isMultiple(e: Expressions, node: number): boolean {
  return e.ops[node] === 'sum' && e.arity(node) === 1 && e.values[node] === 0;
}

function withSignedPower(e: Expressions, signed: number, unsigned: number): number | undefined {
  return replaceFactor(e, unsigned, (power) => {
    const exponent = exponentOf(e, power);
    if (exponent === undefined || exponent <= -1) return undefined;
    const magnitude = e.operand(power, 0);
    if (e.ops[magnitude] !== 'abs') return undefined;
    return replaceFactor(e, signed, (x) =>
      areAlike(e, x, e.operand(magnitude, 0)) ? e.binary('signedPow', x, e.constant(exponent + 1)) : undefined,
    );
  });
}

function exponentOf(e: Expressions, node: number): number | undefined {
  if (e.ops[node] === 'sqrt') return 0.5;
  if (e.ops[node] !== 'pow') return undefined;
  const exponent = e.operand(node, 1);
  return e.ops[exponent] === 'constant' ? e.values[exponent] : undefined;
}

/** The node anew, with the first replacement that is offered for it or for one of its two factors. */
function replaceFactor(e: Expressions, node: number, replace: Replacement): number | undefined {
  const whole = replace(node);
  if (whole !== undefined) return whole;
  if (isMultiple(e, node)) {
    const factor = replace(e.operand(node, 0));
    return factor === undefined ? undefined : e.scale(e.weights[e.starts[node]], factor);
  }
  if (e.ops[node] !== 'multiply') return undefined;
  for (let side = 0; side < 2; side++) {
    const factor = replace(e.operand(node, side));
    if (factor !== undefined) return e.binary('multiply', e.operand(node, 1 - side), factor);
  }
  return undefined;
}

/** A file spells an expression out at each use, so equal expressions need not be one node. */
function areAlike(e: Expressions, first: number, second: number): boolean {
  const { ops, starts, operands, weights, values } = e;
  const pairs = [[first, second]];
  for (const [a, b] of pairs) {
    if (a === b) continue;
    const arity = e.arity(a);
    if (ops[a] === 'variable' || ops[a] !== ops[b] || values[a] !== values[b] || arity !== e.arity(b)) return false;
    if (pairs.length + arity > COMPARED_NODES) return false;
    for (let k = 0; k < arity; k++) {
      if (weights[starts[a] + k] !== weights[starts[b] + k]) return false;
      pairs.push([operands[starts[a] + k], operands[starts[b] + k]]);
    }
  }
  return true;
}
