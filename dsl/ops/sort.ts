/** The largest entries along the last axis. Equal ones keep their order, as in tfjs. */
import type * as tf from '@tensorflow/tfjs-core';
import { counting } from '../../src/model/graph/index-loops.ts';
import { binary, select } from '../trace/algebra.ts';
import { constantData, constantNode, expand, type Node } from '../trace/node.ts';
import { concat, pick, strided } from '../trace/structure.ts';
import type { Inputs, Traced } from './kernel.ts';

interface Ranking {
  readonly values: Node;
  /** Where each value stood in its run. */
  readonly places: Node;
}

export function topK({ x }: Inputs, { k }: tf.TopKAttrs): Traced[] {
  const length = x.shape.at(-1) as number;
  const data = constantData(x.node);
  const { values, places } = data ? sortData(x.node, expand(data, x.node.size), length) : sortByNetwork(x.node, length);
  const head = (runs: Node): Node => strided(runs, [runs.size / length || 0, k], [length, 1]);
  const shape = x.shape.with(-1, k);
  return [
    { node: head(values), shape, dtype: x.dtype },
    { node: head(places), shape, dtype: 'int32' },
  ];
}

function sortData(node: Node, data: Float64Array, length: number): Ranking {
  const order = counting(data.length);
  for (let first = 0; first < data.length; first += length)
    order.subarray(first, first + length).sort((i, j) => data[j] - data[i] || i - j);
  return { values: pick(node, order), places: constantNode(Float64Array.from(order, (i) => i % length)) };
}

/** A graph cannot branch on a variable, so it sorts by a fixed list of comparisons: Batcher's merge exchange (Knuth 1998, 5.2.2 M). */
function sortByNetwork(runs: Node, length: number): Ranking {
  let ranking = { values: runs, places: constantNode(new Float64Array(runs.size).map((_, i) => i % length)) };
  const top = length > 1 ? 2 ** Math.ceil(Math.log2(length) - 1) : 0;
  for (let bit = top; bit > 0; bit >>= 1) {
    for (let span = top, distance = bit, wanted = 0; distance > 0; distance = span - bit, span >>= 1, wanted = bit) {
      const firsts = counting(runs.size).filter(
        (i) => (i % length) + distance < length && ((i % length) & bit) === wanted,
      );
      ranking = exchange(
        ranking,
        firsts,
        firsts.map((i) => i + distance),
      );
    }
  }
  return ranking;
}

/** Puts the larger of each pair first. */
function exchange({ values, places }: Ranking, firsts: Int32Array, seconds: Int32Array): Ranking {
  const [a, b, placeOfA, placeOfB] = [values, places].flatMap((all) => [pick(all, firsts), pick(all, seconds)]);
  const isEarlierTie = binary('and', binary('equal', a, b), binary('less', placeOfB, placeOfA));
  const isSwapped = binary('or', binary('less', a, b), isEarlierTie);
  const sources = counting(values.size);
  firsts.forEach((first, pair) => {
    sources[first] = values.size + pair;
    sources[seconds[pair]] = values.size + firsts.length + pair;
  });
  const update = (all: Node, ofA: Node, ofB: Node): Node =>
    pick(concat([all, select(isSwapped, ofB, ofA), select(isSwapped, ofA, ofB)]), sources);
  return { values: update(values, a, b), places: update(places, placeOfA, placeOfB) };
}
