/**
 * A row ‖u‖ ≤ r needs no further variable. It becomes ‖u‖²/2r + r/2 ≤ r, which is smooth, and has the same value and
 * gradient wherever it is active. So it has the same multiplier too.
 */
import { GraphCopy } from '../../graph/copy.ts';
import { isSquareRoot } from '../../graph/formula.ts';
import type { Graph } from '../../graph/graph.ts';
import type { Limits } from '../statement.ts';
import type { Facts } from './facts.ts';
import { pressureOfSides } from './pressure.ts';
import { callAt, rowAt } from './reading.ts';
import { RowList } from './row-list.ts';
import { POSITIVE, signOf } from './signs.ts';

/** The row's new body is weight·‖u‖² + offset. */
export interface Ball {
  readonly row: number;
  readonly sumOfSquares: number;
  readonly weight: number;
  readonly offset: number;
}

/** The graph's kinks have to be exposed. */
export function findBalls(graph: Graph, facts: Facts, limits: Limits): Ball[] {
  const balls: Ball[] = [];
  graph.constraints.forEach((body, row) => {
    const scaled = rowAt(graph, body);
    const [slot, factor, offset] =
      scaled?.columns.length === 1 ? [scaled.columns[0], scaled.coefficients[0], scaled.offset] : [body, 1, 0];
    const call = facts.bend[slot] === POSITIVE ? callAt(graph, slot) : undefined;
    if (!(call && isSquareRoot(call.stage.formula, call.step))) return;
    if (pressureOfSides(limits, row, facts, body) !== signOf(factor)) return;
    const radius = ((factor > 0 ? limits.constraintUpper : limits.constraintLower)[row] - offset) / factor;
    if (radius > 0)
      balls.push({
        row,
        sumOfSquares: call.operands[0].slot,
        weight: factor / (2 * radius),
        offset: offset + (factor * radius) / 2,
      });
  });
  return balls;
}

export function areBallsEqual(a: readonly Ball[], b: readonly Ball[]): boolean {
  return (
    a.length === b.length &&
    a.every(({ row, weight, offset }, i) => row === b[i].row && weight === b[i].weight && offset === b[i].offset)
  );
}

export function withSmoothBalls(graph: Graph, balls: readonly Ball[]): Graph {
  const copy = new GraphCopy(graph);
  for (const stage of graph.stages) copy.copy(stage);
  const bodies = new RowList();
  for (const { sumOfSquares, weight, offset } of balls) bodies.add(copy.slots[sumOfSquares], weight).close(offset);
  const constraints = copy.translate(graph.constraints);
  for (const [i, slot] of bodies.addTo(copy.builder).entries()) constraints[balls[i].row] = slot;
  return copy.finish(constraints);
}
