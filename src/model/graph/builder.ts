import { LimitError } from '../../errors.ts';
import type { Formula } from './formula.ts';
import { type Graph, type LinearStage, NO_SLOT, type Operand, type ProductStage, type Stage } from './graph.ts';
import { mergeStages } from './merge.ts';
import { pruneStages } from './prune.ts';

export type LinearRows = Pick<LinearStage, 'rowStarts' | 'columns' | 'coefficients' | 'offsets'>;
export type GraphOutputs = Pick<Graph, 'objective' | 'constraints' | 'sides'>;

const MAX_SLOTS = 2 ** 30;

/**
 * Collects stages in any size, down to one element each, and turns them into a compact graph.
 *
 * Variables and parameters have their final slots from the start. Each method adds a stage that reads earlier slots,
 * and returns the first of the consecutive, provisional slots that it writes. The builder may keep the arrays that
 * it is given, but never changes them.
 */
export class GraphBuilder {
  private readonly variableCount: number;
  private readonly parameterCount: number;
  private readonly stages: Stage[] = [];
  private slotCount: number;

  constructor(variableCount: number, parameterCount: number) {
    this.variableCount = variableCount;
    this.parameterCount = parameterCount;
    this.slotCount = variableCount + parameterCount;
  }

  linear({ rowStarts, columns, coefficients, offsets }: LinearRows): number {
    const size = offsets.length;
    return this.add({ kind: 'linear', start: this.slotCount, size, rowStarts, columns, coefficients, offsets });
  }

  constants(values: Float64Array): number {
    const rowStarts = new Int32Array(values.length + 1);
    return this.linear({ rowStarts, columns: new Int32Array(0), coefficients: new Float64Array(0), offsets: values });
  }

  /** There is at least one input. Formulas that differ only in their constants end up as one. */
  map(formula: Formula, inputs: readonly Operand[], label?: string): number {
    return this.add({ kind: 'map', start: this.slotCount, size: inputs[0].length, formula, inputs, label });
  }

  product({ batch, rows, inner, columns, left, right }: Omit<ProductStage, 'kind' | 'start' | 'size'>): number {
    const size = batch * rows * columns;
    return this.add({ kind: 'product', start: this.slotCount, size, batch, rows, inner, columns, left, right });
  }

  scan(input: Int32Array, length: number): number {
    return this.add({ kind: 'scan', start: this.slotCount, size: input.length, length, input });
  }

  /**
   * Drops every element that no output needs, composes linear rows where that adds no entries, and joins small
   * stages of the same form and depth. Time is linear in the size of the stages.
   */
  finish({ objective, constraints, sides }: GraphOutputs): Graph {
    const { variableCount, parameterCount, slotCount } = this;
    const outputs = [Int32Array.of(objective), constraints, ...(sides ? [sides.lower, sides.upper] : [])];
    const pieces = pruneStages(this.stages, slotCount, outputs);
    const { stages, finalSlots } = mergeStages(pieces, variableCount + parameterCount, slotCount);
    const renumber = (slots: Int32Array): Int32Array => {
      const renumbered = slots.slice();
      for (let i = 0; i < slots.length; i++) if (slots[i] !== NO_SLOT) renumbered[i] = finalSlots[slots[i]];
      return renumbered;
    };
    return {
      variableCount,
      parameterCount,
      stages,
      objective: renumber(outputs[0])[0],
      constraints: renumber(constraints),
      ...(sides && { sides: { lower: renumber(sides.lower), upper: renumber(sides.upper) } }),
    };
  }

  private add(stage: Stage): number {
    this.slotCount += stage.size;
    if (this.slotCount > MAX_SLOTS) {
      throw new LimitError(`the problem's functions have more than ${MAX_SLOTS} intermediate values`);
    }
    this.stages.push(stage);
    return stage.start;
  }
}
