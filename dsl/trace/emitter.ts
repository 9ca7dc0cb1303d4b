/** Writes stages to a graph builder, while keeping track of the elements that are constants. */
import { GraphBuilder, type LinearRows } from '../../src/model/graph/builder.ts';
import type { Formula } from '../../src/model/graph/formula.ts';
import type { Operand } from '../../src/model/graph/graph.ts';
import { counting } from '../../src/model/graph/index-loops.ts';

/**
 * Where each element of a node is found. An entry from 0 up is a slot, and a negative one names a constant.
 * Padding and concatenation mix the two, and a constant has to stay known as one because it has no derivative.
 */
export type Places = Int32Array;

/** Ops whose slope can be infinite where their value is finite. */
const STEEP_OPS: readonly string[] = ['sqrt', 'pow', 'signedPow', 'asin', 'acos', 'acosh', 'atan2', 'log', 'divide'];

function countConstants(places: Places): number {
  let count = 0;
  for (let i = 0; i < places.length; i++) if (places[i] < 0) count++;
  return count;
}

export class Emitter {
  readonly builder: GraphBuilder;
  private readonly constants: number[] = [];

  constructor(variableCount: number, parameterCount: number) {
    this.builder = new GraphBuilder(variableCount, parameterCount);
  }

  constant(value: number): number {
    if (!Object.is(this.constants.at(-1), value)) this.constants.push(value);
    return -this.constants.length;
  }

  /** The same elements, with a slot for each constant. */
  slots(places: Places): Int32Array {
    if (!this.holdsConstants(places)) return places;
    const ranks = new Map<number, number>();
    for (let i = 0; i < places.length; i++)
      if (places[i] < 0 && !ranks.has(places[i])) ranks.set(places[i], ranks.size);
    const start = this.builder.constants(Float64Array.from(ranks.keys(), (place) => this.constants[~place]));
    const slots = places.slice();
    for (let i = 0; i < slots.length; i++) if (slots[i] < 0) slots[i] = start + (ranks.get(slots[i]) as number);
    return slots;
  }

  /** The columns are places. Constant terms join the offsets, and a row that only copies a slot becomes that slot. */
  linear(rows: LinearRows): Places {
    const { rowStarts, columns, coefficients, offsets } = this.withoutConstantTerms(rows);
    const places = counting(offsets.length, this.builder.linear({ rowStarts, columns, coefficients, offsets }));
    for (let row = 0; row < offsets.length; row++) {
      const first = rowStarts[row];
      const count = rowStarts[row + 1] - first;
      if (count === 0) places[row] = this.constant(offsets[row]);
      else if (count === 1 && coefficients[first] === 1 && offsets[row] === 0) places[row] = columns[first];
    }
    return places;
  }

  /**
   * An Int32Array among the inputs holds places. Elements in which a steep op reads only constants get a map of
   * their own, with those inputs as data: through a slot, the slope of √0 would meet a zero and give NaN.
   */
  map(formula: Formula, inputs: readonly Operand[]): Places {
    const { length } = inputs[0];
    const isMixed = inputs.some((input) => input instanceof Int32Array && this.holdsConstants(input));
    const kinds = isMixed ? splitByConstantInputs(formula, inputs) : undefined;
    if (!kinds) return counting(length, this.mapStage(formula, inputs));
    const places = new Int32Array(length);
    for (const elements of kinds) {
      const chosen = inputs.map((input) => input.slice(0, elements.length).map((_, i) => input[elements[i]]));
      const start = this.mapStage(formula, chosen);
      for (let i = 0; i < elements.length; i++) places[elements[i]] = start + i;
    }
    return places;
  }

  private holdsConstants(places: Places): boolean {
    return this.constants.length > 0 && countConstants(places) > 0;
  }

  private mapStage(formula: Formula, inputs: readonly Operand[]): number {
    const operands = inputs.map((input) => {
      if (input instanceof Float64Array || !this.holdsConstants(input)) return input;
      if (countConstants(input) < input.length) return this.slots(input);
      return Float64Array.from(input, (place) => this.constants[~place]);
    });
    return this.builder.map(formula, operands);
  }

  private withoutConstantTerms(rows: LinearRows): LinearRows {
    if (!this.holdsConstants(rows.columns) && !rows.coefficients.includes(0)) return rows;
    let constantTerms = 0;
    for (let k = 0; k < rows.columns.length; k++)
      if (rows.columns[k] < 0 || rows.coefficients[k] === 0) constantTerms++;
    const rowStarts = new Int32Array(rows.rowStarts.length);
    const columns = new Int32Array(rows.columns.length - constantTerms);
    const coefficients = new Float64Array(columns.length);
    const offsets = rows.offsets.slice();
    for (let row = 0, next = 0; row < offsets.length; row++) {
      for (let k = rows.rowStarts[row]; k < rows.rowStarts[row + 1]; k++) {
        if (rows.coefficients[k] === 0) continue;
        if (rows.columns[k] < 0) offsets[row] += rows.coefficients[k] * this.constants[~rows.columns[k]];
        else {
          columns[next] = rows.columns[k];
          coefficients[next++] = rows.coefficients[k];
        }
      }
      rowStarts[row + 1] = next;
    }
    return { rowStarts, columns, coefficients, offsets };
  }
}

/** The elements, grouped by which of their inputs are constants; undefined where that matters to none of them. */
function splitByConstantInputs(formula: Formula, inputs: readonly Operand[]): number[][] | undefined {
  const placed = inputs.filter((input) => input instanceof Int32Array);
  const mixed = placed.reduce((set, places, bit) => (countConstants(places) > 0 ? set | (1 << bit) : set), 0);
  const steep = steepInputSets(formula, inputs, placed).filter((set) => (set & mixed) === set);
  if (steep.length === 0) return undefined;
  const kinds = new Map<number, number[]>();
  for (let element = 0; element < inputs[0].length; element++) {
    let constants = 0;
    for (let bit = 0; bit < placed.length; bit++) if (placed[bit][element] < 0) constants |= 1 << bit;
    const kind = constants !== 0 && steep.some((set) => (set & constants) === set) ? constants : 0;
    const elements = kinds.get(kind);
    if (elements) elements.push(element);
    else kinds.set(kind, [element]);
  }
  return kinds.size === 1 ? undefined : [...kinds.values()];
}

/** For each operand of a steep op, the members of `placed` that it depends on, as a set of bits. */
function steepInputSets(formula: Formula, inputs: readonly Operand[], placed: readonly Operand[]): number[] {
  const sets: number[] = [];
  const steep: number[] = [];
  for (const step of formula) {
    const bit = step.op === 'input' ? placed.indexOf(inputs[step.index]) : -1;
    const operands = ['a' in step ? sets[step.a] : 0, 'b' in step ? sets[step.b] : 0, 'c' in step ? sets[step.c] : 0];
    sets.push(bit >= 0 ? 1 << bit : operands[0] | operands[1] | operands[2]);
    if (STEEP_OPS.includes(step.op)) steep.push(...operands.filter((set) => set !== 0));
  }
  return steep;
}
