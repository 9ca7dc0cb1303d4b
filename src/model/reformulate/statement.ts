import type { Graph } from '../graph/graph.ts';
import type { Problem } from '../problem.ts';

/** The bounds of the variables, and the sides of the constraints. An absent one is ±Infinity. */
export interface Limits {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly constraintLower: Float64Array;
  readonly constraintUpper: Float64Array;
}

/** A problem as one solve states it. What may be rewritten depends on all of this. */
export interface Statement extends Limits {
  readonly problem: Problem;
  readonly parameters: Float64Array;
}

/** A point and its multipliers, for L = f + yᵀc + zᵀx. */
export interface PrimalDual {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly z: Float64Array;
}

/** The problem has to have a graph. */
export function graphOf({ functions }: Problem): Graph {
  return (functions as Extract<Problem['functions'], { kind: 'graph' }>).graph;
}

/** The weight of the objective in L. */
export function objectiveSign({ sense }: Problem): number {
  return sense === 'maximize' ? -1 : 1;
}
