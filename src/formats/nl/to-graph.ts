/** Turns scalar expressions into a graph: sums become linear stages, and pieces of one shape become one map. */
import { type Graph, type LinearStage, NO_SLOT, type Stage } from '../../model/graph/graph.ts';
import { countUses, type Expressions, type Forest, markUnconditional } from './expressions.ts';
import { type Family, mapOf, PieceWalker } from './pieces.ts';

/** A sum of more terms is a linear row, so that sums of different lengths do not each make a new formula. */
const FUSED_TERMS = 4;
/** A shared expression of up to this many nodes is recomputed by each formula that uses it. */
const REPEATED_SIZE = 6;
/** An expression is cut where it passes this many nodes, which bounds the size and depth of every formula. */
const PIECE_SIZE = 48;
/** A piece is computed at every point, so a branch stays whole for longer, inside the formula that guards it. */
const PIECE_SIZE_IN_BRANCH = 400;

/** Nodes that read only the slots of earlier levels. */
interface Level {
  readonly rows: number[];
  readonly families: Map<string, Family>;
}

export function groupIntoGraph(forest: Forest, constraintCount: number): Graph {
  const { expressions, roots } = forest;
  const { variableCount } = expressions;
  const slots = new Int32Array(expressions.size);
  for (let i = 0; i < variableCount; i++) slots[i] = i;
  const stages: Stage[] = [];
  let nextSlot = variableCount;
  const place = (nodes: readonly number[]) => {
    const start = nextSlot;
    for (const node of nodes) slots[node] = nextSlot++;
    return { start, size: nodes.length };
  };
  for (const { rows, families } of sortIntoLevels(expressions, chooseStoredNodes(forest))) {
    if (rows.length > 0) stages.push({ kind: 'linear', ...place(rows), ...linearRowsOf(expressions, rows, slots) });
    for (const family of families.values()) {
      stages.push({ kind: 'map', ...place(family.members), ...mapOf(expressions, family, slots) });
    }
  }
  return {
    variableCount,
    parameterCount: 0,
    stages,
    objective: roots.length > constraintCount ? slots[roots[constraintCount]] : NO_SLOT,
    constraints: roots.slice(0, constraintCount).map((root) => slots[root]),
  };
}

/** Marks the nodes that get a slot. A stored sum is a linear row; any other stored node is the top of a piece. */
function chooseStoredNodes(forest: Forest): Uint8Array {
  const { size, ops, starts, operands, variableCount } = forest.expressions;
  const uses = countUses(forest);
  const unconditional = markUnconditional(forest);
  const stored = new Uint8Array(size).fill(1, 0, variableCount);
  const sizes = new Int32Array(size).fill(1);
  for (let node = variableCount; node < size; node++) {
    if (uses[node] === 0) continue;
    let nodes = 1;
    let isLinear = true;
    for (let k = starts[node]; k < starts[node + 1]; k++) {
      nodes += sizes[operands[k]];
      isLinear &&= operands[k] < variableCount;
    }
    const isLongSum = ops[node] === 'sum' && starts[node + 1] - starts[node] > FUSED_TERMS;
    const isCut = unconditional[node]
      ? isLongSum || nodes > (uses[node] > 1 ? REPEATED_SIZE : PIECE_SIZE)
      : (isLongSum && isLinear) || nodes > PIECE_SIZE_IN_BRANCH;
    if (isCut) stored[node] = 1;
    else sizes[node] = nodes;
  }
  for (const root of forest.roots) stored[root] = 1;
  for (let node = size - 1; node >= variableCount; node--) {
    if (stored[node] && ops[node] === 'sum')
      for (let k = starts[node]; k < starts[node + 1]; k++) stored[operands[k]] = 1;
  }
  return stored;
}

function sortIntoLevels(expressions: Expressions, stored: Uint8Array): Level[] {
  const { size, ops, starts, operands, variableCount } = expressions;
  const walker = new PieceWalker(expressions, stored);
  const levels: Level[] = [];
  /** How many levels must have run before a node can be computed, or read if it is stored. */
  const depths = new Int32Array(size);
  for (let node = variableCount; node < size; node++) {
    let depth = 0;
    for (let k = starts[node]; k < starts[node + 1]; k++) depth = Math.max(depth, depths[operands[k]]);
    depths[node] = depth + stored[node];
    if (!stored[node]) continue;
    levels[depth] ??= { rows: [], families: new Map() };
    if (ops[node] === 'sum' || ops[node] === 'constant') levels[depth].rows.push(node);
    else walker.addToFamily(node, levels[depth].families);
  }
  return levels;
}

function linearRowsOf(
  { starts, operands, weights, values }: Expressions,
  rows: readonly number[],
  slots: Int32Array,
): Omit<LinearStage, 'kind' | 'start' | 'size'> {
  const rowStarts = new Int32Array(rows.length + 1);
  for (const [i, node] of rows.entries()) rowStarts[i + 1] = rowStarts[i] + starts[node + 1] - starts[node];
  const columns = new Int32Array(rowStarts[rows.length]);
  const coefficients = new Float64Array(columns.length);
  let filled = 0;
  for (const node of rows) {
    for (let k = starts[node]; k < starts[node + 1]; k++) {
      columns[filled] = slots[operands[k]];
      coefficients[filled++] = weights[k];
    }
  }
  return { rowStarts, columns, coefficients, offsets: Float64Array.from(rows, (node) => values[node]) };
}
