/** The first part of a SIF file, from NAME to ENDATA: each card becomes an action on the problem's data. */
import { FormatError } from '../../errors.ts';
import { type Cards, FIELD_2, FIELD_3, FIELD_4, FIELD_5, FIELD_6, type Field } from './cards.ts';
import { type DefaultedValues, FunctionType, GROUP_KINDS, type SifData, type TypedItems } from './data.ts';
import { Loops } from './loops.ts';
import { ABSENT, type Name } from './names.ts';
import { PARAMETER_CODES, type Parameters } from './parameters.ts';

const HEADINGS = {
  groups: ['GROUPS', 'ROWS', 'CONSTRAINTS'],
  variables: ['VARIABLES', 'COLUMNS'],
  constants: ['CONSTANTS', 'RHS'],
  ranges: ['RANGES'],
  bounds: ['BOUNDS'],
  start: ['START POINT'],
  quadratic: ['QUADRATIC', 'HESSIAN', 'QUADS', 'QUADOBJ', 'QSECTION', 'QMATRIX'],
  elementTypes: ['ELEMENT TYPE'],
  elementUses: ['ELEMENT USES'],
  groupTypes: ['GROUP TYPE'],
  groupUses: ['GROUP USES'],
  objectiveBounds: ['OBJECT BOUND'],
  end: ['ENDATA'],
} as const;

type Section = keyof typeof HEADINGS | 'name';

const SECTIONS = Object.entries(HEADINGS).flatMap(([section, headings]) =>
  headings.map((heading) => ({ heading, section: section as Section })),
);

/** The MPS bound codes, by the letter that follows X or Z in their indexed forms. */
const BOUND_LETTERS: Readonly<Record<string, string>> = { LO: 'L', UP: 'U', FX: 'X', FR: 'R', MI: 'M', PL: 'P' };

/** A number on the card, or the real parameter that a Z card names. */
type Value = number | Name;

export class SectionReader {
  private readonly cards: Cards;
  private readonly data: SifData;
  private readonly parameters: Parameters;
  private readonly loops: Loops;
  private readonly defaultWord: Name;
  private section: Section = 'name';
  private heading = 'NAME';
  /** A section may hold several named vectors, of which the first is used. */
  private readonly firstVectors = new Map<Section, Name>();

  // Field 1 of the current card: X allows indices in names, and Z also takes the value from a parameter.
  private code = '';
  private isIndexed = false;
  private takesParameter = false;

  constructor(cards: Cards, data: SifData, parameters: Parameters) {
    this.cards = cards;
    this.data = data;
    this.parameters = parameters;
    this.loops = new Loops(cards);
    this.defaultWord = data.spelling.plain("'DEFAULT'", 0, "'DEFAULT'".length);
  }

  read(): void {
    const { cards } = this;
    if (!cards.next() || !cards.heading().startsWith('NAME')) throw new FormatError('a SIF file starts with NAME');
    this.data.name = cards.whole().slice('NAME'.length).trim().split(/\s/, 1)[0];
    while (this.section !== 'end') {
      if (!cards.next()) throw new FormatError(`the file ends in the ${this.heading} section, before ENDATA`);
      if (cards.isHeading) this.enterSection(cards.heading());
      else this.readCard(cards.code());
    }
  }

  private enterSection(card: string): void {
    const found = SECTIONS.find(({ heading }) => card.startsWith(heading));
    if (!found) throw new FormatError(`"${card.slice(0, 24)}" is not a section; a data card starts with a blank`);
    this.loops.expectNoneOpen();
    this.section = found.section;
    this.heading = found.heading;
  }

  private readCard(code: string): void {
    const { loops, parameters: at } = this;
    if (PARAMETER_CODES.has(code)) loops.perform(at.compile(code));
    else if (code === 'DO') loops.begin(at.integerIn(FIELD_2), at.integerIn(FIELD_3), at.integerIn(FIELD_5));
    else if (code === 'DI') loops.setStep(at.integerIn(FIELD_2), at.integerIn(FIELD_3));
    else if (code === 'OD') loops.endInnermost();
    else if (code === 'ND') loops.endAll();
    else {
      this.code = code;
      this.takesParameter = code !== '' && code[0] === 'Z';
      this.isIndexed = this.takesParameter || (code !== '' && code[0] === 'X');
      this.readData(this.isIndexed ? code.slice(1) : code);
    }
  }

  /** `letters` is the code without its X or Z. */
  private readData(letters: string): void {
    const { data, section } = this;
    if (section === 'groups') this.readGroup(letters);
    else if (section === 'variables') this.readVariable();
    else if (section === 'elementUses') this.readElementUse(letters);
    else if (section === 'groupUses') this.readGroupUse(letters);
    else if (section === 'constants') this.readGroupValues(data.constants);
    else if (section === 'ranges') this.readGroupValues(data.ranges);
    else if (section === 'bounds') this.readBound(this.isIndexed ? letters : (BOUND_LETTERS[letters] ?? ''));
    else if (section === 'start') this.readStart(letters);
    else if (section === 'quadratic') this.readQuadratic();
    else if (section === 'elementTypes') this.readType(data.elements, ['EV', 'IV', 'EP']);
    else if (section === 'groupTypes') this.readType(data.groups, ['GV', undefined, 'GP']);
    // Known bounds on the objective are of no use here. A bare R card declares a real, to no effect.
    else if (section !== 'objectiveBounds' && this.code !== 'R') throw this.unknownCode();
  }

  private readGroup(letters: string): void {
    const { groups, groupKinds, variables, linearTerms, combinations, scales } = this.data;
    const isCombination = letters.length === 2 && letters[0] === 'D';
    const letter = isCombination ? letters[1] : letters;
    const kind = letter.length === 1 ? GROUP_KINDS.indexOf(letter) : ABSENT;
    if (kind === ABSENT) throw this.unknownCode();
    const name = this.subject();
    let group = 0;
    this.loops.declare(name);
    this.loops.perform(() => {
      group = groups.names.find(name);
      if (group !== ABSENT) return;
      group = groups.add(name);
      groupKinds.push(kind);
    });
    this.forEachPair(0, (other, value) => {
      if (isCombination) return () => combinations.add(group, groups.names.get(other), this.finite(value));
      if (this.keyword(other) === 'SCALE') return () => scales.set(group, this.scale(value));
      // SIFDecode does not look at the name beside a zero, and CUTEst has a misplaced one.
      if (value === 0) return undefined;
      return () => linearTerms.add(group, variables.get(other), this.finite(value));
    });
  }

  private readVariable(): void {
    const { groups, variables, linearTerms, integers, binaries } = this.data;
    const mark = this.cards.text(FIELD_3).trim();
    if (mark === "'MARKER'") return;
    const name = this.subject();
    let variable = 0;
    this.loops.declare(name);
    this.loops.perform(() => {
      variable = variables.intern(name);
    });
    this.forEachPair(0, (other, value) => {
      // CUTEst files that declare variables first leave the quotes off.
      const keyword = groups.names.size === 0 ? mark.replaceAll("'", '') : this.keyword(other);
      if (keyword === 'SCALE') return undefined;
      if (keyword === 'INTEGER') return () => integers.add(variable);
      if (keyword === 'ZERO-ONE') return () => binaries.add(variable);
      if (value === 0) return undefined;
      return () => linearTerms.add(groups.names.get(other), variable, this.finite(value));
    });
  }

  private readGroupValues(values: DefaultedValues): void {
    if (!this.isFirstVector()) return;
    const { names } = this.data.groups;
    this.forEachPair(0, (group, value) => {
      if (!group.equals(this.defaultWord)) return () => values.set(names.get(group), this.real(value));
      return () => {
        values.fallback = this.real(value);
      };
    });
  }

  private readBound(letter: string): void {
    if (letter.length !== 1 || !'LUXRMP'.includes(letter)) throw this.unknownCode();
    if (!this.isFirstVector()) return;
    const { variables, lower, upper } = this.data;
    const name = this.name(FIELD_3);
    const value = 'LUX'.includes(letter) ? this.firstValue(0) : 0;
    const isDefault = name.equals(this.defaultWord);
    this.loops.perform(() => {
      const variable = isDefault ? ABSENT : variables.get(name);
      const bound = this.real(value);
      let low = isDefault ? lower.fallback : lower.get(variable);
      let high = isDefault ? upper.fallback : upper.get(variable);
      // As in MPS, MI or an upper bound of 0 turns the usual x ≥ 0 into x ≤ 0.
      const flips = low === 0 && high === Infinity && (letter === 'M' || (letter === 'U' && bound === 0));
      if (letter === 'L' || letter === 'X') low = bound;
      if (letter === 'U' || letter === 'X' || flips) high = bound;
      if (letter === 'R' || letter === 'M' || flips) low = -Infinity;
      if (letter === 'R' || letter === 'P') high = Infinity;
      if (isDefault) [lower.fallback, upper.fallback] = [low, high];
      else {
        lower.set(variable, low);
        upper.set(variable, high);
      }
    });
  }

  private readStart(letters: string): void {
    if (!this.isFirstVector()) return;
    const { variables, groups, start, multipliers } = this.data;
    const forVariables = letters === '' || letters === 'V';
    const forGroups = letters === '' || letters === 'M';
    this.forEachPair(0, (name, value) => {
      // SIFDecode passes over a default with any other code, and CUTEst has some.
      if (name.equals(this.defaultWord)) {
        return () => {
          if (forVariables) start.fallback = this.finite(value);
          if (forGroups) multipliers.fallback = this.finite(value);
        };
      }
      if (!forVariables && !forGroups) throw this.unknownCode();
      return () => {
        const isGroup = !forVariables || (forGroups && variables.find(name) === ABSENT && groups.names.find(name) >= 0);
        if (isGroup) multipliers.set(groups.names.get(name), this.finite(value));
        else start.set(variables.get(name), this.finite(value));
      };
    });
  }

  private readQuadratic(): void {
    const { variables, quadraticTerms } = this.data;
    const row = this.subject();
    this.forEachPair(0, (column, value) => () => {
      quadraticTerms.add(variables.get(row), variables.get(column), this.finite(value));
    });
  }

  /** `codes` are those for variables, internal variables and parameters. */
  private readType({ typeNames, types }: TypedItems, codes: readonly (string | undefined)[]): void {
    const role = codes.indexOf(this.code);
    if (role < 0) throw this.unknownCode();
    const name = this.subject();
    if (typeNames.find(name) === ABSENT) {
      types.push(new FunctionType(this.cards.text(FIELD_2), typeNames.add(name), this.cards.line));
    }
    const type = types[typeNames.get(name)];
    if (type.users.length > 0) throw new FormatError(`the type "${type.name}" is changed after its first use`);
    const list = [type.variables, type.internals, type.parameters][role];
    for (const field of [FIELD_3, FIELD_5]) {
      if (!this.cards.has(field)) continue;
      const added = this.name(field);
      if (list.some((other) => other.equals(added))) {
        throw new FormatError(`the type "${type.name}" has "${this.cards.text(field)}" twice`);
      }
      list.push(added);
    }
  }

  private readElementUse(letters: string): void {
    const { elements } = this.data;
    const name = this.subject();
    const element = (): number => {
      const found = elements.names.find(name);
      return found === ABSENT ? elements.add(name) : found;
    };
    this.loops.declare(name);
    if (letters === 'T' || name.equals(this.defaultWord)) this.readTypeUse(elements, name, element);
    else if (letters === 'P') this.readParameterUse(elements, element);
    else if (letters === 'V') {
      const elemental = this.name(FIELD_3);
      if (!this.cards.has(FIELD_5)) throw new FormatError('the card has no variable in columns 40 to 49');
      const variable = this.name(FIELD_5);
      this.loops.perform(() => {
        const item = element();
        const type = elements.requireType(item, this.cards.line);
        const place = this.placeOf(elemental, type.variables, type, 'variable');
        type.arguments.items[elements.useOf.items[item] * type.variables.length + place] = this.useVariable(variable);
      });
    } else throw this.unknownCode();
  }

  /** A variable that only elements use needs no declaration. SIFDecode then starts it at 0, whatever the default. */
  private useVariable(name: Name): number {
    const { variables, start } = this.data;
    const known = variables.find(name);
    if (known !== ABSENT) return known;
    start.set(variables.size, 0);
    return variables.add(name);
  }

  private readGroupUse(letters: string): void {
    const { groups, elements, elementTerms } = this.data;
    const name = this.subject();
    if (letters === 'T' || name.equals(this.defaultWord)) this.readTypeUse(groups, name, () => groups.names.get(name));
    else if (letters === 'P') this.readParameterUse(groups, () => groups.names.get(name));
    else if (letters === 'E') {
      this.forEachPair(1, (element, weight) => () => {
        elementTerms.add(groups.names.get(name), elements.names.get(element), this.finite(weight));
      });
    } else throw this.unknownCode();
  }

  private readTypeUse(items: TypedItems, name: Name, item: () => number): void {
    const typeName = this.name(FIELD_3);
    const isDefault = name.equals(this.defaultWord);
    this.loops.perform(() => {
      const type = items.types[items.typeNames.get(typeName)];
      if (isDefault) items.defaultType = type;
      else items.setType(item(), type, this.cards.line);
    });
  }

  private readParameterUse(items: TypedItems, findItem: () => number): void {
    this.forEachPair(0, (parameter, value) => () => {
      const item = findItem();
      const type = items.requireType(item, this.cards.line);
      const place = this.placeOf(parameter, type.parameters, type, 'parameter');
      type.values.items[items.useOf.items[item] * type.parameters.length + place] = this.real(value);
    });
  }

  /** Fields 3 and 4 hold a name and its value, and fields 5 and 6 may hold another pair. A Z card has one pair. */
  private forEachPair(blankValue: number, compile: (name: Name, value: Value) => (() => void) | undefined): void {
    const { cards, loops } = this;
    const first = cards.has(FIELD_3) && compile(this.name(FIELD_3), this.firstValue(blankValue));
    if (first) loops.perform(first);
    if (this.takesParameter || !cards.has(FIELD_5)) return;
    const second = compile(this.name(FIELD_5), cards.has(FIELD_6) ? cards.number(FIELD_6) : blankValue);
    if (second) loops.perform(second);
  }

  private firstValue(blankValue: number): Value {
    if (this.takesParameter) return this.name(FIELD_5);
    return this.cards.has(FIELD_4) ? this.cards.number(FIELD_4) : blankValue;
  }

  private name(field: Field): Name {
    const name = this.parameters.nameIn(field, this.isIndexed);
    if (!this.loops.isOpen || name.indices === undefined) return name;
    // A group and its element often have one name, but only one of them stands in field 2.
    return this.loops.share(`${field === FIELD_2}${this.cards.text(field)}`, name);
  }

  private subject(): Name {
    if (!this.cards.has(FIELD_2)) throw new FormatError('the card has no name in columns 5 to 14');
    return this.name(FIELD_2);
  }

  /** The word within quotes, such as SCALE. Every such word has a long stem. */
  private keyword(name: Name): string | undefined {
    return name.stem < 0 ? /^ *'(.*)'$/.exec(this.data.spelling.spell(name))?.[1] : undefined;
  }

  private isFirstVector(): boolean {
    const name = this.parameters.nameIn(FIELD_2, false);
    const first = this.firstVectors.get(this.section);
    if (!first) this.firstVectors.set(this.section, name);
    return !first || first.equals(name);
  }

  private placeOf(name: Name, names: readonly Name[], type: FunctionType, role: string): number {
    name.expand();
    for (let place = 0; place < names.length; place++) if (names[place].equals(name)) return place;
    throw new FormatError(`the type "${type.name}" has no ${role} "${this.data.spelling.spell(name)}"`);
  }

  private real(value: Value): number {
    if (typeof value === 'number') return value;
    const real = this.parameters.real(value);
    if (Number.isNaN(real)) throw new FormatError(`the real parameter "${this.data.spelling.spell(value)}" is NaN`);
    return real;
  }

  private finite(value: Value): number {
    const real = this.real(value);
    if (!Number.isFinite(real)) throw new FormatError(`the value is ${real}`);
    return real;
  }

  private scale(value: Value): number {
    const scale = this.real(value);
    if (scale === 0) throw new FormatError('a group cannot have a scale of 0');
    return scale;
  }

  private unknownCode(): FormatError {
    return new FormatError(`"${this.code}" in columns 2 and 3 is not a code of the ${this.heading} section`);
  }
}
