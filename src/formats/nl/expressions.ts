import { LimitError } from '../../errors.ts';
import { applyBinary, applyUnary } from '../../model/formulas/scalar-ops.ts';
import type { BinaryOp, UnaryOp } from '../../model/graph/formula.ts';

/** Additions, subtractions, negations and constant factors are all stored as weighted sums. */
export type Op =
  Exclude<UnaryOp | BinaryOp, 'add' | 'subtract' | 'negate'> | 'variable' | 'constant' | 'sum' | 'select';

const MAX_NODES = 50_000_000;
const MAX_OPERANDS = 200_000_000;
const LEAST_ROOM = 64;

/**
 * Scalar expressions as one acyclic graph: the form between a model's stages and a .nl file, in both directions.
 *
 * A node is a number. The variables come first, and every other node follows its operands, so that plain loops visit
 * the graph in either order of dependence. Constants are folded as nodes are made.
 */
export class Expressions {
  readonly variableCount: number;
  readonly ops: Op[] = [];
  /** A constant's value, or a sum's constant term. */
  values: Float64Array;
  /** Node i has the operands starts[i] ≤ k < starts[i + 1]. */
  starts: Int32Array;
  operands: Int32Array;
  /** The factor of each operand of a sum. */
  weights: Float64Array;
  /** Some node is an absolute value. */
  hasAbs = false;
  private operandCount = 0;
  private pendingOffset = 0;

  /** `expected` estimates both nodes and operands. Err high: untouched room costs no memory, but growing copies. */
  constructor(variableCount: number, expected: number) {
    const room = LEAST_ROOM + Math.min(Math.ceil(expected), MAX_NODES);
    this.variableCount = variableCount;
    this.values = new Float64Array(variableCount + room);
    this.starts = new Int32Array(variableCount + room);
    this.operands = new Int32Array(room);
    this.weights = new Float64Array(room);
    for (let i = 0; i < variableCount; i++) this.ops.push('variable');
  }

  get size(): number {
    return this.ops.length;
  }

  arity(node: number): number {
    return this.starts[node + 1] - this.starts[node];
  }

  operand(node: number, position: number): number {
    return this.operands[this.starts[node] + position];
  }

  constant(value: number): number {
    return this.finishNode('constant', value);
  }

  unary(op: UnaryOp, a: number): number {
    if (this.ops[a] === 'constant') return this.constant(applyUnary(op, this.values[a]));
    if (op === 'negate') return this.scale(-1, a);
    this.hasAbs ||= op === 'abs';
    this.addOperand(a, 1);
    return this.finishNode(op, 0);
  }

  binary(op: BinaryOp, a: number, b: number): number {
    const { ops, values } = this;
    if (ops[a] === 'constant' && ops[b] === 'constant') return this.constant(applyBinary(op, values[a], values[b]));
    if (op === 'add' || op === 'subtract') {
      this.addTerm(1, a);
      this.addTerm(op === 'add' ? 1 : -1, b);
      return this.finishSum(0);
    }
    const left = ops[a] === 'constant' ? values[a] : Number.NaN;
    const right = ops[b] === 'constant' ? values[b] : Number.NaN;
    if (op === 'multiply' && Number.isFinite(left)) return this.scale(left, b);
    if (op === 'multiply' && Number.isFinite(right)) return this.scale(right, a);
    if (op === 'divide' && Number.isFinite(1 / right)) return this.scale(1 / right, a);
    if ((op === 'multiply' && a === b) || (op === 'pow' && right === 2)) return this.unary('square', a);
    if ((op === 'pow' || op === 'signedPow') && right === 1) return a;
    if (op === 'pow' && right === 0) return this.constant(1);
    this.addOperand(a, 1);
    this.addOperand(b, 1);
    return this.finishNode(op, 0);
  }

  select(condition: number, then: number, otherwise: number): number {
    if (this.ops[condition] === 'constant') return this.values[condition] !== 0 ? then : otherwise;
    this.addOperand(condition, 1);
    this.addOperand(then, 1);
    this.addOperand(otherwise, 1);
    return this.finishNode('select', 0);
  }

  /** factor·node + offset */
  scale(factor: number, node: number, offset = 0): number {
    this.addTerm(factor, node);
    return this.finishSum(offset);
  }

  /** Adds a term to the sum in hand. No other node may be made until `finishSum`. */
  addTerm(weight: number, node: number): void {
    if (weight === 0) return;
    if (this.ops[node] === 'constant') this.pendingOffset += weight * this.values[node];
    else this.addOperand(node, weight);
  }

  finishSum(offset: number): number {
    const total = offset + this.pendingOffset;
    this.pendingOffset = 0;
    const first = this.starts[this.size];
    if (this.operandCount === first) return this.constant(total);
    const isPlainOperand = this.operandCount === first + 1 && this.weights[first] === 1 && total === 0;
    return isPlainOperand ? this.operands[--this.operandCount] : this.finishNode('sum', total);
  }

  private addOperand(node: number, weight: number): void {
    if (this.operandCount === this.operands.length) {
      if (this.operandCount >= MAX_OPERANDS) throw tooLarge(MAX_OPERANDS, 'operands');
      this.operands = doubled(this.operands, Int32Array);
      this.weights = doubled(this.weights, Float64Array);
    }
    this.operands[this.operandCount] = node;
    this.weights[this.operandCount++] = weight;
  }

  private finishNode(op: Op, value: number): number {
    const node = this.size;
    if (node >= MAX_NODES) throw tooLarge(MAX_NODES, 'operations');
    if (node + 1 === this.starts.length) {
      this.values = doubled(this.values, Float64Array);
      this.starts = doubled(this.starts, Int32Array);
    }
    this.ops.push(op);
    this.values[node] = value;
    this.starts[node + 1] = this.operandCount;
    return node;
  }
}

/** A graph of expressions, and the nodes that matter: each constraint's body, and then the objective if any. */
export interface Forest {
  readonly expressions: Expressions;
  readonly roots: Int32Array;
}

/** How many times each node is a root or an operand of a node in use; 0 for a node that no root reaches. */
export function countUses({ expressions, roots }: Forest): Int32Array {
  const { starts, operands } = expressions;
  const uses = new Int32Array(expressions.size);
  for (const root of roots) uses[root]++;
  for (let node = uses.length - 1; node >= 0; node--) {
    if (uses[node] > 0) for (let k = starts[node]; k < starts[node + 1]; k++) uses[operands[k]]++;
  }
  return uses;
}

/** Marks the nodes that are evaluated at every point. The others lie in a branch, and may be undefined outside it. */
export function markUnconditional({ expressions, roots }: Forest): Uint8Array {
  const { ops, starts, operands } = expressions;
  const marks = new Uint8Array(expressions.size);
  for (const root of roots) marks[root] = 1;
  for (let node = marks.length - 1; node >= 0; node--) {
    if (!marks[node]) continue;
    const end = ops[node] === 'select' ? starts[node] + 1 : starts[node + 1];
    for (let k = starts[node]; k < end; k++) marks[operands[k]] = 1;
  }
  return marks;
}

function doubled<List extends Int32Array | Float64Array>(list: List, Kind: new (length: number) => List): List {
  const larger = new Kind(2 * list.length);
  larger.set(list);
  return larger;
}

function tooLarge(limit: number, what: string): LimitError {
  return new LimitError(`as scalar expressions, the problem is past the .nl limit of ${limit / 1e6} million ${what}`);
}
