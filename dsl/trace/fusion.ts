/** Decides which elementwise nodes are computed together, in one stage. No node is computed twice. */
import { elementwiseOp, isConstant, type Node } from './node.ts';

/** A formula's second derivatives grow with the square of its inputs, and its compile time with its steps. */
const MAX_INPUTS = 10;
const MAX_STEPS = 64;
/** A longer sum is a linear stage. In maps, a running total would make the graph as deep as the sum is long. */
const MAX_FUSED_TERMS = 12;
/** A longer sum under a nonlinear op gets a slot, so that the op has one second derivative and not a dense block. */
const MAX_INNER_TERMS = 4;

/** Elementwise nodes of which only the first, the root, is read from outside. */
export interface Group {
  /** Readers come before their operands. */
  readonly members: Node[];
  /** The operands, other than constants, that come from outside. */
  readonly inputs: Set<Node>;
  /** Whether the group is a long sum, which takes in affine nodes only. */
  readonly isLongSum: boolean;
}

/** How a node's readers use it. */
interface Use {
  /** The group that holds all its readers, if one does. */
  group: Group | undefined;
  isUnderNonlinearOp: boolean;
}

/** The group of each root, by position. `nodes` are the ancestors of the outputs. */
export function fuse(nodes: readonly Node[], outputs: readonly Node[]): (Group | undefined)[] {
  const termCounts = countTerms(nodes);
  const groups = new Array<Group | undefined>(nodes.length).fill(undefined);
  const uses = new Array<Use | undefined>(nodes.length).fill(undefined);
  for (const node of outputs) uses[node.position] = { group: undefined, isUnderNonlinearOp: false };
  for (const node of nodes.toReversed()) {
    let group: Group | undefined;
    let isUnderNonlinearOp = !isAffine(node);
    if (elementwiseOp(node)) {
      const use = uses[node.position] as Use;
      const terms = termCounts[node.position];
      if (use.group && fits(use.group, node) && !(use.isUnderNonlinearOp && terms > MAX_INNER_TERMS)) {
        group = use.group;
        isUnderNonlinearOp ||= use.isUnderNonlinearOp;
      } else {
        group = { members: [], inputs: new Set(), isLongSum: terms > MAX_FUSED_TERMS };
        groups[node.position] = group;
      }
      join(group, node);
    }
    for (const operand of node.operands) {
      if (!elementwiseOp(operand)) continue;
      const use = uses[operand.position];
      if (!use) uses[operand.position] = { group, isUnderNonlinearOp };
      else if (use.group !== group) use.group = undefined;
      else use.isUnderNonlinearOp ||= isUnderNonlinearOp;
    }
  }
  return groups;
}

/** Whether the node is a sum of constant multiples of its operands. */
export function isAffine(node: Node): boolean {
  switch (elementwiseOp(node)) {
    case 'add':
    case 'subtract':
    case 'negate':
      return true;
    case 'multiply':
      return node.operands.some(isConstant);
    case 'divide':
      return isConstant(node.operands[1]);
    default:
      return false;
  }
}

/** The number of terms, other than constants, that each node has when written out as one sum. */
function countTerms(nodes: readonly Node[]): Uint8Array {
  const counts = new Uint8Array(nodes.length);
  for (const node of nodes) {
    let count = 0;
    if (isAffine(node)) for (const operand of node.operands) count += counts[operand.position];
    else if (!isConstant(node)) count = 1;
    counts[node.position] = Math.min(count, MAX_FUSED_TERMS + 1);
  }
  return counts;
}

function fits({ members, inputs, isLongSum }: Group, node: Node): boolean {
  if (isLongSum) return isAffine(node);
  const added = node.operands.filter((operand) => !isConstant(operand) && !inputs.has(operand));
  return members.length < MAX_STEPS && inputs.size - 1 + added.length <= MAX_INPUTS;
}

function join({ members, inputs }: Group, node: Node): void {
  inputs.delete(node);
  members.push(node);
  for (const operand of node.operands) if (!isConstant(operand)) inputs.add(operand);
}
