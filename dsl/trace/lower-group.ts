/** Turns a group of elementwise nodes into one stage: linear if all its members are affine, and a map otherwise. */

import type { FormulaNode } from '../../src/model/graph/formula.ts';
import type { Operand } from '../../src/model/graph/graph.ts';
import { counting } from '../../src/model/graph/index-loops.ts';
import { LARGE_MAP } from '../../src/model/graph/merge.ts';
import type { Emitter, Places } from './emitter.ts';
import { computeElementwise, indexMask } from './fold.ts';
import { type Group, isAffine } from './fusion.ts';
import { checkSize, constantData, elementwiseOp, expand, isConstant, type Node } from './node.ts';

type PlacesOf = (node: Node) => Places;

const ZERO = Float64Array.of(0);
const ONE = Float64Array.of(1);

export function lowerGroup(group: Group, placesOf: PlacesOf, emitter: Emitter): Places {
  return group.members.every(isAffine) ? lowerAffine(group, placesOf, emitter) : lowerMap(group, placesOf, emitter);
}

function lowerMap({ members, inputs: leaves }: Group, placesOf: PlacesOf, emitter: Emitter): Places {
  const formula: FormulaNode[] = [];
  const inputs: Operand[] = [];
  const positions = new Map<Node, number>();
  const append = (node: Node, step: FormulaNode): number => {
    positions.set(node, formula.length);
    return formula.push(step) - 1;
  };
  const appendLeaf = (node: Node): number => {
    const data = constantData(node);
    if (data?.length === 1) return append(node, { op: 'constant', value: data[0] });
    return append(node, { op: 'input', index: inputs.push(data ?? placesOf(node)) - 1 });
  };
  // A small map keeps the order of its formula, which it may share with others.
  if (members[0].size >= LARGE_MAP) for (const leaf of inOrder(leaves, placesOf)) appendLeaf(leaf);
  for (const member of members.toReversed()) {
    const op = elementwiseOp(member);
    const [a, b, c] = member.operands.map((operand) => positions.get(operand) ?? appendLeaf(operand));
    const step = c !== undefined ? { op, a, b, c } : b !== undefined ? { op, a, b } : { op, a };
    append(member, step as FormulaNode);
  }
  return emitter.map(formula, inputs);
}

/** The slices of a stencil in the order of their variables, so that its derivatives are rows of a Jacobian as they stand. */
function inOrder(inputs: ReadonlySet<Node>, placesOf: PlacesOf): Node[] {
  return [...inputs].sort((a, b) => placesOf(a)[0] - placesOf(b)[0]);
}

function lowerAffine({ members, inputs }: Group, placesOf: PlacesOf, emitter: Emitter): Places {
  const { size } = members[0];
  const { weights, offset } = spreadWeights(members);
  const width = inputs.size;
  const rowStarts = counting(size + 1, 0, width);
  const columns = new Int32Array(checkSize(size * width));
  const coefficients = new Float64Array(size * width);
  [...inputs].forEach((input, term) => {
    const places = placesOf(input);
    const weight = weights.get(input) as Float64Array;
    const mask = indexMask(weight);
    for (let row = 0; row < size; row++) {
      columns[row * width + term] = places[row];
      coefficients[row * width + term] = weight[row & mask];
    }
  });
  return emitter.linear({ rowStarts, columns, coefficients, offsets: expand(offset, size) });
}

/** The weight with which each node enters the root, by one reverse sweep, and the sum of the constant terms. */
function spreadWeights(members: readonly Node[]): { weights: Map<Node, Float64Array>; offset: Float64Array } {
  const weights = new Map<Node, Float64Array>([[members[0], ONE]]);
  let offset: Float64Array = ZERO;
  const pass = (operand: Node, weight: Float64Array): void => {
    const data = constantData(operand);
    const earlier = weights.get(operand);
    if (data) offset = computeElementwise('add', [offset, computeElementwise('multiply', [weight, data])]);
    else weights.set(operand, earlier ? computeElementwise('add', [earlier, weight]) : weight);
  };
  for (const member of members) {
    const op = elementwiseOp(member);
    const weight = weights.get(member) as Float64Array;
    const [a, b] = member.operands;
    if (op === 'multiply' || op === 'divide') {
      const [term, factor] = isConstant(b) ? [a, b] : [b, a];
      pass(term, computeElementwise(op, [weight, constantData(factor) as Float64Array]));
      continue;
    }
    if (b) pass(a, weight);
    pass(b ?? a, op === 'add' ? weight : computeElementwise('negate', [weight]));
  }
  return { weights, offset };
}
