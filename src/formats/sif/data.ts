/**
 * What the first part of a SIF file says, as views of the records in assembly/summary.ts and assembly/data.ts. They
 * are good until the next file is read.
 *
 * A group's value is g(Σ weight·element + Σ coefficient·variable − constant) / scale. The objective is the sum of the
 * N groups and the quadratic terms, and every other group is a constraint.
 */
import type { Address } from '../../linalg/kernels.ts';
import { ABSENT_BOUND } from '../../model/problem.ts';
import type { Cards } from './cards.ts';
import type { SifMachine } from './kernels.ts';

export const ABSENT = -1;

/** The entries of a sparse matrix, in any order. */
export interface Entries {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

/** An element type or a group type, with the arguments of each of its uses. */
export interface FunctionType {
  readonly name: string;
  readonly line: number;
  readonly variables: readonly string[];
  readonly internals: readonly string[];
  readonly parameters: readonly string[];
  /** The element or group of each use, and the line that made it. */
  readonly users: Int32Array;
  readonly lines: Int32Array;
  /** By use: the problem variable of each elemental variable, or ABSENT, and each parameter's value, or NaN. */
  readonly slots: Int32Array;
  readonly values: Float64Array;
}

/** The elements or the groups. */
export interface TypedItems {
  readonly kind: 'element' | 'group';
  readonly count: number;
  readonly types: ReadonlyMap<string, FunctionType>;
  describe(item: number): string;
}

export interface SifData {
  readonly start: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The variables that are marked as integers. */
  readonly relaxed: Int32Array;
  /** One name a line. */
  readonly variableNames: Uint8Array;

  /** The groups that are constraints, in order. */
  readonly constraintGroups: Int32Array;
  readonly constraintLower: Float64Array;
  readonly constraintUpper: Float64Array;
  /** Empty if they are all zero. */
  readonly multipliers: Float64Array;
  readonly constraintNames: Uint8Array;

  readonly elements: TypedItems;
  readonly groups: TypedItems;
  readonly scales: Float64Array;
  readonly constants: Float64Array;
  /** Group by variable. */
  readonly linearTerms: Entries;
  /** Group by element. */
  readonly elementTerms: Entries;
  /** The group of a D card, by the groups whose linear terms it takes. An entry in column ABSENT begins each card. */
  readonly combinations: Entries;
  /** Variable by variable: one triangle of the objective's extra Hessian. */
  readonly quadraticTerms: Entries;
}

/** Reads the fields of a record in their order. */
class Fields {
  private readonly machine: SifMachine;
  private readonly cards: Cards;
  private next: Address;

  constructor(machine: SifMachine, cards: Cards, record: Address) {
    this.machine = machine;
    this.cards = cards;
    this.next = record;
  }

  integer(): number {
    const value = this.machine.int(this.next);
    this.next += Int32Array.BYTES_PER_ELEMENT;
    return value;
  }

  reals(length: number): Float64Array {
    return this.machine.reals(this.integer(), length);
  }

  byteList(): Uint8Array {
    const list = this.record();
    return this.machine.bytes(list.integer(), list.integer());
  }

  integerList(): Int32Array {
    const list = this.record();
    return this.machine.ints(list.integer(), list.integer());
  }

  realList(): Float64Array {
    const list = this.record();
    return this.machine.reals(list.integer(), list.integer());
  }

  entries(): Entries {
    const triplets = this.record();
    return { rows: triplets.integerList(), columns: triplets.integerList(), values: triplets.realList() };
  }

  items(kind: TypedItems['kind']): TypedItems {
    const { machine } = this;
    const address = this.integer();
    const items = this.at(address);
    const types = new Map<string, FunctionType>();
    for (const type of items.listOf((list) => list.type())) types.set(type.name, type);
    const describe = (item: number): string => machine.string(machine.kernels.describe(address, item));
    return { kind, types, count: items.integerList().length, describe };
  }

  private type(): FunctionType {
    const type = this.record();
    return {
      name: type.name(),
      line: type.integer(),
      variables: type.names(),
      internals: type.names(),
      parameters: type.names(),
      users: type.integerList(),
      lines: type.integerList(),
      slots: type.integerList(),
      values: type.realList(),
    };
  }

  private name(): string {
    const name = this.record();
    return this.cards.textAt(name.integer(), name.integer());
  }

  private names(): string[] {
    return this.listOf((list) => list.name());
  }

  private listOf<Item>(read: (items: Fields) => Item): Item[] {
    const list = this.record();
    const fields = list.record();
    const items: Item[] = [];
    for (let left = list.integer(); left > 0; left--) items.push(read(fields));
    return items;
  }

  private record(): Fields {
    return this.at(this.integer());
  }

  private at(address: Address): Fields {
    return new Fields(this.machine, this.cards, address);
  }
}

export function collectData(machine: SifMachine, cards: Cards): SifData {
  const summary = new Fields(machine, cards, machine.kernels.summarise(ABSENT_BOUND));
  const n = summary.integer();
  const m = summary.integer();
  const groupCount = summary.integer();
  return {
    start: summary.reals(n),
    lower: summary.reals(n),
    upper: summary.reals(n),
    relaxed: summary.integerList(),
    variableNames: summary.byteList(),
    constraintGroups: summary.integerList(),
    constraintLower: summary.reals(m),
    constraintUpper: summary.reals(m),
    multipliers: summary.realList(),
    constraintNames: summary.byteList(),
    elements: summary.items('element'),
    groups: summary.items('group'),
    scales: summary.reals(groupCount),
    constants: summary.reals(groupCount),
    linearTerms: summary.entries(),
    elementTerms: summary.entries(),
    combinations: summary.entries(),
    quadraticTerms: summary.entries(),
  };
}
