/** The graph in which each kink that yields is made of new variables, which further rows tie to the kink's pieces. */
import type { GraphBuilder } from '../../graph/builder.ts';
import { GraphCopy } from '../../graph/copy.ts';
import { PRODUCT, SQUARE } from '../../graph/formula.ts';
import { type Graph, slotCount } from '../../graph/graph.ts';
import { counting } from '../../graph/index-loops.ts';
import { addedCount, firstHelper, type KinkList, kindOf, orientation } from './kink-list.ts';
import { RowList } from './row-list.ts';

/** A graph whose kinks are exposed, and what becomes of them. */
export interface Rewriting {
  readonly exposed: Graph;
  readonly kinks: KinkList;
}

const KEPT = -1;

/** There is a row for each piece, in their order, with the piece's offset for its side. */
export function buildEpigraphGraph(rewriting: Rewriting): Graph {
  const { exposed, kinks } = rewriting;
  const copy = new GraphCopy(exposed, addedCount(kinks));
  const standIns = addStandIns(rewriting, copy.builder);
  for (const stage of exposed.stages) {
    copy.copy(stage);
    for (let slot = stage.start; slot < stage.start + stage.size; slot++)
      if (standIns[slot] !== KEPT) copy.slots[slot] = standIns[slot];
  }
  const constraints = new Int32Array(exposed.constraints.length + kinks.pieceSlots.length);
  constraints.set(copy.translate(exposed.constraints));
  constraints.set(addRows(rewriting, copy), exposed.constraints.length);
  return copy.finish(constraints);
}

/** The new slot that takes the place of each old one, or KEPT. */
function addStandIns({ exposed, kinks }: Rewriting, builder: GraphBuilder): Int32Array {
  const standIns = new Int32Array(slotCount(exposed)).fill(KEPT);
  const first = exposed.variableCount;
  // The builder drops the squares that are not read.
  const squares = builder.map(SQUARE, [counting(addedCount(kinks), first)]);
  const rows = new RowList();
  const throughRows: number[] = [];
  kinks.slots.forEach((slot, k) => {
    const kind = kindOf(kinks, k);
    standIns[slot] = first + k;
    if (kind === 'abs' || kind === 'max') return;
    if (kind === 'norm') rows.add(squares + k, 0.5);
    else rows.add(first + k, orientation(kinks, k));
    for (let v = firstHelper(kinks, k); v < firstHelper(kinks, k + 1); v++) rows.add(squares + v, 0.5);
    rows.close();
    throughRows.push(slot);
  });
  for (const [i, row] of rows.addTo(builder).entries()) standIns[throughRows[i]] = row;
  return standIns;
}

function addRows({ exposed, kinks }: Rewriting, copy: GraphCopy): Int32Array {
  const { slots, pieceStarts, pieceSlots, pieceWeights } = kinks;
  const first = exposed.variableCount;
  const helpers = counting(addedCount(kinks) - slots.length, first + slots.length);
  const owners = new Int32Array(helpers.length);
  for (let k = 0; k < slots.length; k++) owners.fill(first + k, kinks.helperStarts[k], kinks.helperStarts[k + 1]);
  const products = copy.builder.map(PRODUCT, [owners, helpers]);
  const rows = new RowList();
  for (let k = 0; k < slots.length; k++) {
    const kind = kindOf(kinks, k);
    for (let piece = pieceStarts[k]; piece < pieceStarts[k + 1]; piece++) {
      rows.add(kind === 'norm' ? products + kinks.helperStarts[k] + piece - pieceStarts[k] : first + k, 1);
      rows.add(copy.slots[pieceSlots[piece]], -pieceWeights[piece]);
      if (kind === 'huber') rows.add(first + firstHelper(kinks, k), pieceWeights[piece]);
      rows.close();
    }
  }
  return rows.addTo(copy.builder);
}
