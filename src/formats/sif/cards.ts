/** Steps through a SIF file card by card, and reads the fields of the current one in place. */
import { FormatError } from '../../errors.ts';
import { toFixedCards } from './free-format.ts';

/** The columns of a field, counted from 0, with `to` excluded. */
export interface Field {
  readonly from: number;
  readonly to: number;
}

export const FIELD_2: Field = { from: 4, to: 14 };
export const FIELD_3: Field = { from: 14, to: 24 };
export const FIELD_4: Field = { from: 24, to: 36 };
export const FIELD_5: Field = { from: 39, to: 49 };
export const FIELD_6: Field = { from: 49, to: 61 };
const EXPRESSION: Field = { from: 24, to: 65 };

const SPACE = 32;
const DOLLAR = 36;
const STAR = 42;
const PLUS = 43;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;

/** Anything but printable ASCII would shift the columns, or hide in a name. */
const ODD_CHARACTER = /[^\n -~]/;
/** Fortran lets an exponent go without its letter, as in 3.5+04. */
const NUMBER = /^([-+]?(?:\d+\.?\d*|\.\d+))(?:[DE]([-+]?\d+)?|([-+]\d+))?$/i;
/** Up to here a power of ten is exact, so that one division or product rounds correctly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));

const knownCodes: (string | undefined)[] = new Array(1 << 14).fill(undefined);

export class Cards {
  /** The line that a message should name. A running loop points it at its own cards. */
  line = 0;
  /** Whether the current card starts in column 1. */
  isHeading = false;
  /** Whether free-format cards may hold Fortran expressions. */
  inFunctions = false;
  /** The card is source[start, end), without trailing blanks or a comment. */
  source = '';
  start = 0;
  private end = 0;
  private lineEnd = 0;

  private readonly file: string;
  private readonly hasOddCharacters: boolean;
  private lineStart = 0;
  private position = 0;
  private linesRead = 0;
  private isFree = false;
  /** The remaining cards of a free-format line, last first. */
  private waiting: string[] = [];

  constructor(text: string) {
    this.hasOddCharacters = ODD_CHARACTER.test(text);
    this.file = this.hasOddCharacters ? text.replace(/\r\n?/g, '\n') : text;
  }

  /** Moves to the next card, past comments, blank lines and changes of format. False at the end of the file. */
  next(): boolean {
    while (this.advance()) {
      this.isHeading = this.source.charCodeAt(this.start) !== SPACE;
      if (!this.isHeading) {
        if (!this.inFunctions) this.dropComment();
        if (this.end > this.start) return true;
        continue;
      }
      const heading = this.heading();
      if (heading.startsWith('FREE FORMAT')) this.isFree = true;
      else if (heading.startsWith('FIXED FORMAT')) this.isFree = false;
      else {
        if (heading.startsWith('ENDATA')) this.isFree = false;
        return true;
      }
    }
    return false;
  }

  /** The whole card, in capitals. */
  heading(): string {
    return this.whole().toUpperCase();
  }

  /** The whole card, with its comment. */
  whole(): string {
    return this.source.slice(this.start, this.lineEnd);
  }

  /** The line of the file that holds the card, which in free format may hold others too. */
  fileLine(): string {
    return this.file.slice(this.lineStart, this.position);
  }

  /** Field 1, in capitals and without blanks. */
  code(): string {
    const key = (this.characterAt(1) << 7) | this.characterAt(2);
    knownCodes[key] ??= String.fromCharCode(key >> 7, key & 127)
      .trim()
      .toUpperCase();
    return knownCodes[key];
  }

  /** Where a field ends in `source`, without its trailing blanks. */
  endOf({ from, to }: Field): number {
    const first = this.start + from;
    let end = Math.min(this.start + to, this.end);
    while (end > first && this.source.charCodeAt(end - 1) === SPACE) end--;
    return Math.max(end, first);
  }

  has(field: Field): boolean {
    return this.endOf(field) > this.start + field.from;
  }

  text(field: Field): string {
    return this.source.slice(this.start + field.from, this.endOf(field));
  }

  /** Field 7. Only a free-format card may run past its last column. */
  expression(): string {
    return this.isFree ? this.source.slice(this.start + EXPRESSION.from, this.end) : this.text(EXPRESSION);
  }

  /** As in Fortran, blanks count for nothing, and an empty field is 0. */
  number(field: Field): number {
    const { source } = this;
    const end = this.endOf(field);
    let at = this.start + field.from;
    while (at < end && source.charCodeAt(at) === SPACE) at++;
    if (at === end) return 0;
    const sign = source.charCodeAt(at);
    if (sign === MINUS || sign === PLUS) at++;
    let digits = 0;
    let mantissa = 0;
    let point = -1;
    for (; at < end; at++) {
      const character = source.charCodeAt(at);
      if (character === POINT && point < 0) point = digits;
      else if (character >= ZERO && character <= ZERO + 9) {
        mantissa = 10 * mantissa + (character - ZERO);
        digits++;
      } else break;
    }
    const exponent = (at < end ? this.plainExponent(at, end) : 0) - (point < 0 ? 0 : digits - point);
    if (digits === 0 || !(Math.abs(exponent) < POWERS_OF_TEN.length)) return parseUnusualNumber(this.text(field));
    const size = exponent < 0 ? mantissa / POWERS_OF_TEN[-exponent] : mantissa * POWERS_OF_TEN[exponent];
    return sign === MINUS ? 0 - size : size;
  }

  /** The value of an ending such as D-05, or NaN. */
  private plainExponent(from: number, end: number): number {
    const { source } = this;
    if (!'EDed'.includes(source[from])) return Number.NaN;
    const sign = source.charCodeAt(from + 1);
    let exponent = 0;
    for (let at = sign === MINUS || sign === PLUS ? from + 2 : from + 1; at < end; at++) {
      const digit = source.charCodeAt(at) - ZERO;
      if (digit < 0 || digit > 9) return Number.NaN;
      exponent = 10 * exponent + digit;
    }
    return sign === MINUS ? -exponent : exponent;
  }

  private characterAt(column: number): number {
    return this.start + column < this.end ? this.source.charCodeAt(this.start + column) : SPACE;
  }

  private advance(): boolean {
    const { file } = this;
    while (this.waiting.length === 0) {
      const start = this.position;
      this.line = this.linesRead;
      if (start >= file.length) return false;
      let end = file.indexOf('\n', start);
      if (end < 0) end = file.length;
      this.lineStart = start;
      this.position = end + 1;
      this.line = ++this.linesRead;
      if (file.charCodeAt(start) === STAR) continue;
      while (end > start && file.charCodeAt(end - 1) <= SPACE) end--;
      if (end === start) continue;
      if (this.isFree) this.waiting = toFixedCards(file.slice(start, end), this.inFunctions).reverse();
      else if (this.hasOddCharacters && file.slice(start, end).trim() === '') continue;
      else return this.show(file, start, end);
    }
    const card = this.waiting.pop() as string;
    this.line = this.linesRead;
    return this.show(card, 0, card.length);
  }

  private show(source: string, start: number, end: number): true {
    this.source = source;
    this.start = start;
    this.end = end;
    this.lineEnd = end;
    if (this.hasOddCharacters) refuseOddCharacters(this.whole());
    return true;
  }

  /** A comment starts with a dollar at the head of field 3 or 5. */
  private dropComment(): void {
    if (this.characterAt(FIELD_3.from) === DOLLAR) this.end = this.start + FIELD_3.from;
    else if (this.characterAt(FIELD_5.from) === DOLLAR) this.end = this.start + FIELD_5.from;
    else return;
    while (this.end > this.start && this.source.charCodeAt(this.end - 1) === SPACE) this.end--;
  }
}

function parseUnusualNumber(text: string): number {
  const match = NUMBER.exec(text.replaceAll(' ', ''));
  if (!match) throw new FormatError(`"${text.trim()}" is not a number; check that each field is in its own columns`);
  return Number(`${match[1]}e${match[2] ?? match[3] ?? 0}`);
}

function refuseOddCharacters(card: string): void {
  const column = card.search(ODD_CHARACTER);
  if (column < 0 || /(^| )\$/.test(card.slice(0, column))) return;
  if (card[column] === '\t') {
    if (/^[A-Za-z]/.test(card)) return;
    throw new FormatError(`a tab in column ${column + 1}; SIF fields have fixed columns, so use spaces`);
  }
  const code = (card.codePointAt(column) as number).toString(16).toUpperCase().padStart(4, '0');
  throw new FormatError(`the character U+${code} in column ${column + 1}; outside comments SIF allows only ASCII`);
}
