/** The lines of an MPS file, split into fields. */
import { FormatError } from '../../errors.ts';
import { quote } from '../text.ts';

/** Blanks always end a field in free format. In fixed format, a name may hold them. */
export type Format = 'free' | 'fixed';

/** Where fixed format starts a name, counted from 0. */
const NAME_STARTS = [4, 14, 39];
const NAME_WIDTH = 8;
/** More than any line may have, so a line that is cut here is still refused, and a huge one costs no memory. */
const KEPT_FIELDS = 8;
/** A line's first two fields are never the start of a `$` comment. */
const FIRST_COMMENT_FIELD = 2;

const [NUL, LINE_FEED, CARRIAGE_RETURN, SPACE, NO_BREAK_SPACE, STAR] = Array.from('\0\n\r \u00a0*', (character) =>
  character.charCodeAt(0),
);
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i;
const INFINITY = /^[+-]?inf(inity)?$/i;

export class Cards {
  /** Of the current line. */
  fields: string[] = [];
  /** Counted from 1. */
  line = 0;
  /** How often a line has been asked for, which tells how far a reader got. */
  progress = 0;
  private readonly text: string;
  private readonly format: Format;
  private readonly isName: (word: string) => boolean;
  /** Where each field starts in the text. */
  private readonly starts: number[] = [];
  private lineStart = 0;
  private lineEnd = 0;
  private nextLineStart = 0;
  /** How far the file's first line is indented. */
  private margin: number | undefined;

  /** `isName` tells a declared name that starts with `$` from a comment. */
  constructor(text: string, format: Format, isName: (word: string) => boolean) {
    this.text = text;
    this.format = format;
    this.isName = isName;
  }

  /** Moves to the next line that is neither blank nor a comment, if there is one. */
  next(): boolean {
    this.progress++;
    while (this.nextLineStart < this.text.length) {
      this.line++;
      this.split();
      if (this.fields.length === 0 || this.text.charCodeAt(this.lineStart) === STAR) continue;
      this.margin ??= this.starts[0] - this.lineStart;
      this.dropComment();
      return true;
    }
    return false;
  }

  get isIndented(): boolean {
    return this.starts[0] - this.lineStart > (this.margin ?? 0);
  }

  /** All that follows the line's first field, as one name. */
  get argument(): string {
    const last = this.fields.length - 1;
    return last === 0 ? '' : this.text.slice(this.starts[1], this.starts[last] + this.fields[last].length);
  }

  /** The text after the current line. */
  get remainder(): string {
    return this.text.slice(this.nextLineStart);
  }

  /** Checks that the line has one of the given numbers of fields. `form` says what they are. */
  expectFields(counts: readonly number[], form: string): void {
    if (counts.includes(this.fields.length)) return;
    const hint = this.format === 'fixed' ? '; a name with blanks must keep to the columns of fixed format' : '';
    throw this.error(`expected ${form}, but found ${quote(this.fields.join(' '))}${hint}`);
  }

  /** The number in a field, which may be infinite. Fortran writes its exponent with a D. */
  number(field: number): number {
    const word = this.fields[field];
    if (DECIMAL.test(word)) {
      const value = Number(word);
      return Number.isNaN(value) ? Number(word.replace(/d/i, 'e')) : value;
    }
    if (INFINITY.test(word)) return word.startsWith('-') ? -Infinity : Infinity;
    throw this.error(`expected a number such as -1500.25, but found ${quote(word)}`);
  }

  finiteNumber(field: number): number {
    const value = this.number(field);
    if (Number.isFinite(value)) return value;
    throw this.error(`a coefficient must be finite, but this is ${quote(this.fields[field])}`);
  }

  /** A cut through a line looks like some other fault, so the message points out a line that has no end. */
  error(cause: string): FormatError {
    const hint = this.lineEnd === this.text.length ? '; the file ends in this line, so it may be cut short' : '';
    return new FormatError(cause + hint, this.line);
  }

  private split(): void {
    const { text } = this;
    this.fields = [];
    this.lineStart = this.nextLineStart;
    let position = this.lineStart;
    while (position < text.length) {
      const code = text.charCodeAt(position);
      if (code === LINE_FEED || code === CARRIAGE_RETURN) break;
      // Taken for blanks, a run of zeros from a failed copy would hide the lines that it replaced.
      if (code === NUL) throw new FormatError('a zero byte: the file is damaged, or is not text', this.line);
      const start = position++;
      if (isBlank(code)) continue;
      while (position < text.length && !isBlank(text.charCodeAt(position))) position++;
      if (this.fields.length < KEPT_FIELDS) this.addWord(start, position);
    }
    this.lineEnd = position;
    this.nextLineStart = position + (text.startsWith('\r\n', position) ? 2 : 1);
  }

  private addWord(start: number, end: number): void {
    const { fields, starts, lineStart } = this;
    const last = fields.length - 1;
    const continuesName =
      this.format === 'fixed' &&
      last >= 0 &&
      NAME_STARTS.some((column) => starts[last] >= lineStart + column && end <= lineStart + column + NAME_WIDTH);
    if (continuesName) fields[last] = this.text.slice(starts[last], end);
    else starts[fields.push(this.text.slice(start, end)) - 1] = start;
  }

  private dropComment(): void {
    const { fields } = this;
    for (let field = FIRST_COMMENT_FIELD; field < fields.length; field++) {
      if (fields[field].startsWith('$') && !this.isName(fields[field])) fields.length = field;
    }
  }
}

function isBlank(code: number): boolean {
  return code <= SPACE || code === NO_BREAK_SPACE;
}
