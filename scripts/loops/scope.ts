/** What the names in a loop stand for: its own variables, or operands that it takes from the code around it. */
import ts from 'typescript';
import { declarationOf } from './constants.ts';
import { type ArrayOperand, type ArrayType, type NumberOperand, Untranslatable, type Variable } from './tree.ts';

const ARRAY_TYPES: readonly string[] = ['Float64Array', 'Int32Array', 'Uint8Array'] satisfies ArrayType[];

/** The name of each answer starts with this. */
export const ANSWER = 'answer$';

/** A variable of the loop, or the path of something that lies outside it. */
export type Binding = Variable | string;

/** The names within the loop itself, or within one call that it makes. */
export class Scope {
  readonly bindings: Map<ts.Node, Binding> = new Map();
  /** The path of `this`. */
  readonly self: string | undefined;
  readonly isCall: boolean;

  constructor(self: string | undefined, isCall: boolean) {
    this.self = self;
    this.isCall = isCall;
  }
}

export class Operands {
  readonly variables: Variable[] = [];
  readonly numbers: NumberOperand[] = [];
  readonly arrays: ArrayOperand[] = [];
  private readonly checker: ts.TypeChecker;
  private readonly loop: ts.Node;

  constructor(checker: ts.TypeChecker, loop: ts.Node) {
    this.loop = loop;
    this.checker = checker;
  }

  newVariable(): Variable {
    const variable = { id: this.variables.length, isInteger: false, values: [] };
    this.variables.push(variable);
    return variable;
  }

  /** Truth values count as numbers. */
  isNumber(node: ts.Node): boolean {
    return this.hasType(node, ts.TypeFlags.NumberLike | ts.TypeFlags.BooleanLike);
  }

  arrayTypeOf(node: ts.Node): ArrayType | undefined {
    const name = this.checker.getTypeAtLocation(node).getNonNullableType().getSymbol()?.name;
    return name && ARRAY_TYPES.includes(name) ? (name as ArrayType) : undefined;
  }

  variableOf(node: ts.Expression, scope: Scope): Variable {
    if (!this.isNumber(node)) throw new Untranslatable(`${node.getText()} is not a number`);
    const path = this.resolve(node, scope);
    if (typeof path !== 'string') return path;
    const known = this.numbers.find((operand) => operand.path === path);
    if (known) return known.variable;
    const variable = this.newVariable();
    this.numbers.push({ path, variable, isBoolean: this.hasType(node, ts.TypeFlags.BooleanLike) });
    return variable;
  }

  /** An operand that only carries a value out of the loop. */
  newAnswer(value: ts.Expression): NumberOperand {
    if (!this.isNumber(value)) throw new Untranslatable(`${value.getText()} is not a number`);
    const isBoolean = this.hasType(value, ts.TypeFlags.BooleanLike);
    const operand = { path: `${ANSWER}${this.numbers.length}`, variable: this.newVariable(), isBoolean };
    this.numbers.push(operand);
    return operand;
  }

  arrayOf(node: ts.Expression, scope: Scope): ArrayOperand {
    const type = this.arrayTypeOf(node);
    if (!type) throw new Untranslatable(`${node.getText()} is not a typed array`);
    const path = this.pathOf(node, scope);
    const known = this.arrays.find((operand) => operand.path === path);
    return known ?? this.arrays[this.arrays.push({ id: this.arrays.length, path, type, isWritten: false }) - 1];
  }

  pathOf(node: ts.Expression, scope: Scope): string {
    const path = this.resolve(node, scope);
    if (typeof path !== 'string') throw new Untranslatable(`${node.getText()} changes within the loop`);
    return path;
  }

  /** A field is held in a variable while the loop runs, so a write would not show through another path to its object. */
  refuseAliases(): void {
    const fieldOf = ({ path }: NumberOperand): string | undefined => /\.\w+$/.exec(path)?.[0];
    for (const written of this.numbers.filter((operand) => operand.variable.values.length > 0 && fieldOf(operand))) {
      const alias = this.numbers.find((other) => other !== written && fieldOf(other) === fieldOf(written));
      if (alias) throw new Untranslatable(`${written.path} may be ${alias.path}`);
    }
  }

  private resolve(node: ts.Expression, scope: Scope): Binding {
    if (ts.isParenthesizedExpression(node) || ts.isAsExpression(node)) return this.resolve(node.expression, scope);
    if (node.kind === ts.SyntaxKind.ThisKeyword && scope.self) return scope.self;
    if (ts.isPropertyAccessExpression(node)) return this.fieldOf(node, scope);
    const declaration = ts.isIdentifier(node) ? declarationOf(node, this.checker) : undefined;
    const binding = declaration && scope.bindings.get(declaration);
    if (binding) return binding;
    // A function that the loop calls may use names that mean nothing, or something else, where the loop is.
    const symbolAtLoop = this.checker.resolveName(node.getText(), this.loop, ts.SymbolFlags.Value, false);
    if (declaration && symbolAtLoop?.valueDeclaration === declaration) return node.getText();
    throw new Untranslatable(`${node.getText()} cannot be read before the loop`);
  }

  private fieldOf(node: ts.PropertyAccessExpression, scope: Scope): string {
    const field = declarationOf(node.name, this.checker);
    if (field && ts.isAccessor(field) && this.isNumber(node))
      throw new Untranslatable(`${node.getText()} is worked out on each use`);
    // Operands are read before any test in the loop that their owner exists.
    const owner = this.checker.getSymbolAtLocation(node.expression);
    const type = owner && this.checker.getTypeOfSymbol(owner);
    const mayBeAbsent = type?.isUnion() && type.types.some(({ flags }) => flags & ts.TypeFlags.Undefined);
    return `${this.pathOf(node.expression, scope)}${mayBeAbsent ? '?.' : '.'}${node.name.text}`;
  }

  private hasType(node: ts.Node, flags: ts.TypeFlags): boolean {
    const type = this.checker.getTypeAtLocation(node);
    return (type.isUnion() ? type.types : [type]).every((part) => part.flags & flags);
  }
}
