// Names as two integers, so that a loop can look up X(I,J) without building a string.
//
// X(I,J) with I = 3 and J = 12 is the same name as X3,12, and X1(I) with I = 2 is the same as X12. So every name is
// split before its longest tail of digits, commas and minus signs. Stems are numbered, and the tail takes four bits a
// character.

import { List } from '../../assembly/list';
import { NONE, newRecord } from '../../assembly/memory';
import { exceed, refuse } from './host';
import { Key, KeyTable } from './key-table';
import { MAX_NAMES } from './limits';
import { Char, characterAt, stringOf, stringOfReal } from './text';

/** In a tail, 0 stands for no character, and a digit is one more than its value. */
const LAST_DIGIT: u64 = 10;
const COMMA = 11;
const MINUS = 12;
const MAX_TAIL_LENGTH = 16;
const INTEGER_LIMIT: f64 = 2 ** 31;

/** What the texts on the cards stand for. Each is worked out at its first appearance. */
let stems!: KeyTable;
let integerTexts!: KeyTable;
let integers!: List<Integer>;
let nameTexts!: KeyTable;
let names!: List<Name>;
/** Stands in for the indices that a name lacks. */
let noIndex!: Integer;

export function resetNames(): void {
  stems = KeyTable.create();
  integerTexts = KeyTable.create();
  integers = newRecord<List<Integer>>();
  nameTexts = KeyTable.create();
  names = newRecord<List<Name>>();
  noIndex = newRecord<Integer>();
}

/** An integer parameter. */
@unmanaged
@final
export class Integer {
  /** The value as a tail. It has no bits until `encode` has run. */
  codes: u64;
  bits: i32;
  /** Means nothing until `get` would succeed. */
  value: i32;
  from: usize;
  to: usize;
  private isSet: bool;

  spelling(): string {
    return stringOf(this.from, this.to);
  }

  @inline
  get(): f64 {
    if (!this.isSet) this.failUnset();
    return this.value;
  }

  /** Rounds towards zero. */
  @inline
  set(value: f64): void {
    if (!(abs(value) < INTEGER_LIMIT)) this.failOutOfRange(value);
    // Nine times in ten, a loop changes only the last digit of its counter.
    const isNext = <i32>value === this.value + 1 && this.value >= 0 && (this.codes & 15) < LAST_DIGIT;
    if (isNext) this.codes++;
    else this.bits = 0;
    this.value = <i32>value;
    this.isSet = true;
  }

  encode(): void {
    let codes: u64 = 0;
    let bits = 0;
    let rest = <u32>abs(this.get());
    do {
      codes |= (<u64>((rest % 10) + 1)) << bits;
      bits += 4;
      rest /= 10;
    } while (rest > 0);
    this.codes = this.value < 0 ? codes | ((<u64>MINUS) << bits) : codes;
    this.bits = this.value < 0 ? bits + 4 : bits;
  }

  private failUnset(): void {
    refuse(`the integer parameter "${this.spelling()}" has no value`);
  }

  private failOutOfRange(value: f64): void {
    refuse(`the integer parameter "${this.spelling()}" would be ${stringOfReal(value)}, which is not a 32-bit integer`);
  }
}

/** A name as it stands on a card. */
@unmanaged
@final
export class Name {
  /** Its text is the bytes [from, to). ../data.ts reads these two fields. */
  from: usize;
  to: usize;
  /** The tail, with the indices as they were at the last `expand`. */
  tail: u64;
  fixedTail: u64;
  stem: i32;
  indices: List<Integer> | null;
  /** The first two indices, and their values when the name was last found. */
  first: Integer;
  second: Integer;
  private firstValue: i32;
  private secondValue: i32;
  /** Where the name was last found, and how far that was from the time before. */
  private table: NameTable | null;
  id: i32;
  stride: i32;

  /** Whether `id` still holds for this table. */
  @inline
  isKnownIn(table: NameTable): bool {
    return this.table === table && this.first.value === this.firstValue && this.second.value === this.secondValue;
  }

  @inline
  remember(table: NameTable, id: i32): void {
    const indices = this.indices;
    this.table = indices !== null && indices.length > 2 ? null : table;
    this.stride = id - this.id;
    this.id = id;
    this.firstValue = this.first.value;
    this.secondValue = this.second.value;
  }

  @inline
  expand(): void {
    const indices = this.indices;
    if (indices === null) return;
    let tail = this.fixedTail;
    for (let i = 0; i < indices.length; i++) {
      const index = indices[i];
      if (index.bits === 0) index.encode();
      if (<i32>clz(tail) < (i > 0 ? index.bits + 4 : index.bits)) failTooLong();
      if (i > 0) tail = (tail << 4) | COMMA;
      tail = (tail << index.bits) | index.codes;
    }
    this.tail = tail;
  }

  hasIndex(index: Integer): bool {
    const indices = this.indices;
    if (indices !== null) for (let i = 0; i < indices.length; i++) if (indices[i] === index) return true;
    return false;
  }

  @inline
  equals(other: Name): bool {
    return this.tail === other.tail && this.stem === other.stem;
  }

  spelling(): string {
    return spellingOf(this.stem, this.tail);
  }
}

/** Numbers the names of one kind in the order of their first appearance. */
@unmanaged
@final
export class NameTable {
  private kind: string;
  private table: KeyTable;

  static create(kind: string): NameTable {
    const created = newRecord<NameTable>();
    created.kind = kind;
    created.table = KeyTable.create();
    return created;
  }

  @inline
  size(): i32 {
    return this.table.size;
  }

  /** The name's number, or NONE. */
  @inline
  find(name: Name): i32 {
    return name.isKnownIn(this) ? name.id : this.search(name);
  }

  @inline
  get(name: Name): i32 {
    const id = this.find(name);
    if (id === NONE) this.failUndefined(name);
    return id;
  }

  /** Adds a name that `find` has just missed. */
  add(name: Name): i32 {
    if (this.size() === MAX_NAMES) exceed(`the problem has more than ${MAX_NAMES} ${this.kind}s`);
    const id = this.table.add(name.stem, name.tail);
    name.remember(this, id);
    return id;
  }

  nameOf(id: i32): string {
    return spellingOf(this.table.keys[id].head, this.table.keys[id].tail);
  }

  /** Adds a name to a text, as a line of its own. */
  writeLine(id: i32, text: List<u8>): void {
    write(this.table.keys[id].head, this.table.keys[id].tail, text);
    text.push(<u8>Char.lineFeed);
  }

  private search(name: Name): i32 {
    const table = this.table;
    name.expand();
    // A loop tends to step evenly through names, in whatever order they were declared.
    let id = name.id + name.stride;
    if (<u32>id >= <u32>table.size || !table.keys[id].equals(name.stem, name.tail))
      id = table.find(name.stem, name.tail);
    if (id !== NONE) name.remember(this, id);
    return id;
  }

  private failUndefined(name: Name): void {
    refuse(`the ${this.kind} "${name.spelling()}" is not defined`);
  }
}

export function integerAt(from: usize, to: usize): Integer {
  const id = integerTexts.internText(from, to, 0);
  if (id < integers.length) return integers[id];
  const integer = newRecord<Integer>();
  integer.from = from;
  integer.to = to;
  integers.push(integer);
  return integer;
}

/**
 * The name in these bytes. Cards that spell it alike share it, and so look it up once in each pass of a loop. A group
 * and its element often have one name, but only one of them is the subject of a card, so those are kept apart.
 */
export function nameAt(from: usize, to: usize, isIndexed: bool, isSubject: bool): Name {
  const id = nameTexts.internText(from, to, 2 * i32(isIndexed) + i32(isSubject));
  if (id < names.length) return names[id];
  const name = newRecord<Name>();
  name.from = from;
  name.to = to;
  name.first = name.second = noIndex;
  let opening = isIndexed ? from : to;
  while (opening < to && characterAt(opening) !== Char.open) opening++;
  if (opening < to) readIndices(name, opening);
  let split = opening;
  while (split > from && tailCode(characterAt(split - 1)) > 0) split--;
  name.stem = stems.internText(from, split, 0);
  for (let at = split; at < opening; at++) name.tail = (name.tail << 4) | tailCode(characterAt(at));
  name.fixedTail = name.tail;
  names.push(name);
  return name;
}

/** As in SIFDecode, whatever follows the brackets is dropped. */
function readIndices(name: Name, opening: usize): void {
  const indices = newRecord<List<Integer>>();
  for (let first = opening + 1, at = first; ; at++) {
    if (at === name.to) refuse(`the name "${stringOf(name.from, at)}" has no closing bracket within its ten columns`);
    if (characterAt(at) !== Char.comma && characterAt(at) !== Char.close) continue;
    let last = at;
    while (last > first && characterAt(last - 1) === Char.space) last--;
    if (last > first) indices.push(integerAt(first, last));
    if (characterAt(at) === Char.close) break;
    first = at + 1;
  }
  name.indices = indices;
  if (indices.length > 0) name.first = indices[0];
  if (indices.length > 1) name.second = indices[1];
}

function tailCode(character: Char): i32 {
  if (character >= Char.zero && character <= Char.nine) return character - Char.zero + 1;
  return character === Char.comma ? COMMA : character === Char.minus ? MINUS : 0;
}

function write(stem: i32, tail: u64, text: List<u8>): void {
  const key: Key = stems.keys[stem];
  writeBytes(key.head, text);
  writeBytes(key.tail, text);
  for (let shift = (63 - <i32>clz(tail)) & ~3; shift >= 0; shift -= 4) {
    const code = <i32>(tail >>> shift) & 15;
    text.push(<u8>(code === COMMA ? Char.comma : code === MINUS ? Char.minus : Char.zero + code - 1));
  }
}

/** From the highest that is not zero. */
function writeBytes(bytes: u64, text: List<u8>): void {
  for (let shift = (63 - <i32>clz(bytes)) & ~7; shift >= 0; shift -= 8) text.push(<u8>(bytes >>> shift));
}

function spellingOf(stem: i32, tail: u64): string {
  const text = newRecord<List<u8>>();
  write(stem, tail, text);
  return stringOf(text.items, text.items + text.length);
}

function failTooLong(): void {
  exceed(`the indices of a name take more than ${MAX_TAIL_LENGTH} characters`);
}
