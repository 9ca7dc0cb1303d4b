/**
 * What the first part of a SIF file says.
 *
 * A group's value is g(Σ weight·element + Σ coefficient·variable − constant) / scale. The objective is the sum of the
 * N groups and the quadratic terms, and every other group is a constraint.
 */
import { FormatError } from '../../errors.ts';
import { IntegerList, RealList, Triplets } from '../lists.ts';
import { ABSENT, type Name, NameTable, Spelling } from './names.ts';

/** A group's kind is its position here: objective, = 0, ≥ 0 or ≤ 0. */
export const GROUP_KINDS = 'NEGL';
export const OBJECTIVE = 0;
export const AT_LEAST = 2;
export const AT_MOST = 3;

/** An element type or a group type, with the arguments of each of its uses. */
export class FunctionType {
  readonly name: string;
  readonly index: number;
  readonly line: number;
  readonly variables: Name[] = [];
  readonly internals: Name[] = [];
  readonly parameters: Name[] = [];

  /** The element or group of each use, and the line that made it. */
  readonly users: IntegerList = new IntegerList();
  readonly lines: IntegerList = new IntegerList();
  /** By use: the problem variable of each elemental variable, or ABSENT, and each parameter's value, or NaN. */
  readonly arguments: IntegerList = new IntegerList();
  readonly values: RealList = new RealList();

  constructor(name: string, index: number, line: number) {
    this.name = name;
    this.index = index;
    this.line = line;
  }
}

/** The element types or the group types, and which element or group has which. */
export class TypedItems {
  readonly kind: 'element' | 'group';
  readonly names: NameTable;
  readonly typeNames: NameTable;
  readonly types: FunctionType[] = [];
  defaultType: FunctionType | undefined = undefined;
  /** By item: the index of its type or ABSENT, and its place among that type's uses. */
  readonly typeOf: IntegerList = new IntegerList();
  readonly useOf: IntegerList = new IntegerList();

  constructor(kind: 'element' | 'group', spelling: Spelling) {
    this.kind = kind;
    this.names = new NameTable(kind, spelling);
    this.typeNames = new NameTable(`${kind} type`, spelling);
  }

  /** Adds an item, as yet without a type, whose name has just been missed. */
  add(name: Name): number {
    this.typeOf.push(ABSENT);
    this.useOf.push(ABSENT);
    return this.names.add(name);
  }

  setType(item: number, type: FunctionType, line: number): void {
    const current = this.typeOf.items[item];
    if (current === type.index) return;
    if (current !== ABSENT && this.kind === 'element') {
      throw new FormatError(`${this.describe(item)} already has the type "${this.types[current].name}"`);
    }
    if (current !== ABSENT) this.dropUse(this.types[current], this.useOf.items[item]);
    this.typeOf.items[item] = type.index;
    this.useOf.items[item] = type.users.length;
    type.users.push(item);
    type.lines.push(line);
    if (this.kind === 'element') for (let i = 0; i < type.variables.length; i++) type.arguments.push(ABSENT);
    for (let i = 0; i < type.parameters.length; i++) type.values.push(Number.NaN);
  }

  /** A group may be given another type. The last use of its old type then takes its place. */
  private dropUse({ users, lines, values, parameters }: FunctionType, use: number): void {
    const last = --users.length;
    users.items[use] = users.items[last];
    lines.items[use] = lines.items[--lines.length];
    values.items.copyWithin(use * parameters.length, last * parameters.length, values.length);
    values.length -= parameters.length;
    this.useOf.items[users.items[use]] = use;
  }

  /** An item that has no type by now takes the default. */
  requireType(item: number, line: number): FunctionType {
    const index = this.typeOf.items[item];
    if (index !== ABSENT) return this.types[index];
    if (!this.defaultType) throw new FormatError(`${this.describe(item)} has no type`);
    this.setType(item, this.defaultType, line);
    return this.defaultType;
  }

  describe(item: number): string {
    return `the ${this.kind} "${this.names.nameOf(item)}"`;
  }
}

/** Values by variable or by group, with one for all those that are not named. */
export class DefaultedValues {
  fallback: number;
  private readonly given = new RealList();

  constructor(fallback: number) {
    this.fallback = fallback;
  }

  get(id: number): number {
    return id >= this.given.length || Number.isNaN(this.given.items[id]) ? this.fallback : this.given.items[id];
  }

  set(id: number, value: number): void {
    while (this.given.length <= id) this.given.push(Number.NaN);
    this.given.items[id] = value;
  }
}

export class SifData {
  name = '';
  readonly spelling: Spelling = new Spelling();
  readonly variables: NameTable = new NameTable('variable', this.spelling);
  readonly elements: TypedItems = new TypedItems('element', this.spelling);
  readonly groups: TypedItems = new TypedItems('group', this.spelling);
  readonly groupKinds: IntegerList = new IntegerList();

  readonly lower: DefaultedValues = new DefaultedValues(0);
  readonly upper: DefaultedValues = new DefaultedValues(Number.POSITIVE_INFINITY);
  readonly start: DefaultedValues = new DefaultedValues(0);
  readonly integers: Set<number> = new Set();
  readonly binaries: Set<number> = new Set();

  readonly scales: DefaultedValues = new DefaultedValues(1);
  readonly constants: DefaultedValues = new DefaultedValues(0);
  readonly ranges: DefaultedValues = new DefaultedValues(Number.POSITIVE_INFINITY);
  readonly multipliers: DefaultedValues = new DefaultedValues(0);

  /** Group by variable. */
  readonly linearTerms: Triplets = new Triplets();
  /** Group by element. */
  readonly elementTerms: Triplets = new Triplets();
  /** By group of a D card: the groups whose linear terms it takes, each with its factor. */
  readonly combinations: Map<number, [group: number, factor: number][]> = new Map();
  /** Variable by variable: one triangle of the objective's extra Hessian. */
  readonly quadraticTerms: Triplets = new Triplets();
}
