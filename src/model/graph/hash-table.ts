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

/** Finds, for each of a run of items, the first one that equals it. Items are whole numbers that the caller gives meaning to. */
export class FirstOfEach {
  private readonly items: Int32Array;
  private readonly hashes: Int32Array;
  private readonly areEqual: (a: number, b: number) => boolean;

  /** There is room for `count` items that differ. */
  constructor(count: number, areEqual: (a: number, b: number) => boolean) {
    const capacity = 2 ** Math.ceil(Math.log2(2 * count + 1));
    this.items = new Int32Array(capacity).fill(EMPTY);
    this.hashes = new Int32Array(capacity);
    this.areEqual = areEqual;
  }

  /** The item itself if it is new. */
  find(item: number, hash: number): number {
    const { items, hashes } = this;
    const mask = items.length - 1;
    let place = hash & mask;
    for (; items[place] !== EMPTY; place = (place + 1) & mask) {
      if (hashes[place] === hash && this.areEqual(items[place], item)) return items[place];
    }
    hashes[place] = hash;
    items[place] = item;
    return item;
  }
}
