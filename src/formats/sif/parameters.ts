/** The cards that compute integer and real parameters. */
import { FormatError, OptionError } from '../../errors.ts';
import { RealList } from '../lists.ts';
import { type Cards, FIELD_2, FIELD_3, FIELD_4, FIELD_5, type Field } from './cards.ts';
import type { Action } from './loops.ts';
import { ABSENT, type IntegerParameter, type Name, NameTable, type Spelling } from './names.ts';

const FUNCTIONS = new Map<string, (value: number) => number>([
  ['ABS', Math.abs],
  ['SQRT', Math.sqrt],
  ['EXP', Math.exp],
  ['LOG', Math.log],
  ['LOG10', Math.log10],
  ['SIN', Math.sin],
  ['COS', Math.cos],
  ['TAN', Math.tan],
  ['ARCSIN', Math.asin],
  ['ARCCOS', Math.acos],
  ['ARCTAN', Math.atan],
  ['HYPSIN', Math.sinh],
  ['HYPCOS', Math.cosh],
  ['HYPTAN', Math.tanh],
]);

const SETTING_MARK = '$-PARAMETER';

const codesOf = (kind: string, operations: string): string[] => Array.from(operations, (last) => kind + last);
export const PARAMETER_CODES: ReadonlySet<string> = new Set([
  ...codesOf('I', 'ERASMD=+-*/'),
  ...codesOf('R', 'EIASMDF=+-*/('),
  ...codesOf('A', 'EIASMDF=+-*/('),
]);

export class Parameters {
  /** The parameters that the file lets a caller set, with the values in force. */
  readonly settings: Map<string, number> = new Map();
  private readonly cards: Cards;
  private readonly spelling: Spelling;
  private readonly overrides: ReadonlyMap<string, number>;
  private readonly reals: NameTable;
  private readonly values = new RealList();

  constructor(cards: Cards, spelling: Spelling, overrides: ReadonlyMap<string, number>) {
    this.cards = cards;
    this.spelling = spelling;
    this.overrides = overrides;
    this.reals = new NameTable('real parameter', spelling);
  }

  integerIn(field: Field): IntegerParameter {
    return this.spelling.integer(this.cards.text(field));
  }

  nameIn(field: Field, isIndexed: boolean): Name {
    const { cards, spelling } = this;
    const from = cards.start + field.from;
    const to = cards.endOf(field);
    return isIndexed ? spelling.indexed(cards.source, from, to) : spelling.plain(cards.source, from, to);
  }

  real(name: Name): number {
    return this.values.items[this.reals.get(name)];
  }

  /** The action of the current card, whose code is one of PARAMETER_CODES. */
  compile(code: string): Action {
    if (!this.cards.has(FIELD_2)) throw new FormatError('the parameter has no name in columns 5 to 14');
    return code[0] === 'I' ? this.compileInteger(code[1]) : this.compileReal(code[1], code[0] === 'A');
  }

  expectOverridesUsed(): void {
    for (const name of this.overrides.keys()) {
      if (this.settings.has(name)) continue;
      const known = [...this.settings.keys()].join(', ') || 'none';
      throw new OptionError(`the file has no settable parameter "${name}"; it has ${known}`);
    }
  }

  private compileInteger(operation: string): Action {
    const target = this.integerIn(FIELD_2);
    if (operation === 'R') {
      const source = this.nameIn(FIELD_3, false);
      return () => target.set(this.real(source));
    }
    if (operation === 'E') {
      const value = this.setting(this.wholeNumber());
      if (!Number.isInteger(value))
        throw new OptionError(`the parameter "${target.name}" must be an integer: ${value}`);
      return () => target.set(value);
    }
    const left = this.integerIn(FIELD_3);
    if (operation === '=') return () => target.set(left.get());
    if ('ASMD'.includes(operation)) {
      const value = this.wholeNumber();
      if (operation === 'A') return () => target.set(value + left.get());
      if (operation === 'S') return () => target.set(value - left.get());
      if (operation === 'M') return () => target.set(value * left.get());
      return () => target.set(value / left.get());
    }
    const right = this.integerIn(FIELD_5);
    if (operation === '+') return () => target.set(left.get() + right.get());
    if (operation === '-') return () => target.set(left.get() - right.get());
    if (operation === '*') return () => target.set(left.get() * right.get());
    return () => target.set(left.get() / right.get());
  }

  private compileReal(operation: string, isIndexed: boolean): Action {
    const { cards } = this;
    const target = this.nameIn(FIELD_2, isIndexed);
    if (operation === 'E' || operation === 'F') {
      const number = cards.number(FIELD_4);
      const value = operation === 'E' ? this.setting(number) : this.namedFunction()(number);
      return () => this.assign(target, value);
    }
    if (operation === 'I') {
      const source = this.integerIn(FIELD_3);
      return () => this.assign(target, source.get());
    }
    if (operation === '(') {
      const apply = this.namedFunction();
      const source = this.nameIn(FIELD_5, isIndexed);
      return () => this.assign(target, apply(this.real(source)));
    }
    const left = this.nameIn(FIELD_3, isIndexed);
    if (operation === '=') return () => this.assign(target, this.real(left));
    if ('ASMD'.includes(operation)) {
      const value = cards.number(FIELD_4);
      if (operation === 'A') return () => this.assign(target, value + this.real(left));
      if (operation === 'S') return () => this.assign(target, value - this.real(left));
      if (operation === 'M') return () => this.assign(target, value * this.real(left));
      return () => this.assign(target, value / this.real(left));
    }
    const right = this.nameIn(FIELD_5, isIndexed);
    if (operation === '+') return () => this.assign(target, this.real(left) + this.real(right));
    if (operation === '-') return () => this.assign(target, this.real(left) - this.real(right));
    if (operation === '*') return () => this.assign(target, this.real(left) * this.real(right));
    return () => this.assign(target, this.real(left) / this.real(right));
  }

  private assign(name: Name, value: number): void {
    const id = this.reals.find(name);
    if (id !== ABSENT) this.values.items[id] = value;
    else {
      this.reals.add(name);
      this.values.push(value);
    }
  }

  /** The caller's value where the card is marked as settable, and otherwise the file's. */
  private setting(fileValue: number): number {
    if (!this.cards.fileLine().includes(SETTING_MARK)) return fileValue;
    const name = this.cards.text(FIELD_2);
    const value = this.overrides.get(name) ?? fileValue;
    this.settings.set(name, value);
    return value;
  }

  private wholeNumber(): number {
    const value = this.cards.number(FIELD_4);
    if (!Number.isInteger(value)) throw new FormatError(`${value} is not an integer`);
    return value;
  }

  private namedFunction(): (value: number) => number {
    const name = this.cards.text(FIELD_3);
    const apply = FUNCTIONS.get(name.toUpperCase());
    if (!apply) throw new FormatError(`"${name}" is not one of the functions ${[...FUNCTIONS.keys()].join(', ')}`);
    return apply;
  }
}
