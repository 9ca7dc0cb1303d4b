/**
 * One step of reverse-mode differentiation on nodes. The slopes are nodes too, so they can be differentiated in turn,
 * by another `tf.grad` or by the solver.
 */
import { counting } from '../../src/model/graph/index-loops.ts';
import { add, binary, multiply, select, unary } from './algebra.ts';
import { constantNode, expand, isConstant, type Node, type OperationOf, uniformNode, uniformValue } from './node.ts';
import { partialOf } from './partials.ts';
import { product, transposed } from './product.ts';
import { concat, pick, reversedRuns, scan, scatterAdd, strided } from './structure.ts';

/** The derivative of the result by each element of a node. */
export interface Adjoint {
  readonly slope: Node;
  /** Zero at the elements that the result does not read, such as an untaken branch. A NaN there must not spread. */
  readonly isRead: Node;
}

/** What one reader adds to an adjoint: to every element, or to those in `targets`. */
export interface Share extends Adjoint {
  readonly targets?: Int32Array;
}

export function wholeShare(slope: Node): Share {
  return { slope, isRead: uniformNode(1, slope.size) };
}

/** All the scattered shares go into one sum, or a loop over n scalars would take n² elements. */
export function sumShares(shares: readonly Share[], size: number): Adjoint {
  const scattered = shares.filter((share) => share.targets);
  const parts = shares.filter((share) => !share.targets);
  if (scattered.length > 0) {
    const targets = new Int32Array(scattered.reduce((count, share) => count + share.slope.size, 0));
    for (let i = 0, next = 0; i < scattered.length; next += scattered[i++].slope.size)
      targets.set(scattered[i].targets as Int32Array, next);
    const gather = (key: keyof Adjoint): Node =>
      scatterAdd(concat(scattered.map((share) => share[key])), targets, size);
    parts.push({ slope: gather('slope'), isRead: binary('less', 0, gather('isRead')) });
  }
  const whole = parts.find(({ isRead }) => uniformValue(isRead) === 1);
  return {
    slope: parts.map(({ slope }) => slope).reduce(add),
    isRead: whole?.isRead ?? parts.map(({ isRead }) => isRead).reduce((a, b) => (a === b ? a : binary('or', a, b))),
  };
}

/** The share that a node passes to one of its operands; undefined if that is zero. A `concat` has `splitAdjoint`. */
export function pullBack(node: Node, operand: number, adjoint: Adjoint): Share | undefined {
  const { operation } = node;
  switch (operation.kind) {
    case 'elementwise':
      return pullBackElementwise(node, operation, operand, adjoint);
    case 'slice':
      return node.size === node.operands[0].size
        ? adjoint
        : { ...adjoint, targets: counting(node.size, operation.first) };
    case 'pick':
      return { ...adjoint, targets: operation.indices };
    case 'sum':
      return pullBackSum(operation, node.operands[0].size, adjoint);
    case 'product':
      return wholeShare(pullBackProduct(operation, node.operands, operand, adjoint.slope));
    case 'scan': {
      const { length } = operation;
      return wholeShare(reversedRuns(scan(reversedRuns(adjoint.slope, length), length), length));
    }
    default:
      return undefined;
  }
}

/** The shares of all the parts of a `concat`. */
export function splitAdjoint({ operands }: Node, { slope, isRead }: Adjoint): Share[] {
  let next = 0;
  return operands.map(({ size }) => {
    const first = next;
    next += size;
    return { slope: strided(slope, [size], [1], first), isRead: strided(isRead, [size], [1], first) };
  });
}

function pullBackElementwise(
  node: Node,
  { op }: OperationOf<'elementwise'>,
  operand: number,
  adjoint: Adjoint,
): Share | undefined {
  const { slope, isRead } = adjoint;
  if (op === 'select') {
    if (operand === 0) return undefined;
    const isTaken = operand === 1 ? node.operands[0] : unary('not', node.operands[0]);
    return { slope: select(isTaken, slope, 0), isRead: binary('and', isRead, isTaken) };
  }
  const partial = partialOf(node, op, operand);
  if (!partial) return undefined;
  const passed = multiply(slope, partial);
  return {
    slope: isConstant(partial) && Number.isFinite(uniformValue(partial)) ? passed : select(isRead, passed, 0),
    isRead,
  };
}

function pullBackSum({ rowStarts, weights }: OperationOf<'sum'>, termCount: number, { slope, isRead }: Adjoint): Share {
  const rows = new Int32Array(termCount);
  for (let row = 0; row + 1 < rowStarts.length; row++) rows.fill(row, rowStarts[row], rowStarts[row + 1]);
  return { slope: multiply(pick(slope, rows), constantNode(expand(weights, termCount))), isRead: pick(isRead, rows) };
}

function pullBackProduct(
  sizes: OperationOf<'product'>,
  [left, right]: readonly Node[],
  operand: number,
  slope: Node,
): Node {
  const { batch, rows, inner, columns } = sizes;
  return operand === 0
    ? product(slope, transposed(right, batch, inner, columns), { batch, rows, inner: columns, columns: inner })
    : product(transposed(left, batch, rows, inner), slope, { batch, rows: inner, inner: rows, columns });
}
