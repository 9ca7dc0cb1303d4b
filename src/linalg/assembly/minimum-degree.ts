// Approximate minimum degree (Amestoy, Davis and Duff 1996).
//
// Elimination is simulated on a quotient graph. An eliminated vertex becomes an *element*, which stands for the clique
// of its list. Each remaining *variable* lists its elements first, then the variables it still touches directly.

import { Ints, NONE, rewindScratch, scratch, scratchInts, scratchMark } from './arrays';
import { Graph } from './graph';
import { checkpoint } from './host';

/** A few milliseconds' worth on a large graph. */
const PIVOTS_PER_CHECKPOINT = 4096;

/** A variable or an element. The fields that one step reads together share a cache line. */
@unmanaged
class Vertex {
  /** Where its list is in the pool. */
  start: i32;
  length: i32;
  elementCount: i32;
  /** The number of vertices that a variable stands for: negated while in the pivot's list, 0 once gone. */
  weight: i32;
  /** A bound on a variable's external degree, or the weight of an element's list. */
  degree: i32;
  /** For an element, `epoch` plus its weight outside the pivot's list, or ABSORBED. */
  stamp: i32;
  /** Links among variables of one degree. In the pivot's list they hold a hash chain and the hash. */
  next: i32;
  previous: i32;
}

const ABSORBED = 0;
const FIRST_EPOCH = 2;

let vertices: usize = 0;
let size = 0;
let candidateCount = 0;
let pool: Ints = changetype<Ints>(0);
let poolEnd = 0;
let poolCapacity = 0;
let degreeHeads: Ints = changetype<Ints>(0);
let hashHeads: Ints = changetype<Ints>(0);
let hashMask = 0;
/** Rings of the vertices that are eliminated together. */
let companions: Ints = changetype<Ints>(0);
let leastDegree = 0;
let epoch = 0;
let heaviestElement = 0;
let eliminated = 0;

function at(index: i32): Vertex {
  return changetype<Vertex>(vertices + <usize>index * offsetof<Vertex>());
}

/** Orders the first `count` vertices. Any others are a halo: they add to degrees, and are never eliminated. */
export function orderByMinimumDegree(graph: Graph, count: i32, order: Ints): void {
  const mark = scratchMark();
  prepare(graph, count);
  for (let placed = 0, pivots = 1; placed < count; pivots++) {
    if (pivots % PIVOTS_PER_CHECKPOINT === 0) checkpoint();
    while (degreeHeads[leastDegree] === NONE) leastDegree++;
    const pivot = degreeHeads[leastDegree];
    eliminate(pivot);
    let member = pivot;
    do {
      order[placed++] = member;
      member = companions[member];
    } while (member !== pivot);
  }
  rewindScratch(mark);
}

function prepare(graph: Graph, count: i32): void {
  size = graph.size;
  candidateCount = count;
  vertices = scratch(<u64>size * offsetof<Vertex>());
  poolEnd = graph.arcCount;
  poolCapacity = poolEnd + poolEnd / 4 + 2 * size;
  pool = scratchInts(poolCapacity).copy(graph.neighbours, poolEnd);
  degreeHeads = scratchInts(size + 1).fill(NONE, size + 1);
  hashMask = (1 << min(14, 32 - clz(size))) - 1;
  hashHeads = scratchInts(hashMask + 1).fill(NONE, hashMask + 1);
  companions = scratchInts(size);
  leastDegree = heaviestElement = eliminated = 0;
  epoch = FIRST_EPOCH;
  for (let i = 0; i < size; i++) {
    const vertex = at(i);
    vertex.start = graph.starts[i];
    vertex.length = vertex.degree = graph.degree(i);
    vertex.elementCount = 0;
    vertex.weight = vertex.stamp = 1;
    companions[i] = i;
    enqueue(i);
  }
}

function eliminate(pivot: i32): void {
  const element = at(pivot);
  dequeue(pivot);
  eliminated += element.weight;
  element.weight = 0;
  formElement(element);
  weighOverlaps(element);
  updateVariables(pivot);
  heaviestElement = max(heaviestElement, element.degree);
  epoch += heaviestElement + 1;
  mergeTwins(element);
  requeueVariables(element);
  if (epoch > i32.MAX_VALUE - 3 * size) resetStamps();
}

function enqueue(index: i32): void {
  if (index >= candidateCount) return;
  const vertex = at(index);
  const head = degreeHeads[vertex.degree];
  vertex.next = head;
  vertex.previous = NONE;
  if (head !== NONE) at(head).previous = index;
  degreeHeads[vertex.degree] = index;
  leastDegree = min(leastDegree, vertex.degree);
}

function dequeue(index: i32): void {
  if (index >= candidateCount) return;
  const vertex = at(index);
  if (vertex.next !== NONE) at(vertex.next).previous = vertex.previous;
  if (vertex.previous !== NONE) at(vertex.previous).next = vertex.next;
  else degreeHeads[vertex.degree] = vertex.next;
}

/** Replaces the pivot's list by the union of its variables and those of its elements, which it absorbs. */
function formElement(element: Vertex): void {
  const isInPlace = element.elementCount === 0;
  if (!isInPlace && poolEnd + min(element.degree, size) > poolCapacity) compactPool();
  const list = pool.from(element.start);
  const start = isInPlace ? element.start : poolEnd;
  let end = start;
  let weight = 0;
  for (let k = 0, elementCount = element.elementCount; k <= elementCount; k++) {
    let members = list.from(k);
    let length = element.length - k;
    if (k < elementCount) {
      const absorbed = at(list[k]);
      members = pool.from(absorbed.start);
      length = absorbed.length;
      absorbed.stamp = ABSORBED;
      absorbed.length = 0;
    }
    for (let j = 0; j < length; j++) {
      const index = members[j];
      const variable = at(index);
      if (variable.weight <= 0) continue;
      weight += variable.weight;
      variable.weight = -variable.weight;
      pool[end++] = index;
      dequeue(index);
    }
  }
  if (!isInPlace) poolEnd = end;
  element.start = start;
  element.length = end - start;
  element.degree = weight;
}

/** Stamps each element that meets the new one with the weight that it has outside it. */
function weighOverlaps(element: Vertex): void {
  const members = pool.from(element.start);
  const base = epoch;
  for (let j = 0, length = element.length; j < length; j++) {
    const variable = at(members[j]);
    const list = pool.from(variable.start);
    const negatedWeight = variable.weight;
    for (let k = 0, count = variable.elementCount; k < count; k++) {
      const other = at(list[k]);
      const stamp = other.stamp;
      if (stamp !== ABSORBED) other.stamp = (stamp >= base ? stamp : other.degree + base) + negatedWeight;
    }
  }
}

/** Prunes the list of each variable in the new element, bounds its degree outside that element, and hashes it. */
function updateVariables(pivot: i32): void {
  const element = at(pivot);
  const members = pool.from(element.start);
  const base = epoch;
  for (let j = 0, length = element.length; j < length; j++) {
    const index = members[j];
    const variable = at(index);
    const list = pool.from(variable.start);
    let kept = 0;
    let degree = 0;
    let hash = 0;
    for (let k = 0, count = variable.elementCount; k < count; k++) {
      const entry = list[k];
      const outside = at(entry).stamp - base;
      if (outside > 0) {
        degree = min(degree + outside, size);
        hash += entry;
        list[kept++] = entry;
      } else if (outside === 0) {
        at(entry).stamp = ABSORBED;
        at(entry).length = 0;
      }
    }
    const elementCount = kept;
    for (let k = variable.elementCount, count = variable.length; k < count; k++) {
      const entry = list[k];
      const weight = at(entry).weight;
      if (weight <= 0) continue;
      degree += weight;
      hash += entry;
      list[kept++] = entry;
    }
    if (kept === 0 && index < candidateCount) {
      // It touches nothing but the new element, so it goes with the pivot and adds no fill.
      element.degree += variable.weight;
      eliminated -= variable.weight;
      retire(index, pivot);
      continue;
    }
    // There is room, since the pivot or an element that it absorbed has left the list.
    list[kept] = list[elementCount];
    list[elementCount] = list[0];
    list[0] = pivot;
    variable.length = kept + 1;
    variable.elementCount = elementCount + 1;
    variable.degree = min(variable.degree, degree);
    if (index >= candidateCount) continue;
    variable.previous = hash;
    variable.next = hashHeads[hash & hashMask];
    hashHeads[hash & hashMask] = index;
  }
}

function retire(index: i32, leader: i32): void {
  at(index).weight = 0;
  at(index).length = 0;
  companions.swap(index, leader);
}

/** Merges the variables of the new element that have equal lists. */
function mergeTwins(element: Vertex): void {
  const members = pool.from(element.start);
  for (let j = 0, length = element.length; j < length; j++) {
    if (members[j] >= candidateCount || at(members[j]).weight === 0) continue;
    const bucket = at(members[j]).previous & hashMask;
    let index = hashHeads[bucket];
    hashHeads[bucket] = NONE;
    for (; index !== NONE && at(index).next !== NONE; index = at(index).next) absorbTwins(index);
  }
}

function absorbTwins(index: i32): void {
  const variable = at(index);
  const length = variable.length;
  let isStamped = false;
  for (let before = variable, other = variable.next; other !== NONE; other = before.next) {
    const twin = at(other);
    let k = 0;
    if (twin.previous === variable.previous && twin.length === length) {
      if (!isStamped) for (let i = 1; i < length; i++) at(pool[variable.start + i]).stamp = epoch;
      isStamped = true;
      for (k = 1; k < length && at(pool[twin.start + k]).stamp === epoch; ) k++;
    }
    if (k === length) {
      variable.weight += twin.weight;
      before.next = twin.next;
      retire(other, index);
    } else before = twin;
  }
  if (isStamped) epoch++;
}

function requeueVariables(element: Vertex): void {
  const members = pool.from(element.start);
  let kept = 0;
  for (let j = 0, length = element.length; j < length; j++) {
    const index = members[j];
    const variable = at(index);
    const weight = -variable.weight;
    if (weight === 0) continue;
    variable.weight = weight;
    variable.degree = min(variable.degree + element.degree, size - eliminated) - weight;
    enqueue(index);
    members[kept++] = index;
  }
  element.length = kept;
}

function resetStamps(): void {
  for (let i = 0; i < size; i++) if (at(i).stamp !== ABSORBED) at(i).stamp = 1;
  epoch = FIRST_EPOCH;
}

/** Closes the gaps in the pool. Each live list is found by a negative tag that displaces its first entry. */
function compactPool(): void {
  for (let i = 0; i < size; i++) {
    const vertex = at(i);
    if (vertex.length === 0) continue;
    const first = pool[vertex.start];
    pool[vertex.start] = ~i;
    vertex.start = first;
  }
  let end = 0;
  for (let k = 0; k < poolEnd; ) {
    const tag = pool[k++];
    if (tag >= 0) continue;
    const vertex = at(~tag);
    pool[end] = vertex.start;
    vertex.start = end++;
    for (let left = vertex.length - 1; left > 0; left--) pool[end++] = pool[k++];
  }
  poolEnd = end;
}
