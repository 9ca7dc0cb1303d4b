const EMPTY = -1;
/** An odd number near 2³²/φ, which spreads neighbouring keys evenly (Knuth, volume 3, section 6.4). */
const MULTIPLIER = 0x9e3779b1;

const number = new Float64Array(1);
const words = new Int32Array(number.buffer);

export function mixInteger(hash: number, value: number): number {
  const mixed = Math.imul(hash ^ value, MULTIPLIER);
  return mixed ^ (mixed >>> 15);
}

export function mixNumber(hash: number, value: number): number {
  // Adding zero makes −0 and 0 one number.
  number[0] = value + 0;
  return mixInteger(mixInteger(hash, words[0]), words[1]);
}

/** Items by their hashes. Items are whole numbers that the caller gives meaning to. */
export class HashTable {
  /** An item and its hash at each place, side by side. */
  protected readonly entries: Int32Array;

  /** There is room for `count` items. */
  constructor(count: number) {
    let capacity = 1;
    while (capacity <= 2 * count) capacity *= 2;
    this.entries = new Int32Array(2 * capacity).fill(EMPTY);
  }

  /** The item itself if its hash is new. */
  firstWithHash(item: number, hash: number): number {
    return this.occupy(this.search(hash << 1, hash), item, hash);
  }

  /** The first place from `start` on that is empty or has this hash. */
  protected search(start: number, hash: number): number {
    const { entries } = this;
    const mask = entries.length - 1;
    let at = start & mask;
    while (entries[at] !== EMPTY && entries[at + 1] !== hash) at = (at + 2) & mask;
    return at;
  }

  /** Puts the item at a place if that is empty. Returns the item that is there. */
  protected occupy(at: number, item: number, hash: number): number {
    const { entries } = this;
    if (entries[at] !== EMPTY) return entries[at];
    entries[at] = item;
    entries[at + 1] = hash;
    return item;
  }
}

/** Finds, for each of a run of items, the first one that equals it. */
export class FirstOfEach extends HashTable {
  private readonly areEqual: (a: number, b: number) => boolean;

  /** There is room for `count` items that differ. */
  constructor(count: number, areEqual: (a: number, b: number) => boolean) {
    super(count);
    this.areEqual = areEqual;
  }

  /** The item itself if it is new. */
  find(item: number, hash: number): number {
    const { entries } = this;
    let at = this.search(hash << 1, hash);
    while (entries[at] !== EMPTY && !this.areEqual(entries[at], item)) at = this.search(at + 2, hash);
    return this.occupy(at, item, hash);
  }
}
