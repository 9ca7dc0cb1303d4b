/** A piece is the part of an expression between one stored node and those below it. Pieces of one shape make a map. */
import { BINARY_OPS, type Formula, type FormulaNode, UNARY_OPS } from '../../model/graph/formula.ts';
import type { MapStage, Operand } from '../../model/graph/graph.ts';
import type { Expressions } from './expressions.ts';

/** Pieces that differ only in their inputs and constants. */
export interface Family {
  /** The nodes of the first member, operands first; its inputs are those that `stored` marks, bar the last. */
  readonly pattern: readonly number[];
  readonly stored: Uint8Array;
  readonly members: number[];
  /** Member after member, each in the order of the pattern. A sum gives its weights, then its constant term. */
  readonly inputs: number[];
  readonly constants: number[];
}

/** Powers by halves up to this size have cheap kernels, so such an exponent counts as part of a shape. */
const SPECIAL_EXPONENT = 8;
const TOKENS: ReadonlyMap<string, number> = new Map(
  ['input', 'constant', 'sum', 'select', ...UNARY_OPS, ...BINARY_OPS].map((name, token) => [name, token]),
);

export class PieceWalker {
  private readonly expressions: Expressions;
  private readonly stored: Uint8Array;
  /** By node: the top of the last piece that held it, and its position there. */
  private readonly owners: Int32Array;
  private readonly positions: Int32Array;
  private nodes: number[] = [];
  private tokens: number[] = [];

  constructor(expressions: Expressions, stored: Uint8Array) {
    this.expressions = expressions;
    this.stored = stored;
    this.owners = new Int32Array(stored.length).fill(-1);
    this.positions = new Int32Array(stored.length);
  }

  /** Adds the piece under `top` to the family of its shape, which it starts if need be. */
  addToFamily(top: number, families: Map<string, Family>): void {
    const { ops, starts, weights, values } = this.expressions;
    this.nodes = [];
    this.tokens = [];
    this.visit(top, top);
    const shape = String.fromCharCode(...this.tokens);
    let family = families.get(shape);
    if (!family) {
      family = { pattern: this.nodes, stored: this.stored, members: [], inputs: [], constants: [] };
      families.set(shape, family);
    }
    family.members.push(top);
    for (const node of this.nodes) {
      if (this.isInput(node, top)) family.inputs.push(node);
      else if (ops[node] === 'sum' || ops[node] === 'constant') {
        for (let k = starts[node]; k < starts[node + 1]; k++) family.constants.push(weights[k]);
        family.constants.push(values[node]);
      }
    }
  }

  private isInput(node: number, top: number): boolean {
    return this.stored[node] === 1 && node !== top;
  }

  /** Recurses no deeper than a piece is large, which the choice of stored nodes limits. */
  private visit(node: number, top: number): void {
    if (this.owners[node] === top) return;
    const { ops, starts, operands, values } = this.expressions;
    const { tokens } = this;
    const op = this.isInput(node, top) ? 'input' : ops[node];
    const end = op === 'input' ? starts[node] : starts[node + 1];
    for (let k = starts[node]; k < end; k++) this.visit(operands[k], top);
    tokens.push(TOKENS.get(op) as number, end - starts[node]);
    for (let k = starts[node]; k < end; k++) tokens.push(this.positions[operands[k]]);
    if (op === 'pow') {
      const exponent = operands[end - 1];
      const halves = ops[exponent] === 'constant' ? 2 * values[exponent] : 0;
      tokens.push(Number.isInteger(halves) && Math.abs(halves) <= 2 * SPECIAL_EXPONENT ? halves : 0);
    }
    this.owners[node] = top;
    this.positions[node] = this.nodes.push(node) - 1;
  }
}

/** The formula and inputs of a family. A constant that all members share goes into the formula. */
export function mapOf(
  expressions: Expressions,
  family: Family,
  slots: Int32Array,
): Pick<MapStage, 'formula' | 'inputs'> {
  const { ops, starts, operands } = expressions;
  const { pattern, stored, members } = family;
  const writer = new FormulaWriter(family, slots);
  const steps = new Map<number, number>();
  for (const node of pattern) {
    const op = ops[node];
    const read = () => Array.from(operands.subarray(starts[node], starts[node + 1]), (n) => steps.get(n) as number);
    if (stored[node] && node !== members[0]) steps.set(node, writer.nextInput());
    else if (op === 'constant') steps.set(node, writer.constant(writer.nextConstant()));
    else if (op === 'sum') steps.set(node, writer.sum(read()));
    else
      steps.set(
        node,
        writer.step({ op, ...Object.fromEntries(read().map((step, i) => ['abc'[i], step])) } as FormulaNode),
      );
  }
  return writer.finish();
}

/** Builds a family's formula, taking its inputs and constants column by column. */
class FormulaWriter {
  private readonly family: Family;
  private readonly slots: Int32Array;
  private readonly formula: FormulaNode[] = [];
  private readonly inputs: Operand[] = [];
  private inputColumn = 0;
  private constantColumn = 0;

  constructor(family: Family, slots: Int32Array) {
    this.family = family;
    this.slots = slots;
  }

  step(node: FormulaNode): number {
    return this.formula.push(node) - 1;
  }

  nextInput(): number {
    const { inputs, members } = this.family;
    const stride = inputs.length / members.length;
    const column = new Int32Array(members.length);
    for (let i = 0, k = this.inputColumn++; i < column.length; i++, k += stride) column[i] = this.slots[inputs[k]];
    return this.input(column);
  }

  /** One number if it is the same for all members. */
  nextConstant(): number | Float64Array {
    const { constants, members } = this.family;
    const stride = constants.length / members.length;
    const column = new Float64Array(members.length);
    for (let i = 0, k = this.constantColumn++; i < column.length; i++, k += stride) column[i] = constants[k];
    return column.every((value) => value === column[0]) ? column[0] : column;
  }

  constant(value: number | Float64Array): number {
    return typeof value === 'number' ? this.step({ op: 'constant', value }) : this.input(value);
  }

  sum([first, ...others]: readonly number[]): number {
    let total = this.scaled(this.nextConstant(), first);
    for (const term of others) {
      const weight = this.nextConstant();
      if (weight === -1) total = this.step({ op: 'subtract', a: total, b: term });
      else total = this.step({ op: 'add', a: total, b: this.scaled(weight, term) });
    }
    const offset = this.nextConstant();
    return offset === 0 ? total : this.step({ op: 'add', a: total, b: this.constant(offset) });
  }

  finish(): { formula: Formula; inputs: readonly Operand[] } {
    return { formula: this.formula, inputs: this.inputs };
  }

  private scaled(weight: number | Float64Array, term: number): number {
    if (weight === 1) return term;
    if (weight === -1) return this.step({ op: 'negate', a: term });
    return this.step({ op: 'multiply', a: this.constant(weight), b: term });
  }

  private input(operand: Operand): number {
    return this.step({ op: 'input', index: this.inputs.push(operand) - 1 });
  }
}
