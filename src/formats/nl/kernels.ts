/** The WebAssembly in assembly/. Each instance serves one reading or one writing. */
import { LimitError } from '../../errors.ts';
import { type Address, compile, fromBase64 } from '../../linalg/kernels.ts';
import { applyBinary, applyUnary } from '../../model/formulas/scalar-ops.ts';
import type { BinaryOp, UnaryOp } from '../../model/graph/formula.ts';
import { Machine } from '../machine.ts';
import { base64 } from './kernels.generated.ts';

/** The names in assembly/ops.ts. */
export type OpName = UnaryOp | BinaryOp | 'variable' | 'constant' | 'sum' | 'select' | 'input';

/** The exports of assembly/index.ts. A truth value comes back as 0 or 1. */
export interface Kernels {
  allocate(bytes: number): Address;

  readonly position: { readonly value: Address };
  readonly mark: { readonly value: Address };
  readonly segment: { readonly value: number };
  readonly segmentIndex: { readonly value: number };
  openText(from: Address, to: Address): void;
  openBinary(from: Address, to: Address, bigEndian: boolean): void;
  remaining(): number;
  letter(): number;
  real(): number;
  integer(): number;
  count(): number;
  takeWord(): void;
  hasField(): number;
  endLine(): void;

  createSegments(n: number, m: number, objectiveCount: number, definedCount: number, absentBound: number): Address;
  readUpToSuffix(file: Address): number;
  checkComplete(file: Address, jacobianEntries: number, gradientEntries: number): void;
  forestOfFile(file: Address, objective: number): Address;

  createExpressions(variableCount: number, expected: number): Address;
  opOf(e: Address, node: number): number;
  valueIfConstant(e: Address, node: number): number;
  operand(e: Address, node: number, position: number): number;
  constant(e: Address, value: number): number;
  unary(e: Address, op: number, a: number): number;
  binary(e: Address, op: number, a: number, b: number): number;
  branch(e: Address, condition: number, then: number, otherwise: number): number;
  addTerm(e: Address, weight: number, node: number): void;
  finishSum(e: Address, offset: number): number;
  guardPower(e: Address, power: number): number;
  guardedSignedPower(e: Address, x: number, exponent: number): number;

  createForest(e: Address, roots: Address, rootCount: number): Address;
  flattenSums(forest: Address): Address;
  groupIntoStages(forest: Address): Address;
}

/** The imports of assembly/host.ts that only the reading of a file calls. */
export interface FileHost {
  parseField(): number;
  refuse(message: string, text: string, numbers: number[]): never;
}

let module: WebAssembly.Module | undefined;

export class NlMachine extends Machine<Kernels> {
  /** By number. */
  readonly opNames: readonly OpName[];

  constructor(expectedBytes: number, file?: FileHost) {
    module ??= compile(fromBase64(base64()));
    super(module, expectedBytes, {
      exceed: (limit: number, things: Address) => {
        const amount = `${limit / 1e6} million ${this.string(things)}`;
        throw new LimitError(`as scalar expressions, the problem is past the .nl limit of ${amount}`);
      },
      foldUnary: (op: number, a: number) => applyUnary(this.opNames[op] as UnaryOp, a),
      foldBinary: (op: number, a: number, b: number) => applyBinary(this.opNames[op] as BinaryOp, a, b),
      parseField: () => file?.parseField(),
      refuse: (message: Address, text: Address, ...numbers: number[]) =>
        file?.refuse(this.string(message), this.string(text), numbers),
    });
    this.opNames = this.membersOf('Op') as OpName[];
  }
}
