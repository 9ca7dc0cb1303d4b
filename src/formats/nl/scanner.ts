/** Puts a .nl file where assembly/scanner.ts can read it, and words the errors that are found in it. */
import { FormatError, LimitError } from '../../errors.ts';
import type { Address } from '../../linalg/kernels.ts';
import { decodeBytes, quote } from '../text.ts';
import { type FileHost, type Kernels, NlMachine } from './kernels.ts';

/** Twice a count from the file must fit in 31 bits. */
const MAX_FILE_BYTES = 1e9;
/** The memory that reading takes for each byte of a file, with a margin. */
const MEMORY_PER_BYTE = 20;
const [LINE_FEED, RETURN] = [0x0a, 0x0d];
/** The longest character of UTF-8. */
const CHARACTER_BYTES = 4;

export class Scanner implements FileHost {
  readonly machine: NlMachine;
  /** They read the fields. */
  readonly kernels: Kernels;
  private readonly file: Uint8Array;
  private readonly start: Address;
  private isBinary = false;

  /** The first `textLength` bytes are text, in UTF-8 or Latin-1. */
  constructor(file: Uint8Array, textLength: number) {
    if (file.length > MAX_FILE_BYTES)
      throw new LimitError(`the file is past the .nl limit of ${MAX_FILE_BYTES / 1e9} GB`);
    this.file = file;
    this.machine = new NlMachine(MEMORY_PER_BYTE * file.length, this);
    this.kernels = this.machine.kernels;
    // The spare byte is a zero, at which the last field ends.
    this.start = this.kernels.allocate(file.length + 1);
    this.machine.bytes(this.start, file.length).set(file);
    this.kernels.openText(this.start, this.start + textLength);
  }

  /** Goes on from the end of the text. */
  openBinary(bigEndian: boolean): void {
    const { kernels } = this;
    kernels.openBinary(kernels.position.value + kernels.remaining(), this.start + this.file.length, bigEndian);
    this.isBinary = true;
  }

  atEnd(): boolean {
    return this.kernels.remaining() === 0;
  }

  letter(): string {
    this.kernels.letter();
    return this.lastLetter();
  }

  word(): string {
    this.kernels.takeWord();
    return this.lastField();
  }

  error(message: string): FormatError {
    const [letter, index] = [this.kernels.segment.value, this.kernels.segmentIndex.value];
    const text =
      letter < 0 ? message : `in segment ${String.fromCharCode(letter)}${index < 0 ? '' : index}, ${message}`;
    return this.isBinary ? new FormatError(`byte ${this.mark}: ${text}`) : new FormatError(text, this.line());
  }

  parseField(): number {
    const field = this.lastField();
    // Number() would also take a lone no-break space, as zero.
    const value = field.trim() ? Number(field) : Number.NaN;
    if (!Number.isNaN(value) || /^[+-]?nan$/i.test(field)) return value;
    if (/^[+-]?inf(inity)?$/i.test(field)) return field.startsWith('-') ? -Infinity : Infinity;
    throw this.error(`expected a number, but found ${quote(field)}`);
  }

  refuse(message: string, text: string, numbers: number[]): never {
    const fill = (gap: string): string => {
      if (gap === '%s') return text;
      if (gap === '%d') return String(numbers.shift());
      return quote(gap === '%q' ? this.lastField() : this.lastLetter());
    };
    throw this.error(message.replace(/%[sdqc]/g, fill));
  }

  /** Where in the file the field last read began. */
  private get mark(): number {
    return this.kernels.mark.value - this.start;
  }

  private lastField(): string {
    return decodeBytes(this.file.subarray(this.mark, this.kernels.position.value - this.start));
  }

  private lastLetter(): string {
    const { file, mark } = this;
    const [character] = this.isBinary ? [] : new TextDecoder().decode(file.subarray(mark, mark + CHARACTER_BYTES));
    return character === undefined || character === '\uFFFD' ? String.fromCharCode(file[mark]) : character;
  }

  private line(): number {
    const { file, mark } = this;
    let line = 1;
    for (let i = 0; i < mark; i++) {
      if (file[i] === LINE_FEED || (file[i] === RETURN && file[i + 1] !== LINE_FEED)) line++;
    }
    return line;
  }
}
