/** The second pass of the graph builder: small stages of one form and depth are joined, and slots are renumbered. */

import type { Formula, FormulaNode } from './formula.ts';
import type { LinearStage, MapStage, Operand, Stage } from './graph.ts';
import { areUnmoved, countInto, gatherInto, largestAt } from './index-loops.ts';
import { type Piece, slotOperands } from './prune.ts';

/** A map of this many elements repays a loop of its own, with its constants written in. */
export const LARGE_MAP = 256;

/** Map stages whose formulas differ at most in their constants, at any depth, and so can share one loop. */
interface Family {
  readonly first: MapStage;
  /** The positions of the constants that differ. They become further inputs. */
  readonly varying: Set<number>;
  formula?: Formula;
}

interface Group {
  readonly pieces: Piece[];
  readonly family: Family | undefined;
}

export function mergeStages(
  pieces: readonly Piece[],
  inputCount: number,
  slotCount: number,
): { stages: Stage[]; finalSlots: Int32Array } {
  const finalSlots = new Int32Array(slotCount);
  countInto(finalSlots, 0, inputCount, 0);
  let next = inputCount;
  const stages = groupPieces(pieces, slotCount).map((group) => {
    const start = next;
    for (const { stage, kept } of group.pieces) {
      if (kept) for (let i = 0; i < stage.size; i++) finalSlots[stage.start + kept[i]] = next + i;
      else countInto(finalSlots, stage.start, stage.size, next);
      next += stage.size;
    }
    return joinGroup(group, start, next - start, finalSlots);
  });
  return { stages, finalSlots };
}

/** The groups come in order of depth, so each reads only earlier ones. */
function groupPieces(pieces: readonly Piece[], slotCount: number): Group[] {
  const depths = new Int32Array(slotCount);
  const families = new Map<string, Family>();
  const levels: Map<unknown, Group>[] = [];
  for (const piece of pieces) {
    const { stage, kept } = piece;
    let depth = 0;
    for (const slots of slotOperands(stage)) depth = largestAt(depths, slots, depth);
    depths.fill(depth + 1, stage.start, stage.start + (kept ? kept[stage.size - 1] + 1 : stage.size));
    const family = stage.kind === 'map' ? joinFamily(stage, families) : undefined;
    const key = family ?? (stage.kind === 'linear' ? stage.kind : stage);
    levels[depth] ??= new Map();
    const group = levels[depth].get(key);
    if (group) group.pieces.push(piece);
    else levels[depth].set(key, { pieces: [piece], family });
  }
  return levels.flatMap((level) => [...level.values()]);
}

function joinFamily(stage: MapStage, families: Map<string, Family>): Family {
  if (stage.size >= LARGE_MAP) return { first: stage, varying: new Set() };
  const key = formKey(stage);
  const family = families.get(key) ?? { first: stage, varying: new Set() };
  families.set(key, family);
  stage.formula.forEach((node, position) => {
    if (node.op === 'constant' && !Object.is(node.value, constantAt(family.first, position))) {
      family.varying.add(position);
    }
  });
  return family;
}

/** Equal for stages that differ only in their constants. Small whole exponents count, as they need no call of pow. */
function formKey({ formula, inputs, label }: MapStage): string {
  const LARGEST_PLAIN_EXPONENT = 4;
  let key = '';
  for (const input of inputs) key += input instanceof Int32Array ? 's' : 'c';
  for (const node of formula) {
    key += ` ${node.op}`;
    if (node.op === 'input') key += node.index;
    if ('a' in node) key += node.a;
    if ('b' in node) key += `,${node.b}`;
    if ('c' in node) key += `,${node.c}`;
    const exponent = node.op === 'pow' ? formula[node.b] : undefined;
    if (exponent?.op !== 'constant' || !Number.isInteger(exponent.value)) continue;
    if (Math.abs(exponent.value) <= LARGEST_PLAIN_EXPONENT) key += `^${exponent.value}`;
  }
  return `${key};${label ?? ''}`;
}

function constantAt({ formula }: MapStage, position: number): number {
  return (formula[position] as Extract<FormulaNode, { op: 'constant' }>).value;
}

function joinGroup({ pieces, family }: Group, start: number, size: number, finalSlots: Int32Array): Stage {
  const stages = pieces.map((piece) => piece.stage);
  const [first] = stages;
  switch (first.kind) {
    case 'linear':
      return joinLinear(stages as LinearStage[], start, size, finalSlots);
    case 'map':
      return joinMaps(stages as MapStage[], family as Family, start, size, finalSlots);
    case 'product': {
      const [left, right] = [first.left, first.right].map((operand) => joinOperands([operand], finalSlots));
      return { ...first, start, left, right };
    }
    case 'scan':
      return { ...first, start, input: joinSlots([first.input], finalSlots) };
  }
}

function joinLinear(stages: LinearStage[], start: number, size: number, finalSlots: Int32Array): LinearStage {
  const rowStarts = new Int32Array(size + 1);
  let row = 0;
  for (const stage of stages) {
    const base = rowStarts[row];
    for (let i = 1; i <= stage.size; i++) rowStarts[++row] = base + stage.rowStarts[i];
  }
  const slots = stages.map((stage) => stage.columns);
  const coefficients = joinValues(stages.map((stage) => stage.coefficients));
  const offsets = joinValues(stages.map((stage) => stage.offsets));
  return { kind: 'linear', start, size, rowStarts, columns: joinSlots(slots, finalSlots), coefficients, offsets };
}

function joinMaps(stages: MapStage[], family: Family, start: number, size: number, finalSlots: Int32Array): MapStage {
  const { first } = family;
  const varying = [...family.varying];
  const inputs = first.inputs.map((_, index) => {
    const operands = stages.map((stage) => stage.inputs[index]);
    return joinOperands(operands, finalSlots);
  });
  for (const position of varying) {
    const values = new Float64Array(size);
    let next = 0;
    for (const stage of stages) {
      values.fill(constantAt(stage, position), next, next + stage.size);
      next += stage.size;
    }
    inputs.push(values);
  }
  family.formula ??= first.formula.map((node, position) =>
    family.varying.has(position) ? { op: 'input', index: first.inputs.length + varying.indexOf(position) } : node,
  );
  return { kind: 'map', start, size, formula: family.formula, inputs, ...(first.label && { label: first.label }) };
}

/** A lone operand of data or of variables is kept as it is, so that stages and graphs can share it. */
function joinOperands(operands: Operand[], finalSlots: Int32Array): Operand {
  const [first] = operands;
  if (operands.length === 1 && (first instanceof Float64Array || areUnmoved(first, finalSlots))) return first;
  return first instanceof Int32Array
    ? joinSlots(operands as Int32Array[], finalSlots)
    : joinValues(operands as Float64Array[]);
}

function joinSlots(parts: Int32Array[], finalSlots: Int32Array): Int32Array {
  const joined = new Int32Array(totalLength(parts));
  let next = 0;
  for (const part of parts) {
    gatherInto(joined, next, finalSlots, part);
    next += part.length;
  }
  return joined;
}

function joinValues(parts: Float64Array[]): Float64Array {
  const joined = new Float64Array(totalLength(parts));
  let next = 0;
  for (const part of parts) {
    joined.set(part, next);
    next += part.length;
  }
  return joined;
}

function totalLength(parts: Operand[]): number {
  return parts.reduce((length, part) => length + part.length, 0);
}
