/**
 * Names as three integers, so that a loop can look up X(I,J) without building a string.
 *
 * X(I,J) with I = 3 and J = 12 is the same name as X3,12, and X1(I) with I = 2 is the same as X12. So every name is
 * split before its longest tail of digits, commas and minus signs. The stem becomes one integer, and the tail takes
 * four bits a character in two more.
 */
import { FormatError, LimitError } from '../../errors.ts';
import { copyInto, growthFactor } from '../lists.ts';
import { MAX_NAMES } from './limits.ts';

/** A tail character's code is its position here, and 0 stands for none. */
const TAIL_CHARACTERS = ' 0123456789,-';
const COMMA = TAIL_CHARACTERS.indexOf(',');
const MINUS = TAIL_CHARACTERS.indexOf('-');
const TAIL_CODES = Uint8Array.from({ length: 128 }, (_, code) =>
  Math.max(TAIL_CHARACTERS.indexOf(String.fromCharCode(code)), 0),
);
const MAX_TAIL_LENGTH = 16;

/** Indices are coded three digits at a time. */
const CHUNK = 1000;
const MILLION = 1_000_000;
const CHUNK_CODES = Uint16Array.from({ length: CHUNK }, (_, k) => Number.parseInt(String(k), 16) + 0x111);

/** A stem this short is its own code, at seven bits a character. Longer ones are numbered, below zero. */
const SHORT_STEM = 4;
const OPENING_BRACKET = 40;

export class IntegerParameter {
  readonly name: string;
  /** The value as tail characters, once `encode` has run: the last six digits, and what leads them. */
  lastCodes = 0;
  lastBits = 0;
  leadCodes = 0;
  leadBits = 0;
  /** Means nothing until `get` would succeed. */
  value = 0;
  private isSet = false;

  constructor(name: string) {
    this.name = name;
  }

  get(): number {
    if (!this.isSet) throw new FormatError(`the integer parameter "${this.name}" has no value`);
    return this.value;
  }

  /** Rounds towards zero. */
  set(value: number): void {
    if (!(Math.abs(value) < 2 ** 31)) {
      throw new FormatError(`the integer parameter "${this.name}" would be ${value}, which is not a 32-bit integer`);
    }
    this.value = value | 0;
    this.isSet = true;
    this.lastBits = 0;
  }

  encode(): void {
    const size = Math.abs(this.get());
    const lead = (size / MILLION) | 0;
    this.lastBits = lead > 0 ? 24 : bitsOf(size);
    this.lastCodes = codesOf(size - lead * MILLION, this.lastBits);
    this.leadBits = lead > 0 ? bitsOf(lead) : 0;
    this.leadCodes = lead > 0 ? codesOf(lead, this.leadBits) : 0;
    if (this.value >= 0) return;
    this.leadCodes |= MINUS << this.leadBits;
    this.leadBits += 4;
  }
}

/** Four for each digit of a value below a million. */
function bitsOf(value: number): number {
  if (value < CHUNK) return value < 10 ? 4 : value < 100 ? 8 : 12;
  return value < 10 * CHUNK ? 16 : value < 100 * CHUNK ? 20 : 24;
}

function codesOf(value: number, bits: number): number {
  const thousands = (value / CHUNK) | 0;
  return ((CHUNK_CODES[thousands] << 12) | CHUNK_CODES[value - thousands * CHUNK]) & ((1 << bits) - 1);
}

/** Stands in for the indices that a name lacks. */
const NO_INDEX = new IntegerParameter('');

/** A name as it stands on a card. */
export class Name {
  readonly stem: number;
  /** The tail, with the indices as they were at the last `expand`. */
  high = 0;
  low = 0;
  /** Where the name was last found, and how far that was from the time before. */
  private table: NameTable | undefined = undefined;
  id = 0;
  stride = 0;
  readonly indices: readonly IntegerParameter[] | undefined;
  /** The first two indices, and their values when the name was last found. */
  private readonly first: IntegerParameter;
  private readonly second: IntegerParameter;
  private firstValue = 0;
  private secondValue = 0;
  private readonly fixedHigh: number;
  private readonly fixedLow: number;

  /** The tail before any indices is source[from, to). */
  constructor(stem: number, source: string, from: number, to: number, indices?: readonly IntegerParameter[]) {
    this.stem = stem;
    this.indices = indices;
    this.first = indices?.[0] ?? NO_INDEX;
    this.second = indices?.[1] ?? NO_INDEX;
    for (let at = from; at < to; at++) this.append(TAIL_CODES[source.charCodeAt(at)], 4);
    this.fixedHigh = this.high;
    this.fixedLow = this.low;
  }

  /** Whether `id` still holds for this table. */
  isKnownIn(table: NameTable): boolean {
    return this.table === table && this.first.value === this.firstValue && this.second.value === this.secondValue;
  }

  remember(table: NameTable, id: number): void {
    this.table = this.indices !== undefined && this.indices.length > 2 ? undefined : table;
    this.stride = id - this.id;
    this.id = id;
    this.firstValue = this.first.value;
    this.secondValue = this.second.value;
  }

  expand(): void {
    const { indices } = this;
    if (indices === undefined) return;
    this.high = this.fixedHigh;
    this.low = this.fixedLow;
    for (let i = 0; i < indices.length; i++) {
      const index = indices[i];
      if (index.lastBits === 0) index.encode();
      if (i > 0) this.append(COMMA, 4);
      if (index.leadBits > 0) this.append(index.leadCodes, index.leadBits);
      this.append(index.lastCodes, index.lastBits);
    }
  }

  equals(other: Name): boolean {
    return this.low === other.low && this.stem === other.stem && this.high === other.high;
  }

  private append(codes: number, bits: number): void {
    if (this.high >>> (32 - bits) !== 0) {
      throw new LimitError(`the indices of a name take more than ${MAX_TAIL_LENGTH} characters`);
    }
    this.high = (this.high << bits) | (this.low >>> (32 - bits));
    this.low = (this.low << bits) | codes;
  }
}

/** Turns the names of one file into integers and back. */
export class Spelling {
  private readonly integers = new Map<string, IntegerParameter>();
  private readonly stemCodes = new Map<string, number>();
  private readonly longStems: string[] = [];

  integer(name: string): IntegerParameter {
    let parameter = this.integers.get(name);
    if (!parameter) {
      parameter = new IntegerParameter(name);
      this.integers.set(name, parameter);
    }
    return parameter;
  }

  /** The name source[from, to), letter for letter, and then any indices. */
  plain(source: string, from: number, to: number, indices?: readonly IntegerParameter[]): Name {
    let split = to;
    while (split > from && TAIL_CODES[source.charCodeAt(split - 1)] > 0) split--;
    return new Name(this.stemCode(source, from, split), source, split, to, indices);
  }

  /** A name that may have indices in brackets. As in SIFDecode, whatever follows the brackets is dropped. */
  indexed(source: string, from: number, to: number): Name {
    let opening = from;
    while (opening < to && source.charCodeAt(opening) !== OPENING_BRACKET) opening++;
    if (opening === to) return this.plain(source, from, to);
    const indices: IntegerParameter[] = [];
    for (let first = opening + 1, at = first; at < to; at++) {
      if (source[at] !== ',' && source[at] !== ')') continue;
      const index = source.slice(first, at).trimEnd();
      if (index !== '') indices.push(this.integer(index));
      if (source[at] === ')') return this.plain(source, from, opening, indices);
      first = at + 1;
    }
    throw new FormatError(`the name "${source.slice(from, to)}" has no closing bracket within its ten columns`);
  }

  spell({ stem, high, low }: Pick<Name, 'stem' | 'high' | 'low'>): string {
    const characters: number[] = [];
    for (let rest = stem; rest > 0; rest >>= 7) characters.unshift(rest & 127);
    for (let shift = high === 0 ? 28 : 60; shift >= 0; shift -= 4) {
      const code = ((shift < 32 ? low : high) >>> (shift & 31)) & 15;
      if (code > 0) characters.push(TAIL_CHARACTERS.charCodeAt(code));
    }
    return (stem < 0 ? this.longStems[~stem] : '') + String.fromCharCode(...characters);
  }

  private stemCode(source: string, from: number, to: number): number {
    if (to - from <= SHORT_STEM) {
      let code = 0;
      for (let at = from; at < to; at++) code = (code << 7) | source.charCodeAt(at);
      return code;
    }
    const stem = source.slice(from, to);
    let code = this.stemCodes.get(stem);
    if (code === undefined) {
      code = -this.longStems.push(stem);
      this.stemCodes.set(stem, code);
    }
    return code;
  }
}

export const ABSENT = -1;
const FIRST_CAPACITY = 4;
const SMALLEST_GROWTH = 64;

/** Numbers the names of one kind in the order of their first appearance: a hash table with double hashing. */
export class NameTable {
  size = 0;
  private readonly kind: string;
  private readonly spelling: Spelling;
  /** The stem, high and low of each name. */
  private keys = new Int32Array(3 * FIRST_CAPACITY);
  /** A name's number plus one, or 0. At most half are in use. */
  private buckets = new Int32Array(2 * FIRST_CAPACITY);
  /** Where the last search ended: after a miss, the place for that name. */
  private lastBucket = 0;

  constructor(kind: string, spelling: Spelling) {
    this.kind = kind;
    this.spelling = spelling;
  }

  /** The name's number, or ABSENT. */
  find(name: Name): number {
    return name.isKnownIn(this) ? name.id : this.search(name);
  }

  private search(name: Name): number {
    name.expand();
    const { stem, high, low } = name;
    const { keys } = this;
    // A loop tends to step evenly through names, in whatever order they were declared.
    let id = name.id + name.stride;
    const at = 3 * id;
    if (id < 0 || id >= this.size || keys[at + 2] !== low || keys[at] !== stem || keys[at + 1] !== high) {
      this.lastBucket = this.bucketOf(stem, high, low);
      id = this.buckets[this.lastBucket] - 1;
      if (id === ABSENT) return ABSENT;
    }
    name.remember(this, id);
    return id;
  }

  get(name: Name): number {
    const id = this.find(name);
    if (id === ABSENT) throw new FormatError(`the ${this.kind} "${this.spelling.spell(name)}" is not defined`);
    return id;
  }

  /** The name's number, which is a new one at its first appearance. */
  intern(name: Name): number {
    const id = this.find(name);
    return id === ABSENT ? this.add(name) : id;
  }

  /** Adds a name that `find` has just missed. */
  add(name: Name): number {
    const { stem, high, low } = name;
    if (this.size === MAX_NAMES) throw new LimitError(`the problem has more than ${MAX_NAMES} ${this.kind}s`);
    if (3 * this.size === this.keys.length) {
      this.grow();
      this.lastBucket = this.bucketOf(stem, high, low);
    }
    const id = this.size++;
    this.keys[3 * id] = stem;
    this.keys[3 * id + 1] = high;
    this.keys[3 * id + 2] = low;
    this.buckets[this.lastBucket] = id + 1;
    name.remember(this, id);
    return id;
  }

  nameOf(id: number): string {
    return this.spelling.spell({ stem: this.keys[3 * id], high: this.keys[3 * id + 1], low: this.keys[3 * id + 2] });
  }

  /**
   * The bucket that holds this key, or the empty one where it belongs. Names that differ only in their last two
   * characters probe neighbouring buckets in step, so a loop over an index stays in the cache.
   */
  private bucketOf(stem: number, high: number, low: number): number {
    const { keys, buckets } = this;
    const mask = buckets.length - 1;
    const mixed = Math.imul((low >>> 8) ^ Math.imul(stem ^ Math.imul(high, 0xc2b2ae35), 0x85ebca6b), 0x9e3779b1);
    const step = (mixed >>> 3) | 1;
    for (let bucket = ((mixed >>> Math.clz32(mask)) + (low & 255)) & mask; ; bucket = (bucket + step) & mask) {
      const at = 3 * (buckets[bucket] - 1);
      if (at < 0 || (keys[at + 2] === low && keys[at] === stem && keys[at + 1] === high)) return bucket;
    }
  }

  private grow(): void {
    const capacity = Math.max(growthFactor(this.size) * this.size, SMALLEST_GROWTH);
    const keys = copyInto(new Int32Array(3 * capacity), this.keys);
    this.keys = keys;
    this.buckets = new Int32Array(2 * capacity);
    for (let id = 0; id < this.size; id++) {
      this.buckets[this.bucketOf(keys[3 * id], keys[3 * id + 1], keys[3 * id + 2])] = id + 1;
    }
  }
}
