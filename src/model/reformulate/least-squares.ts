/** Gives each squared residual of an objective a slot of its own, which is where a Gauss–Newton Hessian is cut off. */
import { acquireEvaluator, type GraphEvaluator, releaseEvaluator } from '../compile.ts';
import type { Squares } from '../derivatives/tape/squares.ts';
import type { MapStage } from '../graph/graph.ts';
import type { Problem } from '../problem.ts';
import { expose } from './expose.ts';
import { graphOf, type Statement } from './statement.ts';

export interface LeastSquares {
  readonly statement: Statement;
  /** How many residuals are not linear. A dot product of residuals with themselves counts as one. */
  readonly squareCount: number;
}

/** Each is kept for as long as the functions that it was made from. */
const known = new WeakMap<
  Problem['functions'],
  { readonly hasResiduals: boolean; readonly functions: Problem['functions']; readonly squareCount: number }
>();

/** Undefined if the objective has no squared residuals. `evaluator` is the statement's, if it has one yet. */
export function exposeSquares(statement: Statement, evaluator?: GraphEvaluator): LeastSquares | undefined {
  const { problem } = statement;
  let found = known.get(problem.functions);
  if (!found) {
    const { hasResiduals, slots, fused } = evaluator?.squares ?? squaresOf(problem);
    const isSquare = (stage: MapStage, position: number): boolean => fused.get(stage)?.includes(position) ?? false;
    const functions: Problem['functions'] =
      fused.size > 0 ? { kind: 'graph', graph: expose(graphOf(problem), isSquare) } : problem.functions;
    const counts = fused.size > 0 ? squaresOf({ ...problem, functions }).slots : slots;
    found = {
      hasResiduals,
      functions,
      squareCount: [...counts.values()].reduce((count, { length }) => count + length, 0),
    };
    known.set(problem.functions, found);
  }
  const { hasResiduals, functions, squareCount } = found;
  return hasResiduals ? { statement: { ...statement, problem: { ...problem, functions } }, squareCount } : undefined;
}

/** The evaluator that this makes is kept for the solve. */
function squaresOf(problem: Problem): Squares {
  const evaluator = acquireEvaluator(problem) as GraphEvaluator;
  releaseEvaluator(problem, evaluator);
  return evaluator.squares;
}
