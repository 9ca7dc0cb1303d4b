/** The kinks that yield, each as the largest of some smooth pieces. */
import { type Graph, NO_SLOT } from '../../graph/graph.ts';
import { accumulate } from '../../graph/index-loops.ts';
import type { Ball } from './balls.ts';
import { CONSTANT, type Facts, KINKED } from './facts.ts';
import { findComponents } from './norms.ts';
import { INDIRECT, type Pressures, YIELDS } from './pressure.ts';
import { type Call, callAt, rowAt, substitute, type Term } from './reading.ts';
import { POSITIVE } from './signs.ts';

export const KINK_KINDS = ['abs', 'max', 'min', 'norm', 'huber'] as const;
export type KinkKind = (typeof KINK_KINDS)[number];

/**
 * Kink k becomes the added variable t of the same number, with t ≥ floor and t ≥ weight·slot + offset for each of its
 * pieces. t stands for the kink's value, or for its negative if the kink is a `min`. Two kinds have helpers v as well:
 * - A `huber` of r is the least value of ½v² + |r − v| (Mangasarian and Musicant 2000). Its pieces are ±r, less ±v.
 * - A `norm` has one for each entry of u, and those are its pieces. Its t is the a of u = a·v.
 */
export interface KinkList {
  /** In rising order, so a kink comes after those inside it. */
  readonly slots: Int32Array;
  /** Positions in KINK_KINDS. */
  readonly kinds: Uint8Array;
  readonly floors: Float64Array;
  /** 1 where a function that is not linear reads the kink, so that the pressure on t may fade away. */
  readonly isIndirect: Uint8Array;
  /** The helpers follow all the variables t. */
  readonly helperStarts: Int32Array;
  readonly pieceStarts: Int32Array;
  readonly pieceSlots: Int32Array;
  readonly pieceWeights: Float64Array;
  readonly pieceOffsets: Float64Array;
}

export function kindOf({ kinds }: KinkList, k: number): KinkKind {
  return KINK_KINDS[kinds[k]];
}

/** Counted from the first added variable. */
export function firstHelper({ slots, helperStarts }: KinkList, k: number): number {
  return slots.length + helperStarts[k];
}

export function addedCount(kinks: KinkList): number {
  return firstHelper(kinks, kinks.slots.length);
}

/** The value of the kink's slot is this times t. */
export function orientation(kinks: KinkList, k: number): number {
  return kindOf(kinks, k) === 'min' ? -1 : 1;
}

export function areListsEqual(a: KinkList, b: KinkList): boolean {
  return (Object.keys(a) as (keyof KinkList)[]).every(
    (key) => a[key].length === b[key].length && a[key].every((value: number, i: number) => value === b[key][i]),
  );
}

/** What is known of a graph whose kinks are exposed. */
export interface Analysis {
  readonly graph: Graph;
  readonly facts: Facts;
  readonly pressures: Pressures;
  readonly readers: Int32Array;
  /** The rows that have been made smooth in that graph already. */
  readonly balls: readonly Ball[];
}

export function listKinks(analysis: Analysis): KinkList {
  const { graph, facts, pressures } = analysis;
  const list = { slots: [], kinds: [], floors: [], isIndirect: [], helpers: [], pieces: [] } as Record<
    string,
    number[]
  >;
  const pieces = { slots: [] as number[], weights: [] as number[], offsets: [] as number[] };
  const isAbsorbed = new Uint8Array(facts.bend.length);
  // Outer kinks go first, as they take in others.
  for (let slot = isAbsorbed.length - 1; slot >= 0; slot--) {
    if (!(pressures.onSlots[slot] & YIELDS) || isAbsorbed[slot]) continue;
    const call = callAt(graph, slot) as Call;
    const kind = kindOfCall(call);
    const isIndirect = (pressures.onSlots[slot] & INDIRECT) !== 0;
    const terms = findPieces(analysis, call, isAbsorbed);
    // Functions that are not linear have been judged on the kink's interval, so t has to keep to it.
    let floor = isIndirect || kind === 'norm' ? (kind === 'min' ? -facts.upper[slot] : facts.lower[slot]) : -Infinity;
    const before = pieces.slots.length;
    for (const term of terms) {
      if (term.slot === NO_SLOT) floor = Math.max(floor, term.offset);
      else {
        pieces.slots.push(term.slot);
        pieces.weights.push(term.weight);
        pieces.offsets.push(term.offset);
      }
    }
    list.slots.push(slot);
    list.kinds.push(KINK_KINDS.indexOf(kind));
    list.floors.push(floor);
    list.isIndirect.push(Number(isIndirect));
    list.helpers.push(kind === 'norm' ? terms.length : Number(kind === 'huber'));
    list.pieces.push(pieces.slots.length - before);
  }
  return {
    slots: Int32Array.from(list.slots).reverse(),
    kinds: Uint8Array.from(list.kinds).reverse(),
    floors: Float64Array.from(list.floors).reverse(),
    isIndirect: Uint8Array.from(list.isIndirect).reverse(),
    helperStarts: startsOf(list.helpers),
    pieceStarts: startsOf(list.pieces),
    pieceSlots: Int32Array.from(pieces.slots).reverse(),
    pieceWeights: Float64Array.from(pieces.weights).reverse(),
    pieceOffsets: Float64Array.from(pieces.offsets).reverse(),
  };
}

function startsOf(reversedCounts: readonly number[]): Int32Array {
  const starts = Int32Array.from([...reversedCounts, 0]).reverse();
  accumulate(starts);
  return starts;
}

export function kindOfCall({ step: { op } }: Call): KinkKind {
  return op === 'abs' || op === 'max' || op === 'min' || op === 'huber' ? op : 'norm';
}

/** A piece that is itself a kink, with no other reader, adds its own pieces. So an ∞-norm needs one variable. */
function findPieces({ graph, facts, pressures, readers }: Analysis, call: Call, isAbsorbed: Uint8Array): Term[] {
  const kind = kindOfCall(call);
  if (kind === 'norm') return findComponents(graph, facts, call.operands[0].slot) as Term[];
  const pending = branchesOf(call, { slot: NO_SLOT, weight: kind === 'min' ? -1 : 1, offset: 0 });
  if (kind === 'huber') return pending;
  const pieces: Term[] = [];
  for (let term = pending.pop(); term; term = pending.pop()) {
    const { slot } = term;
    const isPrivate = slot !== NO_SLOT && facts.dependence[slot] === KINKED && readers[slot] === 1;
    const row = isPrivate ? rowAt(graph, slot) : undefined;
    const isConvex =
      isPrivate && pressures.onSlots[slot] & YIELDS && term.weight > 0 === (facts.bend[slot] === POSITIVE);
    const inner = isConvex ? callAt(graph, slot) : undefined;
    if (row?.columns.length === 1)
      pending.push(substitute(term, { slot: row.columns[0], weight: row.coefficients[0], offset: row.offset }));
    else if (inner && kindOfCall(inner) !== 'norm' && kindOfCall(inner) !== 'huber') {
      isAbsorbed[slot] = 1;
      pending.push(...branchesOf(inner, term));
    } else if (slot !== NO_SLOT && facts.dependence[slot] === CONSTANT && facts.isPoint(slot))
      pieces.push(substitute(term, { slot: NO_SLOT, weight: 0, offset: facts.lower[slot] }));
    else pieces.push(term);
  }
  return pieces;
}

function branchesOf({ operands }: Call, outer: Term): Term[] {
  if (operands.length === 1) return [substitute(outer, operands[0]), substitute(outer, operands[0], -1)];
  return operands.map((operand) => substitute(outer, operand));
}
