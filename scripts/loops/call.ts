/** The JavaScript that goes around a loop, and runs its WebAssembly instead when the loop is long. */
import ts from 'typescript';
import type { Edit } from './plugin.ts';
import { FINISHED } from './read.ts';
import { ANSWER } from './scope.ts';
import { type Loop, Untranslatable } from './tree.ts';

/** A loop of few turns is long too if a loop within it runs over an array of this length. */
const LONG_INNER_ARRAY = 512;

/** The edits that turn `for (…) …` into `{ const exit$ = …; if (exit$ === 0) { for (…) … } else { … } }`. */
export function surround(node: ts.ForStatement, index: number, loop: Loop): Edit[] {
  const { test, from, to } = rangeOf(node);
  const turns = from === '(0)' ? 'end$' : `end$ - ${from}`;
  const inner = innerArrayOf(node.statement, [], loop);
  const isLong = `${turns} >= fewestTurns${inner ? ` || ${inner}?.length >= ${LONG_INNER_ARRAY}` : ''}`;
  const operands = [...loop.arrays, ...loop.numbers].map(({ path }) => path).join(', ');
  const call = `runLoop(${index}, '${signatureOf(loop)}', ${turns}, ${operands})`;
  const answers = loop.numbers.filter(({ path }) => path.startsWith(ANSWER)).map(({ path }) => `let ${path} = 0;`);
  const before = `{ ${answers.join('')} const end$ = ${to}, exit$ = ${isLong} ? ${call} : 0; if (exit$ === 0) { `;
  // Until V8 has optimised a loop, it makes a call each time that it reads the length of a typed array.
  const endsAtLength =
    test.operatorToken.getText() === '<' && loop.arrays.some(({ path }) => test.right.getText() === `${path}.length`);
  return [
    [node.getStart(), node.getStart(), oneLine(before)],
    ...(endsAtLength ? [[test.right.getStart(), test.right.getEnd(), 'end$'] as const] : []),
    [node.getEnd(), node.getEnd(), oneLine(` } else { ${aftermathOf(loop)} } }`)],
  ];
}

/** What follows the WebAssembly: the variables that it has changed are set, and a `return` is made. */
function aftermathOf({ arrays, numbers, returns }: Loop): string {
  const results = numbers.map(({ path, variable, isBoolean }, k) =>
    variable.values.length > 0 ? `${path} = loopResult(${arrays.length + k})${isBoolean ? ' !== 0' : ''};` : '',
  );
  return [...results, ...returns.map((statement, k) => `if (exit$ === ${FINISHED + 1 + k}) ${statement}`)].join('');
}

/** For each array, the first letter of its type, in capitals if the loop writes to it. */
function signatureOf({ arrays }: Loop): string {
  return arrays.map(({ type, isWritten }) => (isWritten ? type[0] : type[0].toLowerCase())).join('');
}

/** The lowest and highest values of a counter, as JavaScript that holds before the loop, from a test such as `i < end`. */
function rangeOf({ initializer, condition }: ts.ForStatement): { test: ts.BinaryExpression; from: string; to: string } {
  let test = condition;
  while (test && ts.isBinaryExpression(test) && test.operatorToken.getText() === '&&') test = test.left;
  if (!(test && ts.isBinaryExpression(test) && /^[<>]=?$/.test(test.operatorToken.getText())))
    throw new Untranslatable('its length is not known at its start');
  const declarations = initializer && ts.isVariableDeclarationList(initializer) ? initializer.declarations : undefined;
  if (!declarations) throw new Untranslatable('it has no counter of its own');
  const firstValueOf = (node: ts.Node): string => {
    const isName = ts.isIdentifier(node) && !(ts.isPropertyAccessExpression(node.parent) && node.parent.name === node);
    const first = isName && declarations.find(({ name }) => name.getText() === node.text)?.initializer;
    if (first) return `(${firstValueOf(first)})`;
    if (ts.isCallExpression(node) || /^(\+\+|--|[-+]?=)$/.test(node.getText()))
      throw new Untranslatable('finding its length could have effects');
    return node.getChildCount() > 0 ? node.getChildren().map(firstValueOf).join(' ') : node.getText();
  };
  const [low, high] = test.operatorToken.getText()[0] === '<' ? [test.left, test.right] : [test.right, test.left];
  const from = firstValueOf(low);
  return { test, from: ts.isIdentifier(low) ? from : `(${from})`, to: firstValueOf(high) };
}

/** The first operand that is indexed by the counter of a loop within. */
function innerArrayOf(node: ts.Node, counters: string[], loop: Loop): string | undefined {
  const isCounted = ts.isElementAccessExpression(node) && counters.includes(node.argumentExpression.getText());
  if (isCounted && loop.arrays.some(({ path }) => path === node.expression.getText())) return node.expression.getText();
  const counter = ts.isForStatement(node) ? /^(\w+)\+\+/.exec(node.incrementor?.getText() ?? '')?.[1] : undefined;
  return ts.forEachChild(node, (child) => innerArrayOf(child, counter ? [...counters, counter] : counters, loop));
}

function oneLine(text: string): string {
  return text.replace(/\s*\n\s*/g, ' ');
}
