// Multilevel vertex separators (Karypis and Kumar 1998): coarsen, split the coarsest graph, and refine on the way back.

import { Ints, rewindScratch, scratchInts, scratchMark } from './arrays';
import { coarsen, finestLevel, Level, randomBelow } from './coarsening';
import { GainQueue } from './gain-queue';
import { Graph } from './graph';

/** The sides of a vertex are 0, 1 and this. */
export const SEPARATOR = 2;

const COARSEST_SIZE = 60;
/** Coarsening stops when it keeps more than this share of the vertices. */
const STALLED_SHARE = 0.9;
const FIRST_SPLITS = 4;
const HEAVIEST_SIDE = 0.65;
const MAX_PASSES = 10;
/** A pass gives up after so many fruitless moves for each vertex of the separator, up to a limit. */
const PATIENCE_FACTOR = 3;
const MAX_PATIENCE = 400;

let level: Level = changetype<Level>(0);
let sides: Ints = changetype<Ints>(0);
let sideWeights: Ints = changetype<Ints>(0);
let queue: GainQueue = changetype<GainQueue>(0);
/** The separator at the start of a pass, followed by each vertex that joins it. */
let members: Ints = changetype<Ints>(0);
let memberCount = 0;
/** The vertices that have left the separator in this pass. */
let moves: Ints = changetype<Ints>(0);

/** Writes the side of each vertex. No arc joins side 0 to side 1. */
export function findSeparator(graph: Graph, result: Ints): void {
  const mark = scratchMark();
  sideWeights = scratchInts(3);
  queue = GainQueue.create(graph.size);
  members = scratchInts(graph.size);
  moves = scratchInts(graph.size);
  separate(finestLevel(graph), result);
  rewindScratch(mark);
}

function separate(fine: Level, result: Ints): void {
  const size = fine.graph.size;
  const images = scratchInts(size);
  const coarse = size > COARSEST_SIZE ? coarsen(fine, 2 + (2 * fine.totalWeight) / COARSEST_SIZE, images) : fine;
  if (coarse.graph.size > STALLED_SHARE * size) {
    splitCoarsest(fine, result);
    return;
  }
  const coarseSides = scratchInts(coarse.graph.size);
  separate(coarse, coarseSides);
  for (let v = 0; v < size; v++) result[v] = coarseSides[images[v]];
  refine(fine, result);
}

function splitCoarsest(coarsest: Level, result: Ints): void {
  const size = coarsest.graph.size;
  const trial = scratchInts(size);
  let best = Infinity;
  for (let attempt = 0; attempt < FIRST_SPLITS; attempt++) {
    growSide(coarsest, trial);
    refine(coarsest, trial);
    if (cost() >= best) continue;
    best = cost();
    result.copy(trial, size);
  }
}

/** Grows side 0 breadth first from a random vertex, until it is as heavy as side 1. Its fringe is the separator. */
function growSide(coarsest: Level, result: Ints): void {
  const graph = coarsest.graph;
  const fringe = members;
  result.fill(1, graph.size);
  let lead = -coarsest.totalWeight;
  for (let head = 0, tail = 0, seed = randomBelow(graph.size); lead < 0; head++) {
    if (head === tail) {
      while (result[seed] !== 1) seed = (seed + 1) % graph.size;
      fringe[tail++] = seed;
      lead += coarsest.weights[seed];
    }
    const v = fringe[head];
    result[v] = 0;
    lead += coarsest.weights[v];
    for (let k = graph.starts[v]; k < graph.starts[v + 1]; k++) {
      const u = graph.neighbours[k];
      if (result[u] !== 1) continue;
      result[u] = SEPARATOR;
      fringe[tail++] = u;
      lead += coarsest.weights[u];
    }
  }
}

/** The separator's weight over the product of the sides', which prefers a balanced split among equals. */
function cost(): f64 {
  return (sideWeights[SEPARATOR] + 1.0) / sqrt((sideWeights[0] + 1.0) * (sideWeights[1] + 1.0));
}

function refine(target: Level, result: Ints): void {
  level = target;
  sides = result;
  sideWeights.fill(0, 3);
  memberCount = 0;
  for (let v = 0; v < level.graph.size; v++) {
    sideWeights[sides[v]] += level.weights[v];
    if (sides[v] === SEPARATOR) members[memberCount++] = v;
  }
  let side = i32(sideWeights[1] < sideWeights[0]);
  for (let pass = 0, failures = 0; pass < MAX_PASSES && failures < 2; pass++, side = 1 - side) {
    failures = shiftTowards(side) ? 0 : failures + 1;
  }
}

/**
 * One pass in the manner of Fiduccia and Mattheyses. Vertices leave the separator for `side`, best first, and draw
 * their neighbours on the other side into it. The moves after the best state are undone. True if any are left.
 */
function shiftTowards(side: i32): bool {
  const other = 1 - side;
  const weights = level.weights;
  const patience = min(MAX_PATIENCE, PATIENCE_FACTOR * memberCount);
  const weightLimit = <i32>(HEAVIEST_SIDE * level.totalWeight);
  queue.length = 0;
  for (let i = 0; i < memberCount; i++) queue.insert(members[i], gainOf(members[i], other));
  let best = cost();
  let moveCount = 0;
  let keptMoves = 0;
  let keptMembers = memberCount;
  while (queue.length > 0 && moveCount - keptMoves < patience) {
    const v = queue.pop();
    if (sideWeights[side] + weights[v] > weightLimit) break;
    moves[moveCount++] = v;
    release(v, side);
    if (cost() >= best) continue;
    best = cost();
    keptMoves = moveCount;
    keptMembers = memberCount;
  }
  while (moveCount > keptMoves) place(moves[--moveCount], SEPARATOR);
  while (memberCount > keptMembers) place(members[--memberCount], other);
  memberCount = 0;
  for (let i = 0; i < keptMembers; i++) if (sides[members[i]] === SEPARATOR) members[memberCount++] = members[i];
  return keptMoves > 0;
}

function place(v: i32, side: i32): void {
  sideWeights[sides[v]] -= level.weights[v];
  sideWeights[side] += level.weights[v];
  sides[v] = side;
}

/** What the separator would lose if v left it, away from the side `other`. */
function gainOf(v: i32, other: i32): i32 {
  const neighbours = level.graph.neighbours;
  const weights = level.weights;
  let gain = weights[v];
  for (let k = level.graph.starts[v], end = level.graph.starts[v + 1]; k < end; k++) {
    gain -= select(weights[neighbours[k]], 0, sides[neighbours[k]] === other);
  }
  return gain;
}

function release(v: i32, side: i32): void {
  const starts = level.graph.starts;
  const neighbours = level.graph.neighbours;
  const other = 1 - side;
  place(v, side);
  for (let k = starts[v], end = starts[v + 1]; k < end; k++) {
    const u = neighbours[k];
    if (sides[u] !== other) continue;
    const weight = level.weights[u];
    let gain = weight;
    for (let j = starts[u], last = starts[u + 1]; j < last; j++) {
      const w = neighbours[j];
      if (sides[w] === SEPARATOR) queue.raise(w, weight);
      gain -= select(level.weights[w], 0, sides[w] === other);
    }
    place(u, SEPARATOR);
    members[memberCount++] = u;
    queue.insert(u, gain);
  }
}
