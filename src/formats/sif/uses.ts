/** The sections that declare element and group types, and those that use them. */
import { FormatError } from '../../errors.ts';
import { IntegerList } from '../lists.ts';
import { FIELD_2, FIELD_3, FIELD_5, type Field } from './cards.ts';
import { FunctionType, type SifData, type TypedItems } from './data.ts';
import type { DataCard } from './data-card.ts';
import { ABSENT, type Name } from './names.ts';

const NAME_FIELDS: readonly Field[] = [FIELD_3, FIELD_5];

export class UseReader {
  private readonly card: DataCard;
  private readonly data: SifData;
  private defaultLine = 0;
  /** The group of the latest card, and by group whether its latest run of cards began before any default type. */
  private lastGroup = ABSENT;
  private readonly missesDefault = new IntegerList();

  constructor(card: DataCard, data: SifData) {
    this.card = card;
    this.data = data;
  }

  readElementType(): void {
    const role = ['EV', 'IV', 'EP'].indexOf(this.card.code);
    if (role < 0) throw this.card.unknownCode();
    const type = this.declaredType(this.data.elements);
    this.addNames(type, [type.variables, type.internals, type.parameters][role], NAME_FIELDS);
  }

  readGroupType(): void {
    const { code, cards } = this.card;
    if (code !== 'GV' && code !== 'GP') throw this.card.unknownCode();
    const type = this.declaredType(this.data.groups);
    if (code === 'GP') this.addNames(type, type.parameters, NAME_FIELDS);
    else {
      if (type.variables.pop() || cards.has(FIELD_5)) {
        cards.warn('a group type has one variable, which is the one in field 3 of its last GV card');
      }
      this.addNames(type, type.variables, [FIELD_3]);
    }
  }

  readElementUse(): void {
    const { card } = this;
    const { elements } = this.data;
    const name = card.subject();
    const element = (): number => {
      const found = elements.names.find(name);
      return found === ABSENT ? elements.add(name) : found;
    };
    card.loops.declare(name);
    if (card.letters === 'T' || card.isDefault(name)) this.readTypeUse(elements, name, element);
    else if (card.letters === 'P') this.readParameterUse(elements, element);
    else if (card.letters === 'V') this.readVariableUse(element);
    else throw card.unknownCode();
  }

  readGroupUse(): void {
    const { card } = this;
    const { groups, elements, elementTerms } = this.data;
    const name = card.subject();
    if (card.letters === 'T' || card.isDefault(name)) this.readTypeUse(groups, name, () => this.useGroup(name));
    else if (card.letters === 'P') this.readParameterUse(groups, () => this.useGroup(name));
    else if (card.letters === 'E') {
      card.forEachPair(1, (element, weight) => () => {
        elementTerms.add(this.useGroup(name), elements.names.get(element), card.finite(weight));
      });
    } else throw card.unknownCode();
  }

  /** As in SIFDecode, the default type misses a group whose cards came before the default was given. */
  applyDefaultGroupType(): void {
    const { groups } = this.data;
    if (!groups.defaultType) return;
    const { warnings, line } = this.card.cards;
    for (let group = 0; group < groups.names.size; group++) {
      if (groups.typeOf.items[group] !== ABSENT) continue;
      if (!this.missesDefault.items[group]) groups.setType(group, groups.defaultType, line);
      else warnings.add(this.defaultLine, 'the default type does not apply to groups that are used only before it');
    }
  }

  private useGroup(name: Name): number {
    const { groups } = this.data;
    const group = groups.names.get(name);
    if (group === this.lastGroup) return group;
    this.lastGroup = group;
    while (this.missesDefault.length <= group) this.missesDefault.push(0);
    this.missesDefault.items[group] = groups.defaultType ? 0 : 1;
    return group;
  }

  private declaredType({ typeNames, types }: TypedItems): FunctionType {
    const { cards } = this.card;
    const name = this.card.subject();
    if (typeNames.find(name) === ABSENT) {
      types.push(new FunctionType(cards.text(FIELD_2), typeNames.add(name), cards.line));
    }
    const type = types[typeNames.get(name)];
    if (type.users.length > 0) throw new FormatError(`the type "${type.name}" is changed after its first use`);
    return type;
  }

  private addNames(type: FunctionType, list: Name[], fields: readonly Field[]): void {
    const { cards } = this.card;
    for (const field of fields) {
      if (!cards.has(field)) continue;
      const added = this.card.name(field);
      if (list.some((other) => other.equals(added))) {
        throw new FormatError(`the type "${type.name}" has "${cards.text(field)}" twice`);
      }
      list.push(added);
    }
  }

  private readVariableUse(findElement: () => number): void {
    const { card } = this;
    const { cards } = card;
    const { elements } = this.data;
    const elemental = card.name(FIELD_3);
    if (!cards.has(FIELD_5)) throw new FormatError('the card has no variable in columns 40 to 49');
    const variable = card.name(FIELD_5);
    card.loops.perform(() => {
      const item = findElement();
      const type = elements.requireType(item, cards.line);
      const place = this.placeOf(elemental, type.variables, type, 'variable');
      const at = elements.useOf.items[item] * type.variables.length + place;
      if (type.arguments.items[at] !== ABSENT) cards.warn("an element's variable is set twice, and the last counts");
      type.arguments.items[at] = this.useVariable(variable);
    });
  }

  /** A variable that only elements use needs no declaration. SIFDecode then starts it at 0, whatever the default. */
  private useVariable(name: Name): number {
    const { variables, start } = this.data;
    const known = variables.find(name);
    if (known !== ABSENT) return known;
    start.set(variables.size, 0);
    return variables.add(name);
  }

  private readTypeUse(items: TypedItems, name: Name, item: () => number): void {
    const { card } = this;
    const typeName = card.name(FIELD_3);
    const isDefault = card.isDefault(name);
    card.loops.perform(() => {
      const type = items.types[items.typeNames.get(typeName)];
      if (!isDefault) items.setType(item(), type, card.cards.line);
      else items.defaultType = type;
      if (isDefault && items.kind === 'group') this.defaultLine = card.cards.line;
    });
  }

  private readParameterUse(items: TypedItems, findItem: () => number): void {
    const { card } = this;
    card.forEachPair(0, (parameter, value) => () => {
      const item = findItem();
      const type = items.requireType(item, card.cards.line);
      const place = this.placeOf(parameter, type.parameters, type, 'parameter');
      const at = items.useOf.items[item] * type.parameters.length + place;
      if (!Number.isNaN(type.values.items[at])) {
        card.cards.warn('a parameter of an element or a group is set twice, and the last counts');
      }
      type.values.items[at] = card.real(value);
    });
  }

  private placeOf(name: Name, names: readonly Name[], type: FunctionType, role: string): number {
    name.expand();
    for (let place = 0; place < names.length; place++) if (names[place].equals(name)) return place;
    throw new FormatError(`the type "${type.name}" has no ${role} "${this.data.spelling.spell(name)}"`);
  }
}
