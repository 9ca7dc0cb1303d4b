/** Flow models hold terms x·|x|^p. By the product rule their slope at 0 is 0·∞; as one op, it is finite. */
import type { Expressions } from './expressions.ts';

/** The two copies of x are compared over at most this many nodes. */
const COMPARED_NODES = 64;

type Replacement = (factor: number) => number | undefined;

/** a·b, with a signed power where one holds the factor x and the other the factor |x|^p. */
export function multiply(e: Expressions, a: number, b: number): number {
  return withSignedPower(e, a, b) ?? withSignedPower(e, b, a) ?? e.binary('multiply', a, b);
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
  if (e.ops[node] === 'sum' && e.arity(node) === 1 && e.values[node] === 0) {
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
