import type { Address } from '../../linalg/kernels.ts';
import type { BinaryOp, UnaryOp } from '../../model/graph/formula.ts';
import type { Forest, Op } from './expressions.ts';
import { type Kernels, NlMachine, type OpName } from './kernels.ts';

/** The memory that building and flattening take for each node that is expected, with a margin. */
const MEMORY_PER_NODE = 128;

/** Makes the expressions of a file that is to be written. assembly/expressions.ts does the work, and describes it. */
export class ExpressionBuilder {
  private readonly variableCount: number;
  private readonly machine: NlMachine;
  private readonly kernels: Kernels;
  private readonly address: Address;
  private readonly opNumbers: Readonly<Record<OpName, number>>;

  /** `expected` estimates both nodes and operands. */
  constructor(variableCount: number, expected: number) {
    this.variableCount = variableCount;
    this.machine = new NlMachine(MEMORY_PER_NODE * (variableCount + expected));
    this.kernels = this.machine.kernels;
    this.address = this.kernels.createExpressions(variableCount, expected);
    const numbers = Object.fromEntries(this.machine.opNames.map((name, number) => [name, number]));
    this.opNumbers = numbers as Record<OpName, number>;
  }

  opOf(node: number): Op {
    return this.machine.opNames[this.kernels.opOf(this.address, node)] as Op;
  }

  /** A constant's value, and NaN for any other node. */
  valueIfConstant(node: number): number {
    return this.kernels.valueIfConstant(this.address, node);
  }

  operand(node: number, position: number): number {
    return this.kernels.operand(this.address, node, position);
  }

  constant(value: number): number {
    return this.kernels.constant(this.address, value);
  }

  unary(op: UnaryOp, a: number): number {
    return this.kernels.unary(this.address, this.opNumbers[op], a);
  }

  binary(op: BinaryOp, a: number, b: number): number {
    return this.kernels.binary(this.address, this.opNumbers[op], a, b);
  }

  select(condition: number, then: number, otherwise: number): number {
    return this.kernels.branch(this.address, condition, then, otherwise);
  }

  /** factor·node + offset */
  scale(factor: number, node: number, offset = 0): number {
    this.addTerm(factor, node);
    return this.finishSum(offset);
  }

  /** Adds a term to the sum in hand. No other node may be made until `finishSum`. */
  addTerm(weight: number, node: number): void {
    this.kernels.addTerm(this.address, weight, node);
  }

  finishSum(offset: number): number {
    return this.kernels.finishSum(this.address, offset);
  }

  /** See assembly/signed-power.ts, as for the next. */
  guardPower(power: number): number {
    return this.kernels.guardPower(this.address, power);
  }

  guardedSignedPower(x: number, exponent: number): number {
    return this.kernels.guardedSignedPower(this.address, x, exponent);
  }

  /** The functions at these nodes, with their sums flattened, as plain data. */
  finish(nodes: Int32Array): Forest {
    const { machine, kernels, variableCount } = this;
    const given = kernels.allocate(nodes.byteLength);
    machine.ints(given, nodes.length).set(nodes);
    const [flat, roots] = machine.ints(kernels.flattenSums(kernels.createForest(this.address, given, nodes.length)), 2);
    const [size, ops, values, starts, operands, weights] = machine.ints(flat, 6);
    const operandCount = machine.ints(starts, size + 1)[size];
    const expressions = {
      variableCount,
      size,
      ops: Array.from(machine.bytes(ops, size), (op) => machine.opNames[op] as Op),
      values: machine.reals(values, size).slice(),
      starts: machine.ints(starts, size + 1).slice(),
      operands: machine.ints(operands, operandCount).slice(),
      weights: machine.reals(weights, operandCount).slice(),
    };
    return { expressions, roots: machine.ints(roots, nodes.length).slice() };
  }
}
