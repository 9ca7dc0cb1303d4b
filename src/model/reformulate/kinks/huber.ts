/**
 * The Huber loss, as tfjs writes it: ½q² + δ·(e − q), with e = |r| and q = min(e, δ). Its kinks are pressed both ways,
 * but the whole is the least value of ½v² + δ·|r − v| over v (Mangasarian and Musicant 2000).
 */
import { isSquare } from '../../graph/formula.ts';
import { type Graph, type LinearStage, NO_SLOT } from '../../graph/graph.ts';
import { type Facts, KINKED } from './facts.ts';
import type { Pressures } from './pressure.ts';
import { callAt } from './reading.ts';
import { EITHER_SIGN, POSITIVE } from './signs.ts';

/** The weights of the three terms were each rounded a few times on their way into one row. */
const WEIGHT_ROUNDING = 16 * Number.EPSILON;

/** The slots of e, q and q². */
export interface Huber {
  readonly excess: number;
  readonly clipped: number;
  readonly square: number;
  readonly threshold: number;
}

/** The losses that are pushed down, by the slot of e. */
export function findHuberLosses(
  graph: Graph,
  facts: Facts,
  { onSlots }: Pressures,
  readers: Int32Array,
): Map<number, Huber> {
  const losses = new Map<number, Huber>();
  const isPushedDown = (slot: number): boolean =>
    facts.dependence[slot] === KINKED && facts.isSquares[slot] === 1 && (onSlots[slot] & EITHER_SIGN) === POSITIVE;
  for (const stage of graph.stages) {
    if (stage.kind !== 'linear') continue;
    for (let row = 0; row < stage.size; row++) {
      let weights: Map<number, number> | undefined;
      for (let k = stage.rowStarts[row]; k < stage.rowStarts[row + 1]; k++) {
        const loss = isPushedDown(stage.columns[k]) ? matchSquare(graph, stage.columns[k], readers) : undefined;
        if (!loss) continue;
        weights ??= weightsOfRow(stage, row);
        if (hasWeightsOfLoss(loss, weights)) losses.set(loss.excess, loss);
      }
    }
  }
  return losses;
}

/** The parts must have no readers but each other and one row. */
function matchSquare(graph: Graph, square: number, readers: Int32Array): Huber | undefined {
  const outer = callAt(graph, square);
  if (!outer || !isSquare(outer.stage.formula, outer.step)) return undefined;
  const clipped = outer.operands[0].slot;
  const clip = callAt(graph, clipped);
  if (clip?.step.op !== 'min') return undefined;
  const [{ slot: excess }, limit] = clip.operands[0].slot === NO_SLOT ? clip.operands.toReversed() : clip.operands;
  const isLoss = limit.slot === NO_SLOT && limit.offset > 0 && callAt(graph, excess)?.step.op === 'abs';
  const isClosed = readers[square] === 1 && readers[clipped] === 2 && readers[excess] === 2;
  return isLoss && isClosed ? { excess, clipped, square, threshold: limit.offset } : undefined;
}

function weightsOfRow({ rowStarts, columns, coefficients }: LinearStage, row: number): Map<number, number> {
  const weights = new Map<number, number>();
  for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) weights.set(columns[k], coefficients[k]);
  return weights;
}

function hasWeightsOfLoss(
  { excess, clipped, square, threshold }: Huber,
  weights: ReadonlyMap<number, number>,
): boolean {
  const slope = 2 * threshold * (weights.get(square) as number);
  const isNear = (weight = 0): boolean => Math.abs(weight - slope) <= WEIGHT_ROUNDING * Math.abs(slope);
  return isNear(weights.get(excess)) && isNear(-(weights.get(clipped) ?? 0));
}
