import { Ints, scratchInts, scratchRecord } from './arrays';

/** A binary heap of vertices, the largest gain first. Among equal gains the latest tends to come first. */
@unmanaged
export class GainQueue {
  length: i32;
  gains: Ints;
  private heap: Ints;
  private places: Ints;

  static create(capacity: i32): GainQueue {
    const queue = scratchRecord<GainQueue>();
    queue.length = 0;
    queue.gains = scratchInts(capacity);
    queue.heap = scratchInts(capacity);
    queue.places = scratchInts(capacity);
    return queue;
  }

  insert(vertex: i32, gain: i32): void {
    this.gains[vertex] = gain;
    this.rise(vertex, this.length++);
  }

  raise(vertex: i32, amount: i32): void {
    this.gains[vertex] += amount;
    this.rise(vertex, this.places[vertex]);
  }

  pop(): i32 {
    const heap = this.heap;
    const gains = this.gains;
    const top = heap[0];
    const length = --this.length;
    const last = heap[length];
    let place = 0;
    for (let child = 1; child < length; child = 2 * place + 1) {
      child += i32(child + 1 < length && gains[heap[child + 1]] > gains[heap[child]]);
      if (gains[heap[child]] < gains[last]) break;
      this.put(heap[child], place);
      place = child;
    }
    this.put(last, place);
    return top;
  }

  private rise(vertex: i32, place: i32): void {
    for (const gain = this.gains[vertex]; place > 0; place = (place - 1) >> 1) {
      const above = this.heap[(place - 1) >> 1];
      if (this.gains[above] > gain) break;
      this.put(above, place);
    }
    this.put(vertex, place);
  }

  @inline
  private put(vertex: i32, place: i32): void {
    this.heap[place] = vertex;
    this.places[vertex] = place;
  }
}
