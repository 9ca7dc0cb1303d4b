/** Kinks that are written as a choice, such as `leakyRelu` or `where(a > b, a, b)`, in terms of max and min. */
import { type Formula, type FormulaNode, findNeededSteps } from '../../graph/formula.ts';
import type { Graph } from '../../graph/graph.ts';
import { renumberStep } from '../expose.ts';

type Select = Extract<FormulaNode, { op: 'select' }>;
type Append = (step: FormulaNode) => number;

/** The same functions on the same slots. */
export function withPlainKinks(graph: Graph): Graph {
  const stages = graph.stages.map((stage) =>
    stage.kind === 'map' && stage.formula.some(({ op }) => op === 'select')
      ? { ...stage, formula: replaceChoices(stage.formula) }
      : stage,
  );
  return { ...graph, stages };
}

function replaceChoices(formula: Formula): Formula {
  const steps: FormulaNode[] = [];
  const places: number[] = [];
  const append: Append = (step) => steps.push(step) - 1;
  for (const old of formula) {
    const step = renumberStep(old, places);
    places.push(append((step.op === 'select' && asKink(step, steps, append)) || step));
  }
  return withoutUnusedSteps(steps);
}

function asKink({ a, b: taken, c: otherwise }: Select, steps: Formula, append: Append): FormulaNode | undefined {
  const test = steps[a];
  if (test.op !== 'less' && test.op !== 'lessEqual') return undefined;
  if (areSame(steps, taken, test.a) && areSame(steps, otherwise, test.b)) return { op: 'min', a: test.a, b: test.b };
  if (areSame(steps, taken, test.b) && areSame(steps, otherwise, test.a)) return { op: 'max', a: test.a, b: test.b };
  const [x, zero, above, below] = isZero(steps[test.a])
    ? [test.b, test.a, taken, otherwise]
    : [test.a, test.b, otherwise, taken];
  if (!isZero(steps[zero])) return undefined;
  const [right, left] = [above, below].map((branch) => findSlope(steps, branch, x, append));
  if (right === undefined || left === undefined) return undefined;
  // left·x + (right − left)·max(x, 0) holds whichever slope is the larger, so a parameter may decide that.
  const hinge = append({
    op: 'multiply',
    a: append({ op: 'subtract', a: right, b: left }),
    b: append({ op: 'max', a: x, b: zero }),
  });
  return { op: 'add', a: append({ op: 'multiply', a: left, b: x }), b: hinge };
}

/** The position of s, if the branch is s·x. */
function findSlope(steps: Formula, branch: number, x: number, append: Append): number | undefined {
  const step = steps[branch];
  if (areSame(steps, branch, x)) return append({ op: 'constant', value: 1 });
  if (isZero(step)) return branch;
  if (step.op === 'negate' && areSame(steps, step.a, x)) return append({ op: 'constant', value: -1 });
  if (step.op !== 'multiply') return undefined;
  // Any other factor might be NaN on the side where its branch is not taken.
  const isPlain = (factor: number): boolean =>
    steps[factor].op === 'constant' || (steps[factor].op === 'input' && !areSame(steps, factor, x));
  if (areSame(steps, step.a, x) && isPlain(step.b)) return step.b;
  return areSame(steps, step.b, x) && isPlain(step.a) ? step.a : undefined;
}

function areSame(steps: Formula, first: number, second: number): boolean {
  const [a, b] = [steps[first], steps[second]];
  if (a.op === 'constant' && b.op === 'constant') return a.value === b.value;
  return a === b || (a.op === 'input' && b.op === 'input' && a.index === b.index);
}

function isZero(step: FormulaNode): boolean {
  return step.op === 'constant' && step.value === 0;
}

function withoutUnusedSteps(steps: Formula): Formula {
  const isUsed = findNeededSteps(steps, steps.length - 1);
  let count = 0;
  const places = isUsed.map((used) => (used ? count++ : count));
  return steps.filter((_, position) => isUsed[position]).map((step) => renumberStep(step, places));
}
