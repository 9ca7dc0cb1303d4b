/** Reads a `for` loop of TypeScript into a tree. The functions and methods that it calls are written out in place. */
import ts from 'typescript';
import { constantOf, declarationOf } from './constants.ts';
import { OPERATIONS } from './operations.ts';
import { Operands, Scope } from './scope.ts';
import {
  apply,
  choose,
  constant,
  get,
  jump,
  type Loop,
  NOTHING,
  sequence,
  set,
  type Tree,
  Untranslatable,
  type Variable,
} from './tree.ts';

/** The value of a loop that runs to its end. Its `return` statements have the numbers after this. */
export const FINISHED = 1;
const DEEPEST_CALL = 8;

/** Where a statement is: its names, and the labels that its jumps go to. */
interface Context {
  readonly scope: Scope;
  readonly depth: number;
  /** A `return` sets this, and jumps to `returnLabel`. */
  readonly result: Variable;
  readonly returnLabel: number;
  readonly breakLabel?: number;
  readonly continueLabel?: number;
}

/** What can be assigned to. `prepare` works out its index, once. */
interface Place {
  readonly prepare: Tree;
  readonly value: Tree;
  assign(value: Tree): Tree;
}

export function readLoop(
  loop: ts.ForStatement,
  checker: ts.TypeChecker,
  overridden: ReadonlySet<ts.Declaration>,
): Loop {
  return new LoopReader(checker, overridden, loop).read(loop);
}

class LoopReader {
  private readonly checker: ts.TypeChecker;
  private readonly overridden: ReadonlySet<ts.Declaration>;
  private readonly operands: Operands;
  private readonly returns: string[] = [];
  private readonly counts: Tree[] = [];
  private labelCount = 0;

  constructor(checker: ts.TypeChecker, overridden: ReadonlySet<ts.Declaration>, loop: ts.ForStatement) {
    this.checker = checker;
    this.overridden = overridden;
    this.operands = new Operands(checker, loop);
  }

  read(loop: ts.ForStatement): Loop {
    const context = this.enter(new Scope('this', false), 0);
    const body = sequence(set(context.result, constant(FINISHED)), this.bodyOf(loop, context));
    this.operands.refuseAliases();
    const { variables, numbers, arrays } = this.operands;
    return { body, variables, numbers, arrays, returns: this.returns, counts: this.counts };
  }

  private enter(scope: Scope, depth: number): Context {
    return { scope, depth, result: this.operands.newVariable(), returnLabel: this.labelCount++ };
  }

  private bodyOf(node: ts.Statement, context: Context): Tree {
    return sequence(
      { kind: 'block', label: context.returnLabel, body: this.statement(node, context) },
      get(context.result),
    );
  }

  private statement(node: ts.Statement, context: Context): Tree {
    const { breakLabel, continueLabel } = context;
    if (ts.isBlock(node)) return sequence(...node.statements.map((part) => this.statement(part, context)));
    if (ts.isExpressionStatement(node)) return this.expression(node.expression, context);
    if (ts.isVariableStatement(node)) return this.declarations(node.declarationList, context);
    if (ts.isForStatement(node) || ts.isWhileStatement(node)) return this.loop(node, context);
    if (ts.isReturnStatement(node)) return this.leave(node, context);
    if (ts.isBreakStatement(node) && !node.label && breakLabel !== undefined) return jump(breakLabel);
    if (ts.isContinueStatement(node) && !node.label && continueLabel !== undefined) return jump(continueLabel);
    if (!ts.isIfStatement(node)) throw refusal(node);
    const test = this.test(node.expression, context);
    const ifTrue = this.statement(node.thenStatement, context);
    return choose(test, ifTrue, node.elseStatement ? this.statement(node.elseStatement, context) : NOTHING);
  }

  /** The test comes before the loop and again at its foot, so that each turn takes one branch. */
  private loop(node: ts.ForStatement | ts.WhileStatement, outer: Context): Tree {
    const { initializer, condition, incrementor } = ts.isForStatement(node)
      ? node
      : { condition: node.expression, initializer: undefined, incrementor: undefined };
    const [breakLabel, againLabel, continueLabel] = [this.labelCount++, this.labelCount++, this.labelCount++];
    const context = { ...outer, breakLabel, continueLabel };
    const optional = (part?: ts.Expression): Tree => (part ? this.expression(part, context) : NOTHING);
    const start =
      initializer && ts.isVariableDeclarationList(initializer)
        ? this.declarations(initializer, context)
        : optional(initializer);
    const test = (): Tree => (condition ? this.loopTest(condition, context) : constant(1));
    const turn = sequence(
      { kind: 'block', label: continueLabel, body: this.statement(node.statement, context) },
      optional(incrementor),
      choose(test(), jump(againLabel), NOTHING),
    );
    const body = choose(test(), { kind: 'loop', label: againLabel, body: turn }, NOTHING);
    return sequence(start, { kind: 'block', label: breakLabel, body });
  }

  private loopTest(condition: ts.Expression, context: Context): Tree {
    const test = this.test(condition, context);
    let first = test;
    while (first.kind === 'if') first = first.test;
    if (first.kind === 'apply') this.counts.push(...first.operands);
    return test;
  }

  /** The loop's own `return` is left to JavaScript. If it reads the loop's variables, it gets their answer as a number. */
  private leave(node: ts.ReturnStatement, context: Context): Tree {
    const { scope, result, returnLabel } = context;
    if (!scope.isCall) {
      const value = this.readsAny(node, scope) ? node.expression : undefined;
      const answer = value && this.operands.newAnswer(value);
      const exit = FINISHED + this.returns.push(answer ? `return ${answer.path};` : node.getText());
      const answering = value && answer ? set(answer.variable, this.expression(value, context)) : NOTHING;
      return sequence(answering, set(result, constant(exit)), jump(returnLabel));
    }
    return sequence(
      node.expression ? set(result, this.expression(node.expression, context)) : NOTHING,
      jump(returnLabel),
    );
  }

  private readsAny(node: ts.Node, scope: Scope): boolean {
    const symbol = ts.isShorthandPropertyAssignment(node)
      ? this.checker.getShorthandAssignmentValueSymbol(node)
      : this.checker.getSymbolAtLocation(node);
    const isOwn = symbol?.valueDeclaration !== undefined && scope.bindings.has(symbol.valueDeclaration);
    return isOwn || node.getChildren().some((child) => this.readsAny(child, scope));
  }

  private declarations({ declarations }: ts.VariableDeclarationList, context: Context): Tree {
    return sequence(...declarations.map((part) => this.bind(part, part.initializer, context, context.scope)));
  }

  /** Gives a variable or a parameter of `scope` the value of an expression in `context`. */
  private bind(
    declaration: ts.VariableDeclaration | ts.ParameterDeclaration,
    value: ts.Expression | undefined,
    context: Context,
    scope: Scope,
  ): Tree {
    if (!value) throw refusal(declaration);
    if (this.operands.isNumber(declaration)) {
      const variable = this.operands.newVariable();
      const first = set(variable, this.expression(value, context));
      scope.bindings.set(declaration, variable);
      return first;
    }
    bindPath(declaration, this.operands.pathOf(value, context.scope), scope);
    return NOTHING;
  }

  /** An expression of which only the truth matters, so that an optional array will do. */
  private test(node: ts.Expression, context: Context): Tree {
    if (ts.isParenthesizedExpression(node)) return this.test(node.expression, context);
    if (this.operands.arrayTypeOf(node)) return { kind: 'exists', array: this.operands.arrayOf(node, context.scope) };
    const op = ts.isBinaryExpression(node) && node.operatorToken.getText();
    if (op !== '&&' && op !== '||') return this.expression(node, context);
    const { left, right } = node as ts.BinaryExpression;
    const [first, second] = [this.test(left, context), this.test(right, context)];
    return op === '&&' ? choose(first, second, constant(0)) : choose(first, constant(1), second);
  }

  private expression(node: ts.Expression, context: Context): Tree {
    const known = constantOf(node, this.checker);
    if (known !== undefined) return constant(known);
    if (ts.isParenthesizedExpression(node) || ts.isAsExpression(node)) return this.expression(node.expression, context);
    if (ts.isBinaryExpression(node)) return this.binary(node, context);
    if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) return this.unary(node, context);
    if (ts.isCallExpression(node)) return this.call(node, context);
    if (ts.isConditionalExpression(node)) {
      const test = this.test(node.condition, context);
      return choose(test, this.expression(node.whenTrue, context), this.expression(node.whenFalse, context));
    }
    if (
      ts.isPropertyAccessExpression(node) &&
      node.name.text === 'length' &&
      this.operands.arrayTypeOf(node.expression)
    )
      return { kind: 'length', array: this.operands.arrayOf(node.expression, context.scope) };
    const { prepare, value } = this.place(node, context);
    return prepare === NOTHING ? value : sequence(prepare, value);
  }

  private place(node: ts.Expression, context: Context): Place {
    if (!ts.isElementAccessExpression(node)) {
      const variable = this.operands.variableOf(node, context.scope);
      return { prepare: NOTHING, value: get(variable), assign: (value) => set(variable, value) };
    }
    const array = this.operands.arrayOf(node.expression, context.scope);
    const [prepare, index] = this.hold(this.expression(node.argumentExpression, context));
    this.counts.push(index);
    const assign = (assigned: Tree): Tree => {
      const [keep, value] = this.hold(array.type === 'Float64Array' ? apply('real', assigned) : assigned);
      array.isWritten = true;
      if (array.type !== 'Float64Array') this.counts.push(value);
      return sequence(keep, { kind: 'store', array, index, value }, value);
    };
    const value: Tree = { kind: 'load', array, index };
    // NaN stands for undefined, which it resembles in arithmetic and in tests.
    return {
      prepare,
      value: node.questionDotToken ? choose({ kind: 'exists', array }, value, constant(Number.NaN)) : value,
      assign,
    };
  }

  /** A step that works a value out, and the way to read it afterwards. */
  private hold(value: Tree): [Tree, Tree] {
    const variable = this.operands.newVariable();
    return [set(variable, value), get(variable)];
  }

  private unary(node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression, context: Context): Tree {
    const op = ts.tokenToString(node.operator);
    if (op === '!') return choose(this.test(node.operand, context), constant(0), constant(1));
    if (op === '-') return apply('negate', this.expression(node.operand, context));
    if (op === '~') return this.operation(node, '^', [this.expression(node.operand, context), constant(-1)]);
    if (op !== '++' && op !== '--') throw refusal(node);
    const { prepare, value, assign } = this.place(node.operand, context);
    const [keep, before] = this.hold(value);
    const steps = [prepare, keep, assign(apply(op[0], before, constant(1)))];
    return ts.isPostfixUnaryExpression(node) ? sequence(...steps, before) : sequence(...steps);
  }

  private binary(node: ts.BinaryExpression, context: Context): Tree {
    const op = node.operatorToken.getText();
    if (op === '!==' && node.right.getText() === 'undefined' && this.operands.arrayTypeOf(node.left))
      return this.test(node.left, context);
    if (op.endsWith('=') && !OPERATIONS[op]) {
      const { prepare, value, assign } = this.place(node.left, context);
      const right = this.expression(node.right, context);
      return sequence(prepare, assign(op === '=' ? right : this.operation(node, op.slice(0, -1), [value, right])));
    }
    return this.operation(node, op, [this.expression(node.left, context), this.expression(node.right, context)]);
  }

  private operation(node: ts.Node, op: string, operands: Tree[]): Tree {
    const [a, b] = operands;
    if (op === ',') return sequence(a, b);
    if (op === 'Number') return a;
    if (op === '**' && b.kind === 'constant' && b.value === 2) return apply('square', a);
    if (op === '|' && b.kind === 'constant' && b.value === 0) return apply('truncate', a);
    if (op === '&&' || op === '||') {
      const [keep, first] = this.hold(a);
      return sequence(keep, op === '&&' ? choose(first, b, first) : choose(first, first, b));
    }
    if (!OPERATIONS[op]) throw refusal(node);
    if (!OPERATIONS[op].real) this.counts.push(...operands);
    return operands.slice(2).reduce((so, next) => apply(op, so, next), apply(op, ...operands.slice(0, 2)));
  }

  private call(node: ts.CallExpression, context: Context): Tree {
    const { expression: callee, arguments: args } = node;
    const target = declarationOf(callee, this.checker);
    if (!target || target.getSourceFile().isDeclarationFile) {
      const operands = args.map((argument) => this.expression(argument, context));
      return this.operation(callee, callee.getText(), operands);
    }
    if (this.overridden.has(target)) throw new Untranslatable(`${callee.getText()} may be overridden`);
    const called = functionOf(target);
    if (!called?.body || context.depth === DEEPEST_CALL) throw refusal(node);
    const isMethod = ts.isMethodDeclaration(called) && ts.isPropertyAccessExpression(callee);
    const scope = new Scope(isMethod ? this.operands.pathOf(callee.expression, context.scope) : undefined, true);
    const passing = called.parameters.map((parameter, k) =>
      this.bind(parameter, args[k] ?? parameter.initializer, context, scope),
    );
    const inner = this.enter(scope, context.depth + 1);
    return sequence(
      ...passing,
      ts.isBlock(called.body) ? this.bodyOf(called.body, inner) : this.expression(called.body, inner),
    );
  }
}

function functionOf(target: ts.Declaration): ts.FunctionLikeDeclaration | undefined {
  if (ts.isFunctionDeclaration(target) || ts.isMethodDeclaration(target)) return target;
  const value = ts.isVariableDeclaration(target) && target.parent.flags & ts.NodeFlags.Const && target.initializer;
  return value && ts.isArrowFunction(value) ? value : undefined;
}

/** Names an object or an array, or the fields that a pattern takes from an object. */
function bindPath(
  declaration: ts.VariableDeclaration | ts.ParameterDeclaration | ts.BindingElement,
  path: string,
  scope: Scope,
): void {
  const { name } = declaration;
  if (ts.isArrayBindingPattern(name)) throw refusal(name);
  if (ts.isIdentifier(name)) scope.bindings.set(declaration, path);
  else {
    for (const element of name.elements) {
      if (element.initializer || element.dotDotDotToken) throw refusal(element);
      bindPath(element, `${path}.${(element.propertyName ?? element.name).getText()}`, scope);
    }
  }
}

function refusal(node: ts.Node): Untranslatable {
  return new Untranslatable(`${node.getText().split('\n')[0]} has no translation`);
}
