/** The values of literals, and of the named constants that are worked out from them. */
import ts from 'typescript';

const STANDARD: Readonly<Record<string, number | undefined>> = {
  true: 1,
  false: 0,
  Infinity,
  'Number.NaN': Number.NaN,
  'Number.EPSILON': Number.EPSILON,
  'Number.MIN_VALUE': Number.MIN_VALUE,
  'Number.MAX_VALUE': Number.MAX_VALUE,
};

const ARITHMETIC: Readonly<Record<string, ((a: number, b: number) => number) | undefined>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '**': (a, b) => a ** b,
};

/** Undefined unless the expression has a value that is known at build time. */
export function constantOf(node: ts.Expression, checker: ts.TypeChecker): number | undefined {
  if (ts.isNumericLiteral(node)) return Number(node.text);
  if (Object.hasOwn(STANDARD, node.getText())) return STANDARD[node.getText()];
  if (ts.isParenthesizedExpression(node)) return constantOf(node.expression, checker);
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.MinusToken) {
    const value = constantOf(node.operand, checker);
    return value === undefined ? undefined : -value;
  }
  if (ts.isBinaryExpression(node)) {
    const [a, b] = [node.left, node.right].map((operand) => constantOf(operand, checker));
    return a === undefined || b === undefined ? undefined : ARITHMETIC[node.operatorToken.getText()]?.(a, b);
  }
  const declaration = ts.isIdentifier(node) ? declarationOf(node, checker) : undefined;
  const isFixed = declaration && ts.isVariableDeclaration(declaration) && declaration.parent.flags & ts.NodeFlags.Const;
  return isFixed && declaration.initializer ? constantOf(declaration.initializer, checker) : undefined;
}

/** Where a name is declared, which for an import is in another file. */
export function declarationOf(name: ts.Node, checker: ts.TypeChecker): ts.Declaration | undefined {
  const symbol = checker.getSymbolAtLocation(name);
  return (symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)?.valueDeclaration;
}
