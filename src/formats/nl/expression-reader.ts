import { quote } from '../text.ts';
import type { Expressions } from './expressions.ts';
import { OPERATORS_BY_CODE, type Operator, REFUSED_OPERATORS } from './operators.ts';
import type { Scanner } from './scanner.ts';

/** An operator whose operands are still being read. */
interface Pending {
  readonly operator: Operator;
  readonly arity: number;
  readonly operands: number[];
}

export const NOT_READ = -1;

/**
 * Reads one expression in prefix notation, with a stack of its own, so that depth costs only memory.
 * `references` holds the node of each variable and defined variable of the file, or NOT_READ.
 */
export function readExpression(scanner: Scanner, expressions: Expressions, references: Int32Array): number {
  const stack: Pending[] = [];
  for (;;) {
    const letter = scanner.letter();
    if (letter === 'o') {
      stack.push(readOperator(scanner));
      continue;
    }
    let node = letter === 'v' ? readReference(scanner, references) : expressions.constant(readNumber(scanner, letter));
    scanner.endLine();
    for (;;) {
      const top = stack.at(-1);
      if (!top) return node;
      if (top.operands.push(node) < top.arity) break;
      node = top.operator.build(expressions, top.operands);
      stack.pop();
    }
  }
}

export function readReference(scanner: Scanner, references: Int32Array): number {
  const index = scanner.index(references.length, 'variable');
  if (references[index] === NOT_READ) throw scanner.error(`defined variable ${index} is used before its V segment`);
  return references[index];
}

function readOperator(scanner: Scanner): Pending {
  const code = scanner.integer();
  const operator = OPERATORS_BY_CODE.get(code);
  if (!operator) {
    const name = REFUSED_OPERATORS.get(code);
    throw scanner.error(name ? `the operator '${name}' (o${code}) is not supported` : `there is no operator o${code}`);
  }
  scanner.endLine();
  if (typeof operator.arity === 'number') return { operator, arity: operator.arity, operands: [] };
  const count = scanner.count();
  if (count === 0) throw scanner.error(`the list of operator o${code} is empty`);
  scanner.endLine();
  return { operator, arity: operator.arity(count), operands: [] };
}

function readNumber(scanner: Scanner, letter: string): number {
  if (letter === 'n') return scanner.real();
  if (letter === 'l') return scanner.integer();
  if (letter === 's') return scanner.shortInteger();
  if (letter === 'f') throw scanner.error('imported functions are not supported');
  throw scanner.error(`expected an operator, a number or a variable, but found ${quote(letter)}`);
}
