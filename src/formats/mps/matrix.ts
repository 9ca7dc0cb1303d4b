/** The ROWS and COLUMNS sections, which declare the names and give the linear terms. */
import { quote } from '../text.ts';
import { type Column, IGNORED, type LineReader, type MpsData, newRow } from './data.ts';

const MARKER = /^'?MARKER'?$/i;

export function rowReader(data: MpsData): LineReader {
  const { cards, rows, constraints } = data;
  return () => {
    cards.expectFields([2], 'a type and the name of a row');
    const [letter, name] = cards.fields;
    const type = letter.toUpperCase();
    if (rows.has(name)) throw cards.error(`there is already a row named ${quote(name)}`);
    if (type === 'E' || type === 'L' || type === 'G') {
      constraints.push(data.addRow(name, newRow(type, constraints.length + 1)));
      data.constraintNames.push(name);
      return;
    }
    if (type !== 'N') throw cards.error(`the type of a row is N, E, L or G, but this is ${quote(letter)}`);
    data.objectiveName ??= name;
    const isObjective = name === data.objectiveName;
    data.addRow(name, isObjective ? data.objective : newRow(type, IGNORED));
    if (isObjective) return;
    data.warn('free row', `the N row ${quote(name)} is ignored, since the objective is ${quote(data.objectiveName)}`);
  };
}

export function columnReader(data: MpsData): LineReader {
  const { cards, rows } = data;
  let isInteger = false;
  let current: { name: string; column: Column } | undefined;
  return () => {
    const { fields } = cards;
    const marker = fields.at(-2) ?? '';
    if (MARKER.test(marker) && !rows.has(marker)) {
      isInteger = readMarker(data, isInteger);
      return;
    }
    cards.expectFields([3, 5], 'a column, then one or two pairs of a row and a number');
    const name = fields[0];
    if (current?.name !== name) current = { name, column: startColumn(data, name, isInteger) };
    for (let field = 1; field < fields.length; field += 2) addEntry(data, current.column, field);
  };
}

/** Gives whether the columns after the marker are integers. */
function readMarker({ cards }: MpsData, isInteger: boolean): boolean {
  const word = cards.fields[cards.fields.length - 1].replaceAll("'", '').toUpperCase();
  if (word.startsWith('SOS')) throw cards.error('special ordered sets are not supported: use a mixed-integer solver');
  const expected = isInteger ? 'INTEND' : 'INTORG';
  if (word !== expected) throw cards.error(`expected the marker ${expected}, but found ${quote(word)}`);
  return !isInteger;
}

function startColumn(data: MpsData, name: string, isInteger: boolean): Column {
  const { cards, columns } = data;
  // Some readers join the two parts, and HiGHS makes two variables of them.
  if (columns.has(name)) {
    throw cards.error(`the column ${quote(name)} comes again after another: keep its lines together, or rename it`);
  }
  return data.addColumn(name, isInteger ? cards.line : undefined);
}

function addEntry(data: MpsData, column: Column, field: number): void {
  const { fields } = data.cards;
  const row = data.rowNamed(fields[field]);
  const value = data.cards.finiteNumber(field + 1);
  if (value === 0 || row.index === IGNORED) return;
  if (row.lastColumn === column) {
    data.warn(
      'entry',
      `a second entry of the column ${quote(fields[0])} in the row ${quote(fields[field])} is ignored`,
    );
  } else data.linear.add(row.index, column.index, value);
  row.lastColumn = column;
}
