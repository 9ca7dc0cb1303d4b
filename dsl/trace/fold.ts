/** The value of each kind of node, in float64, where its operands are known while tracing. */

import { BINARY_FUNCTIONS, UNARY_FUNCTIONS } from '../../src/model/formulas/scalar-ops.ts';
import type { BinaryOp, UnaryOp } from '../../src/model/graph/formula.ts';
import {
  ancestors,
  checkSize,
  constantData,
  constantNode,
  type ElementwiseOp,
  expand,
  isConstant,
  NO_INDEX,
  Node,
  type Operation,
  type OperationOf,
  type ProductSizes,
  uniformNode,
} from './node.ts';

/** A new node, which is a constant if all its operands are. */
export function record(operation: Operation, size: number, operands: readonly Node[]): Node {
  const node = new Node(operation, checkSize(size), operands);
  if (size === 0) return constantNode(new Float64Array(0));
  if (!operands.every(isConstant)) return node;
  const data = compute(node, operands.map(constantData) as Float64Array[]);
  return data.length === 1 ? uniformNode(data[0], size) : constantNode(data);
}

/** A node's values at the default parameters. The result may be the node's own data. */
export function defaultValues(root: Node): Float64Array {
  const values: Float64Array[] = [];
  for (const node of ancestors([root])) {
    const operands = node.operands.map((operand) => values[operand.position]);
    values.push(compute(node, operands));
  }
  return expand(values[root.position], root.size);
}

/** In `data` and in the result, a single entry stands for that value everywhere. */
function compute({ operation, size, operands }: Node, data: readonly Float64Array[]): Float64Array {
  const full = (operand: number): Float64Array => expand(data[operand], operands[operand].size);
  switch (operation.kind) {
    case 'constant':
    case 'input':
      return operation.data;
    case 'elementwise':
      return computeElementwise(operation.op, data);
    case 'concat': {
      const out = new Float64Array(size);
      for (let i = 0, next = 0; i < operands.length; next += operands[i++].size) out.set(full(i), next);
      return out;
    }
    case 'slice':
      return data[0].length === 1 ? data[0] : data[0].subarray(operation.first, operation.first + size);
    case 'pick':
      return computePick(operation, data[0]);
    case 'sum':
      return computeSum(operation, full(0));
    case 'product':
      return computeProduct(operation, full(0), full(1));
    case 'scan': {
      const out = full(0).slice();
      for (let i = 1; i < size; i++) if (i % operation.length !== 0) out[i] += out[i - 1];
      return out;
    }
  }
}

/** The mask that turns an index into 0 for data of a single entry, and leaves it alone otherwise. */
export function indexMask(data: Float64Array): number {
  return data.length === 1 ? 0 : -1;
}

export function computeElementwise(op: ElementwiseOp, data: readonly Float64Array[]): Float64Array {
  const [a, b, c] = data;
  const [maskA, maskB, maskC] = data.map(indexMask);
  const out = new Float64Array(Math.max(a.length, b?.length ?? 0, c?.length ?? 0));
  if (op === 'select') {
    for (let i = 0; i < out.length; i++) out[i] = a[i & maskA] !== 0 ? b[i & maskB] : c[i & maskC];
  } else if (b) {
    const apply = BINARY_FUNCTIONS[op as BinaryOp];
    for (let i = 0; i < out.length; i++) out[i] = apply(a[i & maskA], b[i & maskB]);
  } else {
    const apply = UNARY_FUNCTIONS[op as UnaryOp];
    for (let i = 0; i < out.length; i++) out[i] = apply(a[i]);
  }
  return out;
}

function computePick({ indices, fill }: OperationOf<'pick'>, source: Float64Array): Float64Array {
  const mask = indexMask(source);
  const out = new Float64Array(indices.length);
  for (let i = 0; i < out.length; i++) out[i] = indices[i] === NO_INDEX ? fill : source[indices[i] & mask];
  return out;
}

function computeSum({ rowStarts, weights }: OperationOf<'sum'>, terms: Float64Array): Float64Array {
  const mask = indexMask(weights);
  const out = new Float64Array(rowStarts.length - 1);
  for (let row = 0; row < out.length; row++) {
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) out[row] += weights[k & mask] * terms[k];
  }
  return out;
}

function computeProduct(sizes: ProductSizes, left: Float64Array, right: Float64Array): Float64Array {
  const { batch, rows, inner, columns } = sizes;
  const out = new Float64Array(batch * rows * columns);
  for (let row = 0; row < batch * rows; row++) {
    const first = Math.floor(row / rows) * inner;
    for (let k = 0; k < inner; k++) {
      const factor = left[row * inner + k];
      for (let j = 0; j < columns; j++) out[row * columns + j] += factor * right[(first + k) * columns + j];
    }
  }
  return out;
}
