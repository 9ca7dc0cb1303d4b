import { FormatError } from '../../errors.ts';
import { quote } from '../text.ts';

/** The fields of a .nl file's segments, which the text and binary forms spell differently but order alike. */
export abstract class Scanner {
  /** The segment in hand, for messages. */
  private segment: string | undefined;
  private segmentIndex: number | undefined;

  /** An upper bound on the number of fields that are left. */
  abstract get remaining(): number;
  abstract atEnd(): boolean;
  /** The character that starts a segment, a node of an expression, or a pair of bounds. */
  abstract letter(): string;
  abstract integer(): number;
  abstract shortInteger(): number;
  abstract real(): number;
  abstract word(): string;
  abstract endLine(): void;
  protected abstract locate(message: string): FormatError;

  enter(segment: string | undefined, index?: number): void {
    this.segment = segment;
    this.segmentIndex = index;
  }

  error(message: string): FormatError {
    return this.locate(this.segment ? `in segment ${this.segment}${this.segmentIndex ?? ''}, ${message}` : message);
  }

  /** An integer in [0, count), which numbers one of `count` things. */
  index(count: number, thing: string): number {
    const index = this.integer();
    if (index < 0 || index >= count) throw this.error(`there is no ${thing} ${index}: the header declares ${count}`);
    return index;
  }

  /** How many items follow. */
  count(): number {
    const count = this.integer();
    if (count < 0) throw this.error(`the count ${count} is negative`);
    if (count > this.remaining) throw this.error(`the file is too short for the ${count} items that it announces`);
    return count;
  }

  protected cutShort(): FormatError {
    return this.error('the file ends too soon: it may have been cut short, so write it again');
  }
}

const [TAB, LINE_FEED, RETURN, SPACE, HASH, MINUS, ZERO] = Array.from('\t\n\r #-0', (c) => c.charCodeAt(0));
/** Integers of up to this many digits are exact in float64. */
const EXACT_DIGITS = 15;

export class TextScanner extends Scanner {
  private readonly text: string;
  private position = 0;
  /** Where the field last read began. */
  private mark = 0;

  constructor(text: string) {
    super();
    this.text = text;
    this.skipEmptyLines();
  }

  get remaining(): number {
    return this.text.length - this.position;
  }

  atEnd(): boolean {
    return this.position >= this.text.length;
  }

  letter(): string {
    if (this.atEnd()) throw this.cutShort();
    this.mark = this.position;
    return this.text[this.position++];
  }

  integer(): number {
    const value = this.real();
    if (!Number.isInteger(value)) throw this.error(`expected a whole number, but found ${value}`);
    return value;
  }

  shortInteger(): number {
    return this.integer();
  }

  real(): number {
    const { text } = this;
    this.takeField();
    const negative = text.charCodeAt(this.mark) === MINUS;
    const first = this.mark + Number(negative);
    if (first === this.position || this.position - first > EXACT_DIGITS) return this.parseField();
    // Most fields are small integers, which need no substring.
    let value = 0;
    for (let i = first; i < this.position; i++) {
      const digit = text.charCodeAt(i) - ZERO;
      if (digit < 0 || digit > 9) return this.parseField();
      value = 10 * value + digit;
    }
    return negative ? 0 - value : value;
  }

  word(): string {
    this.takeField();
    return this.text.slice(this.mark, this.position);
  }

  /** Whether the line holds another field. */
  hasField(): boolean {
    let code = this.text.charCodeAt(this.position);
    while (code === SPACE || code === TAB) code = this.text.charCodeAt(++this.position);
    return !this.atEnd() && code !== LINE_FEED && code !== RETURN && code !== HASH;
  }

  endLine(): void {
    if (this.hasField()) throw this.error(`expected the line to end, but found ${quote(this.word())}`);
    this.skipEmptyLines();
  }

  protected locate(message: string): FormatError {
    let line = 1;
    for (let i = 0; i < this.mark; i++) {
      const code = this.text.charCodeAt(i);
      if (code === LINE_FEED || (code === RETURN && this.text.charCodeAt(i + 1) !== LINE_FEED)) line++;
    }
    return new FormatError(message, line);
  }

  private takeField(): void {
    const { text } = this;
    if (!this.hasField()) throw this.atEnd() ? this.cutShort() : this.error('the line has too few fields');
    this.mark = this.position;
    let code = text.charCodeAt(++this.position);
    while (code > SPACE && code !== HASH) code = text.charCodeAt(++this.position);
  }

  private parseField(): number {
    const field = this.text.slice(this.mark, this.position);
    // Number() would also take a lone no-break space, as zero.
    const value = field.trim() ? Number(field) : Number.NaN;
    if (!Number.isNaN(value) || /^[+-]?nan$/i.test(field)) return value;
    if (/^[+-]?inf(inity)?$/i.test(field)) return field.startsWith('-') ? -Infinity : Infinity;
    throw this.error(`expected a number, but found ${quote(field)}`);
  }

  /** Moves past comments and line ends to the next field. */
  private skipEmptyLines(): void {
    const { text } = this;
    for (let inComment = false; this.position < text.length; this.position++) {
      const code = text.charCodeAt(this.position);
      if (code === LINE_FEED || code === RETURN) inComment = false;
      else if (code === HASH) inComment = true;
      else if (!inComment && code !== SPACE && code !== TAB) return;
    }
  }
}

export class BinaryScanner extends Scanner {
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly littleEndian: boolean;
  private position: number;
  private mark = 0;

  constructor(bytes: Uint8Array, position: number, littleEndian: boolean) {
    super();
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    this.position = position;
    this.littleEndian = littleEndian;
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  atEnd(): boolean {
    return this.remaining === 0;
  }

  letter(): string {
    return String.fromCharCode(this.bytes[this.take(1)]);
  }

  integer(): number {
    return this.view.getInt32(this.take(4), this.littleEndian);
  }

  shortInteger(): number {
    return this.view.getInt16(this.take(2), this.littleEndian);
  }

  real(): number {
    return this.view.getFloat64(this.take(8), this.littleEndian);
  }

  word(): string {
    return new TextDecoder().decode(this.bytes.subarray(this.take(this.count()), this.position));
  }

  endLine(): void {
    // The binary form has no separators.
  }

  protected locate(message: string): FormatError {
    return new FormatError(`byte ${this.mark}: ${message}`);
  }

  private take(length: number): number {
    this.mark = this.position;
    if (length > this.remaining) throw this.cutShort();
    this.position += length;
    return this.mark;
  }
}
