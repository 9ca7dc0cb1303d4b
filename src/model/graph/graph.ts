import type { Formula, FormulaNode } from './formula.ts';

/**
 * A problem's functions as plain data: the one form that tfjs code, SIF and .nl files are all turned into.
 *
 * Every number has a slot in one flat buffer. The variables come first, then the parameters, then the outputs of
 * each stage in turn, with no gaps. A stage reads any earlier slots by index, so slicing, gathering and
 * concatenating cost no stage at all. A constant slot is a linear row with no entries.
 */
export interface Graph {
  readonly variableCount: number;
  readonly parameterCount: number;
  readonly stages: readonly Stage[];
  /** The slot of the objective, in the user's sense; NO_SLOT for a feasibility problem. */
  readonly objective: number;
  /** The slot of each constraint's body. Any slot will do, and one may serve twice. */
  readonly constraints: Int32Array;
  /** Slots, free of variables, that give constraint sides which follow the parameters; NO_SLOT for a fixed side. */
  readonly sides?: { readonly lower: Int32Array; readonly upper: Int32Array };
}

export const NO_SLOT = -1;

export type Stage = LinearStage | MapStage | ProductStage | ScanStage;

interface StageOutput {
  /** The stage writes the slots start ≤ slot < start + size. */
  readonly start: number;
  readonly size: number;
}

/** out[i] = offsets[i] + Σ coefficients[k]·slot[columns[k]] over row i. Columns need no order, and may repeat. */
export interface LinearStage extends StageOutput {
  readonly kind: 'linear';
  readonly rowStarts: Int32Array;
  readonly columns: Int32Array;
  readonly coefficients: Float64Array;
  readonly offsets: Float64Array;
}

/** An operand by element: an Int32Array holds slots to read, a Float64Array holds constants. */
export type Operand = Int32Array | Float64Array;

/** out[i] = formula(inputs[0][i], inputs[1][i], …). Two inputs of one element may name the same slot. */
export interface MapStage extends StageOutput {
  readonly kind: 'map';
  readonly formula: Formula;
  readonly inputs: readonly Operand[];
  /** What the user calls this formula, such as a SIF element type. For messages only, never for code. */
  readonly label?: string;
}

/** out[batch, rows, columns] = left[batch, rows, inner] · right[batch, inner, columns], all row-major. */
export interface ProductStage extends StageOutput {
  readonly kind: 'product';
  readonly batch: number;
  readonly rows: number;
  readonly inner: number;
  readonly columns: number;
  readonly left: Operand;
  readonly right: Operand;
}

/** Inclusive running sums of the slots in `input`, begun afresh every `length` elements. */
export interface ScanStage extends StageOutput {
  readonly kind: 'scan';
  readonly length: number;
  readonly input: Int32Array;
}

export function slotCount(graph: Graph): number {
  const last = graph.stages.at(-1);
  return last ? last.start + last.size : graph.variableCount + graph.parameterCount;
}

/** The stage that writes a slot; undefined for a variable or a parameter. */
export function stageOf({ stages }: Graph, slot: number): Stage | undefined {
  let low = -1;
  let high = stages.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (stages[middle].start <= slot) low = middle;
    else high = middle - 1;
  }
  return low < 0 ? undefined : stages[low];
}

/** Whether some step of some formula passes the test. */
export function hasStep({ stages }: Graph, test: (formula: Formula, step: FormulaNode) => boolean): boolean {
  for (const stage of stages) {
    if (stage.kind === 'map') for (const step of stage.formula) if (test(stage.formula, step)) return true;
  }
  return false;
}
