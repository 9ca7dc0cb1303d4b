/** Fortran 77 expressions, by precedence climbing. */
import { FormatError, LimitError } from '../../errors.ts';
import { INTRINSICS } from './intrinsics.ts';
import { MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_SIZE } from './limits.ts';
import { binary, constant, divide, multiply, power, type Term, unary } from './terms.ts';

export interface Scope {
  valueOf(name: string): Term;
  isArray(name: string): boolean;
}

/** In 1.EQ.2 the first point belongs to the operator. */
const TOKEN = /[A-Z]\w*|(?:\d+(?:\.(?![A-Z]{2,}\.)\d*)?|\.\d+)(?:[DE][-+]?\d+)?|\.[A-Z]+\.|\*\*|[<>=/]=|./g;

const NOT_LEVEL = 4;
const SUM_LEVEL = 6;
const POWER_LEVEL = 8;

interface Operator {
  readonly level: number;
  readonly apply: (a: Term, b: Term) => Term;
}

const not = (a: Term): Term => unary('not', a, 'logical');
const equal = (a: Term, b: Term): Term => binary('equal', a, b, 'logical');

const LEVELS: readonly (readonly [tokens: string, level: number, apply: Operator['apply']])[] = [
  ['.EQV.', 1, equal],
  ['.NEQV.', 1, (a, b) => not(equal(a, b))],
  ['.OR.', 2, (a, b) => binary('or', a, b, 'logical')],
  ['.AND.', 3, (a, b) => binary('and', a, b, 'logical')],
  ['.LT. <', 5, (a, b) => binary('less', a, b, 'logical')],
  ['.LE. <=', 5, (a, b) => binary('lessEqual', a, b, 'logical')],
  ['.GT. >', 5, (a, b) => binary('less', b, a, 'logical')],
  ['.GE. >=', 5, (a, b) => binary('lessEqual', b, a, 'logical')],
  ['.EQ. ==', 5, equal],
  ['.NE. /=', 5, (a, b) => not(equal(a, b))],
  ['+', SUM_LEVEL, (a, b) => binary('add', a, b)],
  ['-', SUM_LEVEL, (a, b) => binary('subtract', a, b)],
  ['*', 7, multiply],
  ['/', 7, divide],
  ['**', POWER_LEVEL, power],
];
const OPERATORS = new Map<string, Operator>(
  LEVELS.flatMap(([tokens, level, apply]) => tokens.split(' ').map((token) => [token, { level, apply }] as const)),
);

/** Fortran ignores blanks and the case of letters. */
export function normalise(text: string): string {
  return text.replaceAll(' ', '').toUpperCase();
}

export function parseExpression(text: string, scope: Scope): Term {
  const tokens = normalise(text).match(TOKEN) ?? [];
  if (tokens.length > MAX_EXPRESSION_SIZE) {
    throw new LimitError(`the expression has more than ${MAX_EXPRESSION_SIZE} parts`);
  }
  const parser = new Parser(tokens, scope);
  const term = parser.expression(0);
  parser.expect('');
  return term;
}

class Parser {
  private readonly tokens: readonly string[];
  private readonly scope: Scope;
  private position = 0;
  private depth = 0;

  constructor(tokens: readonly string[], scope: Scope) {
    this.tokens = tokens;
    this.scope = scope;
  }

  /** Reads as far as operators of `level` or above reach. */
  expression(level: number): Term {
    if (++this.depth > MAX_EXPRESSION_DEPTH) {
      throw new LimitError(`the expression nests more than ${MAX_EXPRESSION_DEPTH} deep`);
    }
    let left = this.operand(level);
    for (let op = OPERATORS.get(this.peek()); op && op.level >= level; op = OPERATORS.get(this.peek())) {
      this.position++;
      // Powers alone group from the right.
      left = op.apply(left, this.expression(op.level === POWER_LEVEL ? op.level : op.level + 1));
    }
    this.depth--;
    return left;
  }

  /** The empty token is the end. */
  expect(token: string): void {
    if (!this.take(token)) throw this.unexpected(token === '' ? 'an operator' : `"${token}"`);
  }

  private operand(level: number): Term {
    if (this.take('.NOT.')) return not(this.expression(NOT_LEVEL));
    if (this.take('+')) return this.expression(Math.max(level, SUM_LEVEL + 1));
    if (this.take('-')) {
      const term = this.expression(Math.max(level, SUM_LEVEL + 1));
      return unary('negate', term, term.type);
    }
    if (this.take('(')) {
      const term = this.expression(0);
      this.expect(')');
      return term;
    }
    if (this.take('.TRUE.')) return constant(1, 'logical');
    if (this.take('.FALSE.')) return constant(0, 'logical');
    const token = this.peek();
    if (!/^(?:[A-Z]|\.?\d)/.test(token)) throw this.unexpected('a value');
    this.position++;
    if (token[0] >= 'A') return this.take('(') ? this.call(token) : this.scope.valueOf(token);
    return constant(Number(token.replace('D', 'E')), /^\d+$/.test(token) ? 'integer' : 'real');
  }

  private call(name: string): Term {
    const operands = [this.expression(0)];
    while (this.take(',') && operands.length < MAX_EXPRESSION_DEPTH) operands.push(this.expression(0));
    this.expect(')');
    if (this.scope.isArray(name)) {
      if (operands.some(({ op }) => op !== 'constant')) throw new FormatError(`subscripts of ${name} must be constant`);
      return this.scope.valueOf(`${name}(${operands.map(({ value }) => value).join(',')})`);
    }
    const intrinsic = INTRINSICS.get(name);
    if (!intrinsic) throw externalRoutine(name);
    const { argumentCount, apply } = intrinsic;
    if (argumentCount === Infinity ? operands.length < 2 : operands.length !== argumentCount) {
      throw new FormatError(`${name} cannot take ${operands.length} argument${operands.length === 1 ? '' : 's'}`);
    }
    return apply(...operands);
  }

  private peek(): string {
    return this.position < this.tokens.length ? this.tokens[this.position] : '';
  }

  private take(token: string): boolean {
    if (this.peek() !== token) return false;
    this.position++;
    return true;
  }

  private unexpected(wanted: string): FormatError {
    const found = this.peek() === '' ? 'ends' : `has "${this.peek()}"`;
    return new FormatError(`the expression ${found} where ${wanted} should be; it must lie in columns 25 to 65`);
  }
}

export function externalRoutine(name: string): FormatError {
  return new FormatError(`the file calls the external Fortran routine ${name}, which cannot be run`);
}
