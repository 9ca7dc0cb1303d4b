/** The WebAssembly in assembly/, and the memory that it keeps from one file to the next. */
import { FormatError, LimitError } from '../../errors.ts';
import { type Address, compile, fromBase64 } from '../../linalg/kernels.ts';
import { Machine } from '../machine.ts';
import { base64 } from './kernels.generated.ts';
import { parseUnusualNumber } from './numbers.ts';
import { applyFunction, findFunction } from './parameters.ts';

/** The exports of assembly/index.ts. A truth value comes back as 0 or 1. */
export interface Kernels {
  reset(): void;
  reserve(bytes: number): Address;
  usedBytes(): number;
  openCards(from: Address, to: Address, hasOddCharacters: boolean): void;
  next(inFunctions: boolean): number;
  nextBeyondDerivatives(): number;
  currentLine(): number;
  setLine(line: number): void;
  cardStart(): Address;
  cardEnd(): Address;
  isFree(): number;
  expectPlainCharacters(): void;
  number(field: number): number;
  startOfWord(column: number): number;
  enterSection(headingLength: number): void;
  readSection(section: number): number;
  summarise(absentBound: number): Address;
  describe(items: Address, item: number): Address;
}

/** Those imports of assembly/host.ts that depend on the file in hand. */
export interface FileHost {
  textAt(from: Address, to: Address): string;
  warn(cause: string): void;
  checkCharacters(card: string): void;
  expandFreeLine(line: string): Address;
  setting(restOfLine: string, fileValue: number): number;
}

/**
 * A short file can describe a huge problem, so the memory that it needs is not known beforehand, and growing it would
 * slow the whole process. So a read that runs out of the first size starts again with the second, and only that
 * one may grow.
 */
const FIRST_BYTES = 2 ** 24;
const SECOND_BYTES = 2 ** 29;
/** A memory is kept for the next file unless more than this has been touched. */
const KEPT_BYTES = 2 ** 26;

class OutOfRoom extends Error {}

let module: WebAssembly.Module | undefined;
let kept: SifMachine | undefined;

export class SifMachine extends Machine<Kernels> {
  readonly size: number;
  /** By number. */
  readonly sections: readonly string[];
  file: FileHost | undefined = undefined;

  constructor(size: number) {
    module ??= compile(fromBase64(base64()));
    const file = (): FileHost => this.file as FileHost;
    const outgrow = (): never => {
      throw new OutOfRoom();
    };
    super(module, size, {
      ...(size === FIRST_BYTES && { reach: outgrow }),
      refuse: (message: Address) => {
        throw new FormatError(this.string(message));
      },
      exceed: (message: Address) => {
        throw new LimitError(this.string(message));
      },
      addWarning: (message: Address) => file().warn(this.string(message)),
      checkCharacters: (from: Address, to: Address) => file().checkCharacters(file().textAt(from, to)),
      expandFreeLine: (from: Address, to: Address) => file().expandFreeLine(file().textAt(from, to)),
      parseUnusualNumber: (from: Address, to: Address) => parseUnusualNumber(file().textAt(from, to)),
      setting: (from: Address, to: Address, value: number) => file().setting(file().textAt(from, to), value),
      findFunction: (from: Address, to: Address) => findFunction(file().textAt(from, to)),
      applyFunction,
    });
    this.size = size;
    this.sections = this.membersOf('Section');
  }
}

/** Runs a job in a machine that has room for it. The job may be run twice. */
export function withMachine<Value>(job: (machine: SifMachine) => Value): Value {
  for (let machine = kept ?? new SifMachine(FIRST_BYTES); ; ) {
    try {
      machine.kernels.reset();
      return job(machine);
    } catch (error) {
      if (!(error instanceof OutOfRoom)) throw error;
    } finally {
      machine.file = undefined;
      kept = machine.kernels.usedBytes() <= KEPT_BYTES ? machine : undefined;
    }
    machine = new SifMachine(SECOND_BYTES);
  }
}
