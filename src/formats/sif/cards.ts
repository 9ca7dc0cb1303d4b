/** The text of a SIF file. assembly/cards.ts steps through it; this gives the current card as strings. */
import { FormatError } from '../../errors.ts';
import type { Address } from '../../linalg/kernels.ts';
import { Warnings } from '../warnings.ts';
import { toFixedCards } from './free-format.ts';
import type { FileHost, Kernels, SifMachine } from './kernels.ts';
import { SETTING_MARK, type Settings } from './parameters.ts';

/** The columns of a field, counted from 0, with `to` excluded. */
export interface Field {
  readonly from: number;
  readonly to: number;
}

const FIELD_1: Field = { from: 1, to: 3 };
export const FIELD_2: Field = { from: 4, to: 14 };
export const FIELD_3: Field = { from: 14, to: 24 };
export const FIELD_4: Field = { from: 24, to: 36 };
export const FIELD_5: Field = { from: 39, to: 49 };
export const FIELD_6: Field = { from: 49, to: 61 };
const EXPRESSION: Field = { from: 24, to: 65 };

/** Anything but printable ASCII would shift the columns, or hide in a name. */
const ODD_CHARACTER = /[^\n -~]/;
/** The kernels get one byte for each character, and these stand for the odd ones. */
const [INVISIBLE, VISIBLE] = ['\x01', '\x7f'];
/** The search for the end of a line reads up to this far past it. */
const SPARE_BYTES = 16;
const LINE_FEED = 0x0a;
const ENCODER = new TextEncoder();

export class Cards implements FileHost {
  readonly warnings: Warnings = new Warnings();
  /** Whether free-format cards may hold Fortran expressions. */
  inFunctions = false;
  /** The current card, with its comment, as of the last `next` or `look`. */
  whole = '';
  private readonly machine: SifMachine;
  private readonly kernels: Kernels;
  private readonly settings: Settings;
  /** The file, and then the cards of each free-format line, with where the kernels have them. */
  private readonly sources: { readonly address: Address; readonly text: string }[] = [];

  constructor(machine: SifMachine, text: string, settings: Settings) {
    this.machine = machine;
    this.kernels = machine.kernels;
    this.settings = settings;
    machine.file = this;
    const isOdd = ODD_CHARACTER.test(text);
    const file = isOdd ? text.replace(/\r\n?/g, '\n') : text;
    const address = this.store(file, isOdd, LINE_FEED);
    this.kernels.openCards(address, address + file.length, isOdd);
  }

  /** The line that a message should name. */
  get line(): number {
    return this.kernels.currentLine();
  }

  set line(line: number) {
    this.kernels.setLine(line);
  }

  /** Whether the card starts in column 1. */
  get isHeading(): boolean {
    return this.whole[0] !== ' ';
  }

  /** Moves to the next card, past comments, blank lines and changes of format. False at the end of the file. */
  next(skipsDerivatives = false): boolean {
    if (!(skipsDerivatives ? this.kernels.nextBeyondDerivatives() : this.kernels.next(this.inFunctions))) return false;
    this.look();
    return true;
  }

  /** Catches up with the kernels, after they have moved on by themselves. */
  look(): void {
    this.whole = this.textAt(this.kernels.cardStart(), this.kernels.cardEnd());
  }

  warn(cause: string): void {
    this.warnings.add(this.line, cause);
  }

  /** A reader calls this for each card that it uses. Remarks, and what lies past the last field, may hold anything. */
  expectPlainCharacters(): void {
    this.kernels.expectPlainCharacters();
  }

  /** The whole card, in capitals. */
  heading(): string {
    return this.whole.toUpperCase();
  }

  /** Field 1, in capitals and without blanks. */
  code(): string {
    return this.whole.slice(FIELD_1.from, FIELD_1.to).trim().toUpperCase();
  }

  has(field: Field): boolean {
    return this.endOf(field) > field.from;
  }

  text(field: Field): string {
    return this.whole.slice(field.from, this.endOf(field));
  }

  /** Field 7. Only a free-format card may run past its last column. */
  expression(): string {
    const { whole } = this;
    if (this.kernels.isFree()) return whole.slice(EXPRESSION.from);
    if ((whole[EXPRESSION.from - 1] ?? ' ') !== ' ' || (whole[EXPRESSION.to] ?? ' ') !== ' ') {
      this.warn('an expression is cut to columns 25 to 65, as in SIFDecode');
    }
    return this.text(EXPRESSION);
  }

  /** The number in a field, without any characters that lie outside it. */
  number({ from, to }: Field): number {
    return this.kernels.number(from | (to << 8));
  }

  /** Where the word that reaches this column starts. */
  startOfWord(column: number): number {
    return this.kernels.startOfWord(column);
  }

  textAt(from: Address, to: Address): string {
    let k = this.sources.length - 1;
    while (this.sources[k].address >>> 0 > from >>> 0) k--;
    const { address, text } = this.sources[k];
    return text.slice((from - address) | 0, (to - address) | 0);
  }

  checkCharacters(card: string): void {
    const column = card.search(ODD_CHARACTER);
    if (column < 0 || /(^| )\$/.test(card.slice(0, column))) return;
    if (card[column] === '\t') {
      if (/^[A-Za-z]/.test(card)) return;
      throw new FormatError(`a tab in column ${column + 1}; SIF fields have fixed columns, so use spaces`);
    }
    const code = (card.codePointAt(column) as number).toString(16).toUpperCase().padStart(4, '0');
    throw new FormatError(`the character U+${code} in column ${column + 1}; outside comments SIF allows only ASCII`);
  }

  expandFreeLine(line: string): Address {
    const cards = toFixedCards(line, this.inFunctions).map((card) => `${card}\n`);
    return this.store(cards.join(''), ODD_CHARACTER.test(line), 0);
  }

  setting(restOfLine: string, fileValue: number): number {
    if (!restOfLine.includes(SETTING_MARK)) return fileValue;
    this.look();
    return this.settings.choose(this.text(FIELD_2), fileValue, this.code() === 'IE');
  }

  /** The column at which a field ends, without its trailing blanks. */
  private endOf({ from, to }: Field): number {
    let end = Math.min(to, this.whole.length);
    while (end > from && this.whole[end - 1] === ' ') end--;
    return end;
  }

  /** Hands a text to the kernels, with one more byte after it. */
  private store(text: string, isOdd: boolean, lastByte: number): Address {
    const address = this.kernels.reserve(text.length + 1 + SPARE_BYTES);
    const bytes = this.machine.bytes(address, text.length + 1);
    ENCODER.encodeInto(isOdd ? text.replace(/[^\n -~]/g, standIn) : text, bytes);
    bytes[text.length] = lastByte;
    this.sources.push({ address, text });
    return address;
  }
}

/** The pattern is for what an editor shows as nothing. It takes a millisecond to build, so it waits here. */
function standIn(character: string): string {
  return character < ' ' || /[\p{White_Space}\p{Cc}\p{Cf}]/u.test(character) ? INVISIBLE : VISIBLE;
}
