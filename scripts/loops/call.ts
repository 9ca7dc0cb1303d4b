/** The JavaScript that goes around a loop, and runs its WebAssembly instead when the loop is long. */
import ts from 'typescript';
import type { Insertion } from './plugin.ts';
import { FINISHED } from './read.ts';
import { ANSWER } from './scope.ts';
import { type Loop, Untranslatable } from './tree.ts';

/** Passing the operands costs about as much as this many turns of a loop that V8 has optimised. */
const FEWEST_TURNS = 96;
/** A loop of few turns is long too if a loop within it runs over an array of this length. */
const LONG_INNER_ARRAY = 512;

export function surround(node: ts.ForStatement, index: number, { arrays, numbers, returns }: Loop): Insertion[] {
  const inner = innerArrayOf(node.statement, [], (path) => arrays.some((array) => array.path === path));
  const isLong = `turns$ >= ${FEWEST_TURNS}${inner ? ` || ${inner}?.length >= ${LONG_INNER_ARRAY}` : ''}`;
  const operands = [...arrays, ...numbers].map(({ path }) => path).join(', ');
  const results = numbers.map(({ path, variable, isBoolean }, k) =>
    variable.values.length > 0 ? `${path} = loopResult(${arrays.length + k})${isBoolean ? ' !== 0' : ''};` : '',
  );
  const exits = returns.map((statement, k) => `if (exit$ === ${FINISHED + 1 + k}) ${statement}`);
  const answers = numbers.filter(({ path }) => path.startsWith(ANSWER)).map(({ path }) => `let ${path} = 0;`);
  const start = `${answers.join('')} const turns$ = ${turnsOf(node)}, exit$ = ${isLong} ? runLoop(${index}, '${signatureOf(arrays)}', turns$, ${operands}) : 0;`;
  const oneLine = (text: string): string => text.replace(/\s*\n\s*/g, ' ');
  return [
    [node.getStart(), oneLine(`{ ${start} if (exit$ === 0) { `)],
    [node.getEnd(), oneLine(` } else { ${[...results, ...exits].join('')} } }`)],
  ];
}

/** For each array, the first letter of its type, in capitals if the loop writes to it. */
function signatureOf(arrays: Loop['arrays']): string {
  return arrays.map(({ type, isWritten }) => (isWritten ? type[0] : type[0].toLowerCase())).join('');
}

/** How far a counter has to go, from a test such as `i < end` or `i >= 0`. */
function turnsOf({ initializer, condition }: ts.ForStatement): string {
  let test = condition;
  while (test && ts.isBinaryExpression(test) && test.operatorToken.getText() === '&&') test = test.left;
  const op = test && ts.isBinaryExpression(test) ? test.operatorToken.getText() : '';
  if (!/^[<>]=?$/.test(op) || !initializer || !ts.isVariableDeclarationList(initializer))
    throw new Untranslatable('its length is not known at its start');
  const firstValueOf = (node: ts.Node): string => {
    const isName = ts.isIdentifier(node) && !(ts.isPropertyAccessExpression(node.parent) && node.parent.name === node);
    const first = isName && initializer.declarations.find(({ name }) => name.getText() === node.text)?.initializer;
    if (first) return `(${firstValueOf(first)})`;
    if (ts.isCallExpression(node) || /^(\+\+|--|[-+]?=)$/.test(node.getText()))
      throw new Untranslatable('finding its length could have effects');
    return node.getChildCount() > 0 ? node.getChildren().map(firstValueOf).join(' ') : node.getText();
  };
  const { left, right } = test as ts.BinaryExpression;
  const [from, to] = (op[0] === '<' ? [left, right] : [right, left]).map(firstValueOf);
  return from === '(0)' ? to : `(${to}) - (${from})`;
}

/** The first array that is indexed by the counter of a loop within. */
function innerArrayOf(node: ts.Node, counters: string[], isOperand: (path: string) => boolean): string | undefined {
  if (ts.isElementAccessExpression(node) && counters.includes(node.argumentExpression.getText())) {
    if (isOperand(node.expression.getText())) return node.expression.getText();
  }
  const counter = ts.isForStatement(node) ? /^(\w+)\+\+/.exec(node.incrementor?.getText() ?? '')?.[1] : undefined;
  return ts.forEachChild(node, (child) => innerArrayOf(child, counter ? [...counters, counter] : counters, isOperand));
}
