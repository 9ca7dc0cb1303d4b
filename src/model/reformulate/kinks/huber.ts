/**
 * tfjs writes the Huber loss as ½q² + δ·(e − q), with e = |r| and q = min(e, δ). Both kinks are pressed both ways, and
 * no rule on signs can see that the whole is convex. So it is made one op, δ²·huber(r/δ).
 */
import { GraphCopy } from '../../graph/copy.ts';
import { type Formula, isSquare } from '../../graph/formula.ts';
import { type Graph, type LinearStage, NO_SLOT, type Stage } from '../../graph/graph.ts';
import { countInto } from '../../graph/index-loops.ts';
import { callAt } from './reading.ts';
import { RowList } from './row-list.ts';

/** The weights of the three terms were each rounded a few times on their way into one row. */
const WEIGHT_ROUNDING = 16 * Number.EPSILON;

const HUBER: Formula = [
  { op: 'input', index: 0 },
  { op: 'huber', a: 0 },
];

/** The parts of what may be a loss: δ, and the slots of r, e, q and q². */
interface Parts {
  readonly threshold: number;
  readonly residual: number;
  readonly excess: number;
  readonly clipped: number;
  readonly square: number;
}

/** The graph's kinks and squares have to be exposed. */
export function withHuberOps(graph: Graph): Graph {
  const byStage = graph.stages.map((stage) => findParts(graph, stage));
  if (byStage.every(({ length }) => length === 0)) return graph;
  const copy = new GraphCopy(graph);
  /** By the old slot of q², with the new slot of huber(r/δ). */
  const losses = new Map<number, Parts & { readonly slot: number }>();
  graph.stages.forEach((stage, index) => {
    if (stage.kind === 'linear')
      countInto(copy.slots, stage.start, stage.size, copy.builder.linear(replaceTerms(stage, losses, copy)));
    else copy.copy(stage);
    if (byStage[index].length === 0) return;
    const scaled = new RowList();
    for (const { residual, threshold } of byStage[index]) scaled.add(copy.slots[residual], 1 / threshold).close();
    const first = copy.builder.map(HUBER, [scaled.addTo(copy.builder)]);
    for (const [i, parts] of byStage[index].entries()) losses.set(parts.square, { ...parts, slot: first + i });
  });
  return copy.finish();
}

function findParts(graph: Graph, stage: Stage): Parts[] {
  const found: Parts[] = [];
  if (stage.kind !== 'map' || !isSquare(stage.formula, stage.formula[stage.formula.length - 1])) return found;
  for (let square = stage.start; square < stage.start + stage.size; square++) {
    const clipped = callAt(graph, square)?.operands[0].slot ?? NO_SLOT;
    const clip = callAt(graph, clipped);
    if (clip?.step.op !== 'min') continue;
    const [{ slot: excess }, limit] = clip.operands[0].slot === NO_SLOT ? clip.operands.toReversed() : clip.operands;
    const size = callAt(graph, excess);
    if (size?.step.op === 'abs' && limit.slot === NO_SLOT && limit.offset > 0 && limit.offset < Infinity)
      found.push({ threshold: limit.offset, residual: size.operands[0].slot, excess, clipped, square });
  }
  return found;
}

/** The stage on new slots. A row with α·q² − 2αδ·q has the loss in their place, and 2αδ less of e. */
function replaceTerms(
  stage: LinearStage,
  losses: ReadonlyMap<number, Parts & { readonly slot: number }>,
  copy: GraphCopy,
): LinearStage {
  const { size, rowStarts } = stage;
  const columns = copy.translate(stage.columns);
  const coefficients = stage.coefficients.slice();
  const take = (k: number, weight: number): number =>
    Math.abs(coefficients[k] - weight) <= WEIGHT_ROUNDING * Math.abs(weight) ? 0 : coefficients[k] - weight;
  for (let row = 0; row < size && losses.size > 0; row++) {
    const slots = stage.columns.subarray(rowStarts[row], rowStarts[row + 1]);
    if (!slots.some((slot) => losses.has(slot))) continue;
    const places = new Map(Array.from(slots, (slot, i) => [slot, rowStarts[row] + i]));
    for (const [slot, k] of places) {
      const loss = losses.get(slot);
      const [e, q] = loss ? [places.get(loss.excess), places.get(loss.clipped)] : [];
      if (!loss || e === undefined || q === undefined) continue;
      const slope = 2 * loss.threshold * coefficients[k];
      if (take(q, -slope) !== 0) continue;
      [columns[k], coefficients[k]] = [loss.slot, slope * loss.threshold];
      [coefficients[e], coefficients[q]] = [take(e, slope), 0];
    }
  }
  return { ...stage, columns, coefficients };
}
