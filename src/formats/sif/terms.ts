/** Typed Fortran values, with constants folded, and the formula that one of them stands for. */
import { FormatError, LimitError } from '../../errors.ts';
import { applyBinary, applyUnary } from '../../model/formulas/scalar-ops.ts';
import type { BinaryOp, Formula, FormulaNode, UnaryOp } from '../../model/graph/formula.ts';
import { MAX_EXPRESSION_SIZE } from './limits.ts';

export type FortranType = 'real' | 'integer' | 'logical';

/** A node of an expression. `unset` is a name with no value, which is an error only if the result needs it. */
export class Term {
  readonly op: FormulaNode['op'] | 'unset';
  readonly type: FortranType;
  readonly operands: readonly Term[];
  /** A constant's value, an input's index, or the line that reads an unset name. */
  readonly value: number;
  readonly name: string;

  constructor(op: Term['op'], type: FortranType, operands: readonly Term[], value = 0, name = '') {
    this.op = op;
    this.type = type;
    this.operands = operands;
    this.value = value;
    this.name = name;
  }
}

const NONE: readonly Term[] = [];

export const constant = (value: number, type: FortranType = 'real'): Term => new Term('constant', type, NONE, value);
export const input = (index: number): Term => new Term('input', 'real', NONE, index);
export const unset = (name: string, line: number): Term => new Term('unset', 'real', NONE, line, name);

export function unary(op: UnaryOp, a: Term, type: FortranType = 'real'): Term {
  return a.op === 'constant' ? constant(applyUnary(op, a.value), type) : new Term(op, type, [a]);
}

export function binary(op: BinaryOp, a: Term, b: Term, type: FortranType = commonType(a, b)): Term {
  if (a.op === 'constant' && b.op === 'constant') return constant(applyBinary(op, a.value, b.value), type);
  return new Term(op, type, [a, b]);
}

export function select(condition: Term, a: Term, b: Term): Term {
  if (condition.op === 'constant') return condition.value !== 0 ? a : b;
  return new Term('select', a.type, [condition, a, b]);
}

export function multiply(a: Term, b: Term): Term {
  if (a === b) return unary('square', a, a.type);
  if (a.op === 'multiply') {
    // c·x·|x|^p is read as (c·x)·|x|^p.
    const [factor, x] = a.operands;
    const rest = signedPower(x, b);
    if (rest) return binary('multiply', factor, rest);
  }
  return signedPower(a, b) ?? signedPower(b, a) ?? binary('multiply', a, b);
}

export function divide(a: Term, b: Term): Term {
  return convert(binary('divide', a, b, 'real'), commonType(a, b));
}

export function power(base: Term, exponent: Term): Term {
  const type = commonType(base, exponent);
  if (exponent.op === 'constant' && exponent.value === 2) {
    return unary('square', base.op === 'abs' ? base.operands[0] : base, type);
  }
  return convert(binary('pow', base, exponent, 'real'), type);
}

/** As on assignment: a real that becomes an integer loses its fraction. */
export function convert(term: Term, type: FortranType): Term {
  if (term.type === type) return term;
  if (type === 'integer') return unary('truncate', term, type);
  return new Term(term.op, type, term.operands, term.value, term.name);
}

function commonType(a: Term, b: Term): FortranType {
  return a.type === 'integer' && b.type === 'integer' ? 'integer' : 'real';
}

/** x·|x|^p as one op, whose slope at 0 is finite where the product rule gives 0·∞. */
function signedPower(x: Term, factor: Term): Term | undefined {
  if (factor.op !== 'pow') return undefined;
  const [base, exponent] = factor.operands;
  if (base.op !== 'abs' || base.operands[0] !== x || exponent.op !== 'constant') return undefined;
  return binary('signedPow', x, constant(exponent.value + 1), 'real');
}

/** The steps that `result` needs, in order. A long sum is as deep as it is long, so this does not recurse. */
export function toFormula(result: Term): Formula {
  const formula: FormulaNode[] = [];
  const positions = new Map<Term, number>();
  const pending = [result];
  while (pending.length > 0) {
    const term = pending[pending.length - 1];
    const missing = term.operands.find((operand) => !positions.has(operand));
    if (missing) pending.push(missing);
    else {
      pending.pop();
      positions.set(term, formula.push(toNode(term, positions)) - 1);
    }
    if (formula.length + pending.length > MAX_EXPRESSION_SIZE) {
      throw new LimitError(`the function takes more than ${MAX_EXPRESSION_SIZE} operations`);
    }
  }
  return formula;
}

function toNode({ op, operands, value, name }: Term, positions: ReadonlyMap<Term, number>): FormulaNode {
  if (op === 'unset') throw new FormatError(`"${name}" has no value`, value);
  if (op === 'constant') return { op, value };
  if (op === 'input') return { op, index: value };
  const a = positions.get(operands[0]) as number;
  if (operands.length === 1) return { op: op as UnaryOp, a };
  const b = positions.get(operands[1]) as number;
  return op === 'select' ? { op, a, b, c: positions.get(operands[2]) as number } : { op: op as BinaryOp, a, b };
}
