/** Finds the numbers of a loop that are always whole, and so can be kept in integer registers and used as indices. */
import { OPERATIONS } from './operations.ts';
import { type Loop, type Tree, Untranslatable, type Variable } from './tree.ts';

/**
 * An operand is taken to be whole if a count depends on it, which is checked each time that the loop starts. Any other
 * variable is whole until it is found to get a value that may not be.
 */
export function findIntegers({ variables, numbers, counts }: Loop): void {
  const counted = new Set<Variable>();
  for (const count of counts) collectVariables(count, counted);
  for (const variable of variables) variable.isInteger = true;
  for (const { variable, isBoolean } of numbers) variable.isInteger = isBoolean || counted.has(variable);
  for (;;) {
    const mistaken = variables.find(({ isInteger, values }) => isInteger && !values.every(isWhole));
    if (!mistaken) return;
    mistaken.isInteger = false;
  }
}

export function isWhole(tree: Tree): boolean {
  switch (tree.kind) {
    case 'constant':
      return Number.isSafeInteger(tree.value) && !Object.is(tree.value, -0);
    case 'get':
    case 'set':
      return tree.variable.isInteger;
    case 'load':
      return tree.array.type !== 'Float64Array';
    case 'length':
    case 'exists':
      return true;
    case 'apply': {
      const result = OPERATIONS[tree.op]?.result;
      return result === 'same' ? tree.operands.every(isWhole) : result !== 'real';
    }
    case 'if':
      return isWhole(tree.ifTrue) && isWhole(tree.ifFalse);
    case 'sequence':
      return tree.steps.slice(-1).every(isWhole);
    default:
      throw new Untranslatable('a statement stands for a value');
  }
}

/** Those that have to be whole for the tree to be. */
function collectVariables(tree: Tree, found: Set<Variable>): void {
  let parts: readonly Tree[] = [];
  if (tree.kind === 'apply' && OPERATIONS[tree.op]?.result === 'same') parts = tree.operands;
  else if (tree.kind === 'if') parts = [tree.ifTrue, tree.ifFalse];
  else if (tree.kind === 'sequence') parts = tree.steps.slice(-1);
  else if ((tree.kind === 'get' || tree.kind === 'set') && !found.has(tree.variable)) {
    found.add(tree.variable);
    parts = tree.variable.values;
  }
  for (const part of parts) collectVariables(part, found);
}
