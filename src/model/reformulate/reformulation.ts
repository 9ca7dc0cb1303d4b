/** The passes that turn a problem as it was written into one that suits the solver. See docs/architecture.md. */
import { GraphEvaluator } from '../compile.ts';
import type { Evaluator } from '../evaluator.ts';
import { mayHaveKinks } from './kinks/analysis.ts';
import { type Epigraphs, rewriteKinks } from './kinks/epigraphs.ts';
import { KINK_KINDS, type KinkKind } from './kinks/kink-list.ts';
import { exposeSquares, type LeastSquares, nextEvaluatorOf } from './least-squares.ts';
import { Presolve } from './presolve/presolve.ts';
import type { Statement } from './statement.ts';

/** In every statement here, the user's variables and rows come first, and keep their numbers. */
export interface Reformulation {
  readonly presolve?: Presolve;
  readonly epigraphs?: Epigraphs;
  readonly leastSquares?: LeastSquares;
  /** What the last pass leaves. */
  readonly statement: Statement;
}

/** How many of each thing were rewritten. */
export type Rewrites = Record<KinkKind | keyof Presolve['counts'] | 'squares', number>;

/** What a solve may have to do differently in a second round. */
export interface Choices {
  readonly presolves: boolean;
  /** The kinks to leave as they are, by their slots in an earlier reformulation. */
  readonly staying: ReadonlySet<number>;
}

export const FIRST_CHOICES: Choices = { presolves: true, staying: new Set() };

/** The evaluator is that of the problem, with its parameters set. Plain functions show nothing that could be rewritten. */
export function reformulate(given: Statement, evaluator: Evaluator, choices: Choices = FIRST_CHOICES): Reformulation {
  if (!(evaluator instanceof GraphEvaluator)) return { statement: given };
  return mayHaveKinks(given)
    ? reformulateKinked(given, evaluator, choices)
    : reformulateSmooth(given, evaluator, choices);
}

/** Presolve goes first, as the bounds that it finds may settle a sign. */
function reformulateKinked(given: Statement, evaluator: GraphEvaluator, choices: Choices): Reformulation {
  const presolve = presolveIf(choices, given, evaluator);
  const presolved = presolve?.statement ?? given;
  const epigraphs = rewriteKinks(presolved, choices.staying);
  const smooth = epigraphs?.statement ?? presolved;
  const leastSquares = exposeSquares(smooth, epigraphs ? undefined : evaluator);
  return { presolve, epigraphs, leastSquares, statement: leastSquares?.statement ?? smooth };
}

/** Presolve goes last, so that the Jacobian which it builds is the one that the solve goes on to use. */
function reformulateSmooth(given: Statement, evaluator: GraphEvaluator, choices: Choices): Reformulation {
  const leastSquares = exposeSquares(given, evaluator);
  const exposed = leastSquares?.statement ?? given;
  const presolve = presolveIf(choices, exposed, exposed === given ? evaluator : nextEvaluatorOf(exposed));
  return { presolve, leastSquares, statement: presolve?.statement ?? exposed };
}

function presolveIf({ presolves }: Choices, statement: Statement, evaluator: GraphEvaluator): Presolve | undefined {
  return presolves && evaluator.constraintCount > 0 ? Presolve.run(statement, evaluator) : undefined;
}

export function countRewrites({ presolve, epigraphs, leastSquares }: Reformulation): Rewrites {
  const counts = {
    abs: 0,
    max: 0,
    min: 0,
    norm: 0,
    huber: 0,
    bounds: 0,
    empty: 0,
    duplicates: 0,
    ...presolve?.counts,
    squares: leastSquares?.squareCount ?? 0,
  };
  for (const kind of epigraphs?.kinks.kinds ?? []) counts[KINK_KINDS[kind]]++;
  counts.norm += epigraphs?.ballCount ?? 0;
  return counts;
}

/** What is said of each count: one, many, and what became of them. */
const PHRASES: Readonly<Record<keyof Rewrites, readonly [string, string, string]>> = {
  abs: ['absolute value', 'absolute values', 'made smooth'],
  max: ['maximum', 'maxima', 'made smooth'],
  min: ['minimum', 'minima', 'made smooth'],
  norm: ['2-norm', '2-norms', 'made smooth'],
  huber: ['Huber term', 'Huber terms', 'made smooth'],
  squares: ['squared residual', 'squared residuals', 'open to Gauss–Newton steps'],
  bounds: ['row on one variable', 'rows on one variable', 'taken as bounds'],
  empty: ['empty row', 'empty rows', 'dropped'],
  duplicates: ['duplicate row', 'duplicate rows', 'merged'],
};

/** Such as "200 absolute values made smooth; 1 empty row dropped". Empty if nothing was rewritten. */
export function describeRewrites(counts: Rewrites): string {
  return Object.entries(PHRASES)
    .flatMap(([key, [one, many, fate]]) => {
      const count = counts[key as keyof Rewrites];
      return count > 0 ? `${count} ${count === 1 ? one : many} ${fate}` : [];
    })
    .join('; ');
}
