/** The ELEMENTS and GROUPS parts of a SIF file, which give each type's function as Fortran assignments. */
import { FormatError } from '../../errors.ts';
import type { Formula } from '../../model/graph/formula.ts';
import { type Cards, FIELD_2, FIELD_3, FIELD_4, FIELD_5, FIELD_6 } from './cards.ts';
import type { FunctionType, SifData, TypedItems } from './data.ts';
import { externalRoutine, normalise, parseExpression, type Scope } from './fortran.ts';
import { INTRINSICS } from './intrinsics.ts';
import type { Name, Spelling } from './names.ts';
import { constant, convert, type FortranType, input, select, type Term, toFormula, unset } from './terms.ts';

/** One term of an internal variable. */
export interface InternalTerm {
  readonly elemental: number;
  readonly coefficient: number;
}

/** The formula's inputs are the internal variables, or else the type's variables, and then `varyingParameters`. */
export interface Definition {
  formula: Formula | undefined;
  readonly internals: InternalTerm[][];
  /** The parameters that differ between uses. The others are constants of the formula. */
  readonly varyingParameters: number[];
}

interface Statement {
  readonly code: string;
  readonly line: number;
  readonly target: string;
  readonly condition: string;
  expression: string;
}

const DECLARED_TYPES: Readonly<Record<string, FortranType>> = { R: 'real', I: 'integer', L: 'logical' };
const PART_SECTIONS = ['TEMPORARIES', 'GLOBALS', 'INDIVIDUALS', 'ENDATA'];

/** Reads to the end of the file. Derivatives are our own, so G and H cards are passed over. */
export function readFunctions(cards: Cards, data: SifData): Map<FunctionType, Definition> {
  const definitions = new Map<FunctionType, Definition>();
  cards.inFunctions = true;
  while (cards.next()) {
    const heading = cards.isHeading ? cards.heading() : '';
    const items = heading.startsWith('ELEMENTS') ? data.elements : heading.startsWith('GROUPS') && data.groups;
    if (items) new PartReader(cards, items, data.spelling, definitions).read();
  }
  return definitions;
}

class PartReader implements Scope {
  private readonly cards: Cards;
  private readonly items: TypedItems;
  private readonly spelling: Spelling;
  private readonly definitions: Map<FunctionType, Definition>;
  private readonly declared = new Map<string, FortranType>();
  private readonly arrays = new Set<string>();
  private readonly globals = new Map<string, Term>();
  /** The values of the current type, or the globals before the first type. */
  private values = this.globals;
  private current: { readonly type: FunctionType; readonly definition: Definition } | undefined;
  /** Waits for its continuation cards. */
  private statement: Statement | undefined;

  constructor(cards: Cards, items: TypedItems, spelling: Spelling, definitions: Map<FunctionType, Definition>) {
    this.cards = cards;
    this.items = items;
    this.spelling = spelling;
    this.definitions = definitions;
  }

  read(): void {
    const { cards } = this;
    for (let section: string | undefined; section !== 'ENDATA'; ) {
      if (!cards.next()) throw new FormatError(`the file ends among the ${this.items.kind} functions, before ENDATA`);
      if (cards.isHeading) {
        this.finishStatement();
        const heading = cards.heading();
        section = PART_SECTIONS.find((name) => heading.startsWith(name));
        if (!section) throw new FormatError(`"${heading.slice(0, 24)}" is not one of ${PART_SECTIONS.join(', ')}`);
      } else if (section === 'TEMPORARIES') this.declare(cards.code());
      // Some CUTEst files repeat their types' declarations before the first section.
      else if (section) this.readCard(cards.code());
    }
  }

  valueOf(name: string): Term {
    return this.values.get(name) ?? this.globals.get(name) ?? unset(name, this.cards.line);
  }

  isArray(name: string): boolean {
    return this.arrays.has(name);
  }

  private declare(code: string): void {
    const [name, extents] = normalise(this.cards.text(FIELD_2)).split('(');
    if (code === 'M' || (code === 'F' && INTRINSICS.has(name))) return;
    if (code === 'F') throw externalRoutine(name);
    if (!DECLARED_TYPES[code]) throw new FormatError(`"${code}" is not a code of the TEMPORARIES section`);
    this.declared.set(name, DECLARED_TYPES[code]);
    if (extents !== undefined) this.arrays.add(name);
  }

  private readCard(code: string): void {
    const { cards, statement } = this;
    if (statement && code.length === 2 && code[0] === statement.code && code[1] === '+') {
      statement.expression += cards.expression();
      return;
    }
    this.finishStatement();
    if (code === 'G' || code === 'H' || code === 'G+' || code === 'H+') return;
    if (code === 'T') this.beginType();
    else if (code === 'R' || code === 'R+') this.readInternalVariable();
    else if (code === 'A' || code === 'F' || code === 'I' || code === 'E') {
      const isConditional = code === 'I' || code === 'E';
      const target = normalise(cards.text(isConditional ? FIELD_3 : FIELD_2));
      const condition = isConditional ? normalise(cards.text(FIELD_2)) : '';
      this.statement = { code, line: cards.line, target, condition, expression: cards.expression() };
    } else throw new FormatError(`"${code}" in columns 2 and 3 is not a code that can stand here`);
  }

  private beginType(): void {
    const { cards, items, spelling } = this;
    const name = spelling.plain(cards.source, cards.start + FIELD_2.from, cards.endOf(FIELD_2));
    const type = items.types[items.typeNames.get(name)];
    if (this.definitions.has(type)) throw new FormatError(`the type "${type.name}" is defined twice`);
    const definition: Definition = {
      formula: undefined,
      internals: type.internals.map(() => []),
      varyingParameters: [],
    };
    this.definitions.set(type, definition);
    this.current = { type, definition };
    this.values = new Map();
    const variables = type.internals.length > 0 ? type.internals : type.variables;
    for (const [index, variable] of variables.entries()) this.values.set(this.fortranName(variable), input(index));
    type.parameters.forEach((parameter, place) => {
      const value = sharedValue(type, place);
      const index = value === undefined ? variables.length + definition.varyingParameters.push(place) - 1 : 0;
      this.values.set(this.fortranName(parameter), value === undefined ? input(index) : constant(value));
    });
  }

  private readInternalVariable(): void {
    const { cards } = this;
    const { type, definition } = this.requireType();
    const placeOf = (text: string, names: readonly Name[], role: string): number => {
      const name = this.spelling.plain(text, 0, text.length);
      const place = names.findIndex((other) => other.equals(name));
      if (place < 0) throw new FormatError(`the type "${type.name}" has no ${role} variable "${text}"`);
      return place;
    };
    const terms = definition.internals[placeOf(cards.text(FIELD_2), type.internals, 'internal')];
    for (const [nameField, valueField] of [
      [FIELD_3, FIELD_4],
      [FIELD_5, FIELD_6],
    ]) {
      const name = cards.text(nameField);
      if (name.startsWith('$')) break;
      if (name === '') continue;
      terms.push({ elemental: placeOf(name, type.variables, 'elemental'), coefficient: cards.number(valueField) });
    }
  }

  private finishStatement(): void {
    const { cards, statement } = this;
    if (!statement) return;
    this.statement = undefined;
    const nextLine = cards.line;
    cards.line = statement.line;
    const value = parseExpression(statement.expression, this);
    if (statement.code === 'F') this.requireType().definition.formula = toFormula(value);
    else this.assign(statement, value);
    cards.line = nextLine;
  }

  private assign({ code, target, condition }: Statement, value: Term): void {
    if (target === '') throw new FormatError('the assignment names no variable');
    let result = convert(value, this.declared.get(target.split('(', 1)[0]) ?? 'real');
    const previous = this.valueOf(target);
    // Where there is no earlier value, the other branch is either assigned next or never read.
    if (code !== 'A' && previous.op !== 'unset') {
      const test = this.valueOf(condition);
      result = code === 'I' ? select(test, result, previous) : select(test, previous, result);
    }
    this.values.set(target, result);
  }

  private requireType(): NonNullable<PartReader['current']> {
    if (!this.current) throw new FormatError('a T card must name the type first');
    return this.current;
  }

  private fortranName(name: Name): string {
    return normalise(this.spelling.spell(name));
  }
}

/** The value of a parameter, if every use of the type gives it the same one. */
function sharedValue({ values, parameters }: FunctionType, place: number): number | undefined {
  if (values.length === 0) return undefined;
  const value = values.items[place];
  for (let at = place; at < values.length; at += parameters.length) if (values.items[at] !== value) return undefined;
  return value;
}
