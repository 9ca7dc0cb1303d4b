/** The derivatives of an elementwise node by its operands, as nodes. The rules are those of the solver's own formulas. */
import { Expressions, NONE, ZERO } from '../../src/model/formulas/expressions.ts';
import { BINARY_RULES, UNARY_RULES } from '../../src/model/formulas/rules.ts';
import type { BinaryOp, UnaryOp } from '../../src/model/graph/formula.ts';
import { applyOp } from './algebra.ts';
import { type ElementwiseOp, type Node, uniformNode, uniformValue } from './node.ts';

/** The ops of derivatives that a node lacks, with the ones that give the same value wherever that is finite. */
const STAND_INS: Readonly<Record<string, BinaryOp>> = { times: 'multiply', lowerPower: 'pow' };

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
    const built =
      known.get(expression) ?? applyOp(STAND_INS[step.op] ?? (step.op as ElementwiseOp), operands.map(build));
    known.set(expression, built);
    return built;
  };
  return rule[operand] === ZERO ? undefined : build(rule[operand]);
}
