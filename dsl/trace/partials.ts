/** The derivatives of an elementwise node by its operands, as nodes. The rules are those of the solver's own formulas. */
import { Expressions, NONE, ZERO } from '../../src/model/formulas/expressions.ts';
import { BINARY_RULES, UNARY_RULES } from '../../src/model/formulas/rules.ts';
import type { BinaryOp, UnaryOp } from '../../src/model/graph/formula.ts';
import { applyOp, select } from './algebra.ts';
import { constantData, type ElementwiseOp, type Node, uniformNode, uniformValue } from './node.ts';

/** Undefined where the derivative is zero everywhere. */
export function partialOf(node: Node, op: UnaryOp | BinaryOp, operand: number): Node | undefined {
  const pool = new Expressions();
  const known = new Map<number, Node>();
  const [result, a, b] = [node, ...node.operands].map((given, index) => {
    const value = uniformValue(given);
    const expression = value === undefined ? pool.load('slot', index) : pool.constant(value);
    known.set(expression, given);
    return expression;
  });
  const rule =
    b === undefined ? UNARY_RULES[op as UnaryOp](pool, a, result) : BINARY_RULES[op as BinaryOp](pool, a, b, result);

  const build = (expression: number): Node => {
    const step = pool.nodes[expression];
    if (step.op === 'constant') return uniformNode(step.value, node.size);
    const operands = [step.a, step.b, step.op === 'select' ? step.c : NONE].filter((one) => one !== NONE);
    const built = known.get(expression) ?? applyStep(step.op, operands.map(build));
    known.set(expression, built);
    return built;
  };
  return rule[operand] === ZERO ? undefined : build(rule[operand]);
}

/** Derivatives have two ops that nodes lack. In `times`, a factor of zero silences the other, as in the slope of t⁰ at 0. */
function applyStep(op: string, operands: Node[]): Node {
  if (op !== 'times') return applyOp(op === 'lowerPower' ? 'pow' : (op as ElementwiseOp), operands);
  const silencing = operands.filter((factor) => constantData(factor)?.includes(0));
  return silencing.reduce((product, factor) => select(factor, product, 0), applyOp('multiply', operands));
}
