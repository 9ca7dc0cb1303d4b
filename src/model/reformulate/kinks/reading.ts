/** Ways to look into a graph whose kinks are exposed. */
import { type FormulaNode, operandsOf } from '../../graph/formula.ts';
import { type Graph, type MapStage, NO_SLOT, slotCount, stageOf } from '../../graph/graph.ts';
import { slotOperands } from '../../graph/prune.ts';

/** weight·slot + offset. A constant has NO_SLOT. */
export interface Term {
  readonly slot: number;
  readonly weight: number;
  readonly offset: number;
}

/** One element of a map whose last step reads only inputs and constants. */
export interface Call {
  readonly stage: MapStage;
  readonly step: FormulaNode;
  readonly operands: readonly Term[];
}

export function callAt(graph: Graph, slot: number): Call | undefined {
  const stage = stageOf(graph, slot);
  if (stage?.kind !== 'map') return undefined;
  const step = stage.formula[stage.formula.length - 1];
  const operands: Term[] = [];
  for (const position of operandsOf(step)) {
    const leaf = stage.formula[position];
    if (leaf.op === 'constant') operands.push({ slot: NO_SLOT, weight: 0, offset: leaf.value });
    else if (leaf.op !== 'input') return undefined;
    else {
      const input = stage.inputs[leaf.index];
      const entry = input[slot - stage.start];
      operands.push(
        input instanceof Int32Array
          ? { slot: entry, weight: 1, offset: 0 }
          : { slot: NO_SLOT, weight: 0, offset: entry },
      );
    }
  }
  return { stage, step, operands };
}

/** The entries of the linear row that writes a slot, if one does. */
export function rowAt(
  graph: Graph,
  slot: number,
): { columns: Int32Array; coefficients: Float64Array; offset: number } | undefined {
  const stage = stageOf(graph, slot);
  if (stage?.kind !== 'linear') return undefined;
  const [from, to] = stage.rowStarts.subarray(slot - stage.start);
  return {
    columns: stage.columns.subarray(from, to),
    coefficients: stage.coefficients.subarray(from, to),
    offset: stage.offsets[slot - stage.start],
  };
}

/** factor·inner, put in the place of the slot of `outer`. */
export function substitute(outer: Term, inner: Term, factor = 1): Term {
  const weight = outer.weight * factor;
  return { slot: inner.slot, weight: weight * inner.weight, offset: outer.offset + weight * inner.offset };
}

/** How many times each slot is read, by stages and as an output. */
export function countReaders(graph: Graph): Int32Array {
  const counts = new Int32Array(slotCount(graph));
  for (const slots of [Int32Array.of(graph.objective), graph.constraints, ...graph.stages.flatMap(slotOperands)]) {
    for (let i = 0; i < slots.length; i++) if (slots[i] !== NO_SLOT) counts[slots[i]]++;
  }
  return counts;
}
