/**
 * What a trace records: a directed acyclic graph of flat float64 vectors. Shapes stay on the tensors, so a reshape
 * is no node at all. Every tfjs kernel is expressed in the few kinds below, and `lower.ts` turns them into stages.
 */
import { LimitError } from '../../src/errors.ts';
import type { BinaryOp, UnaryOp } from '../../src/model/graph/formula.ts';

export type ElementwiseOp = UnaryOp | BinaryOp | 'select';

export interface ProductSizes {
  readonly batch: number;
  readonly rows: number;
  readonly inner: number;
  readonly columns: number;
}

/** In `data` and `weights`, a single entry stands for that value everywhere. */
export type Operation =
  | { readonly kind: 'constant'; readonly data: Float64Array }
  /** A variable or a parameter, with its first slot and its start or default value. */
  | { readonly kind: 'input'; readonly start: number; readonly data: Float64Array }
  | { readonly kind: 'elementwise'; readonly op: ElementwiseOp }
  | { readonly kind: 'concat' }
  /** Consecutive elements of the operand. */
  | { readonly kind: 'slice'; readonly first: number }
  /** out[i] = operand[indices[i]], or `fill` where the index is NO_INDEX. */
  | { readonly kind: 'pick'; readonly indices: Int32Array; readonly fill: number }
  /** out[i] = Σ weights[k]·operand[k] over rowStarts[i] ≤ k < rowStarts[i + 1]. */
  | { readonly kind: 'sum'; readonly rowStarts: Int32Array; readonly weights: Float64Array }
  | ({ readonly kind: 'product' } & ProductSizes)
  /** Running sums, begun afresh every `length` elements. */
  | { readonly kind: 'scan'; readonly length: number };

export type OperationOf<Kind extends Operation['kind']> = Extract<Operation, { kind: Kind }>;

export const NO_INDEX = -1;

/** The most elements in one traced tensor. Its values alone take 2 GB. */
const MAX_ELEMENTS = 2 ** 28;

let nodeCount = 0;

export class Node {
  /** Rises with each new node, so operands sort before their readers. */
  readonly order: number = nodeCount++;
  readonly operation: Operation;
  readonly size: number;
  readonly operands: readonly Node[];
  readonly hasVariables: boolean;
  /** Its index in the last list from `ancestors` that held it. Passes keep their notes in arrays by this index. */
  position = 0;

  constructor(operation: Operation, size: number, operands: readonly Node[] = [], isVariable = false) {
    this.operation = operation;
    this.size = size;
    this.operands = operands;
    this.hasVariables = isVariable || operands.some((operand) => operand.hasVariables);
  }
}

export function constantNode(data: Float64Array): Node {
  let same = 1;
  while (same < data.length && Object.is(data[same], data[0])) same++;
  if (same === data.length && same > 1) return uniformNode(data[0], same);
  return new Node({ kind: 'constant', data }, data.length);
}

export function uniformNode(value: number, size: number): Node {
  return new Node({ kind: 'constant', data: Float64Array.of(value) }, size);
}

/** A constant's data, which may be one entry for all; undefined for any other node. */
export function constantData({ operation }: Node): Float64Array | undefined {
  return operation.kind === 'constant' ? operation.data : undefined;
}

export function isConstant(node: Node): boolean {
  return node.operation.kind === 'constant';
}

/** The value of a constant that is the same everywhere. */
export function uniformValue(node: Node): number | undefined {
  const data = constantData(node);
  return data?.length === 1 ? data[0] : undefined;
}

export function elementwiseOp({ operation }: Node): ElementwiseOp | undefined {
  return operation.kind === 'elementwise' ? operation.op : undefined;
}

/** `data` at its full size. The result may be `data` itself. */
export function expand(data: Float64Array, size: number): Float64Array {
  return data.length === size ? data : new Float64Array(checkSize(size)).fill(data[0]);
}

export function checkSize(size: number): number {
  if (size <= MAX_ELEMENTS) return size;
  throw new LimitError(
    `a tensor of ${size} elements is past the limit of ${MAX_ELEMENTS}: gather only the entries that you need`,
  );
}

/** Every node that the roots depend on, operands first. */
export function ancestors(roots: readonly Node[]): Node[] {
  const found: Node[] = [];
  const visit = (node: Node): void => {
    if (found[node.position] !== node) node.position = found.push(node) - 1;
  };
  roots.forEach(visit);
  for (const node of found) node.operands.forEach(visit);
  found.sort((a, b) => a.order - b.order);
  for (let i = 0; i < found.length; i++) found[i].position = i;
  return found;
}
