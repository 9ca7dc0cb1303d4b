/** The BOUNDS section, and the bounds that a variable has without it. */
import type { Problem } from '../../model/problem.ts';
import { asBound } from '../../model/problem.ts';
import { quote } from '../text.ts';
import type { LineReader, MpsData } from './data.ts';
import { firstVectorTest } from './vectors.ts';

/** Stands for the number on the line. */
const GIVEN = 'given';

interface BoundType {
  readonly lower?: number | typeof GIVEN;
  readonly upper?: number | typeof GIVEN;
  readonly isInteger?: boolean;
}

const BOUND_TYPES: ReadonlyMap<string, BoundType> = new Map([
  ['LO', { lower: GIVEN }],
  ['UP', { upper: GIVEN }],
  ['FX', { lower: GIVEN, upper: GIVEN }],
  ['FR', { lower: -Infinity, upper: Infinity }],
  ['MI', { lower: -Infinity }],
  ['PL', { upper: Infinity }],
  ['BV', { lower: 0, upper: 1, isInteger: true }],
  ['LI', { lower: GIVEN, isInteger: true }],
  ['UI', { upper: GIVEN, isInteger: true }],
]);

export function boundReader(data: MpsData): LineReader {
  const { cards } = data;
  const isInFirstVector = firstVectorTest(data, 'BOUNDS');
  return () => {
    const { fields } = cards;
    const { lower, upper, isInteger } = readType(data);
    const at = findColumnField(data, lower === GIVEN || upper === GIVEN);
    const value = at + 1 < fields.length ? asBound(cards.number(at + 1)) : 0;
    if (!isInFirstVector(at > 1 ? fields[1] : undefined)) return;
    const column = data.columnNamed(fields[at]);
    // Even a line whose bound is ignored must not let an integer pass for a continuous variable.
    if (isInteger) column.integerLine ??= cards.line;
    if ((lower !== undefined && column.lower !== undefined) || (upper !== undefined && column.upper !== undefined)) {
      data.warn('bound', `this ${fields[0]} bound is ignored, since ${quote(fields[at])} already has one on that side`);
      return;
    }
    if (lower !== undefined) column.lower = lower === GIVEN ? value : lower;
    if (upper === undefined) return;
    column.upper = upper === GIVEN ? value : upper;
    column.upperLine = cards.line;
  };
}

function readType({ cards }: MpsData): BoundType {
  const code = cards.fields[0].toUpperCase();
  const type = BOUND_TYPES.get(code);
  if (type) return type;
  if (code === 'SC' || code === 'SI') {
    throw cards.error(`semi-continuous variables (${code}) are not supported: use a mixed-integer solver`);
  }
  throw cards.error(`the type of a bound is one of ${[...BOUND_TYPES.keys()].join(', ')}, but this is ${quote(code)}`);
}

/** The vector's name may be left out, and a type that needs no number may still have one. */
function findColumnField({ cards, columns }: MpsData, needsNumber: boolean): number {
  const { fields } = cards;
  if (needsNumber) {
    cards.expectFields([3, 4], "a type, a vector's name, a column and a number");
    return fields.length - 2;
  }
  cards.expectFields([2, 3, 4], "a type, a vector's name and a column");
  const isColumnAndNumber = fields.length === 3 && columns.has(fields[1]) && !columns.has(fields[2]);
  return fields.length === 2 || isColumnAndNumber ? 1 : 2;
}

/** Fills in the bounds that the file leaves out. This waits for the end, since a LO line may follow a negative UP. */
export function boundsOf({ columns, warnings }: MpsData): Pick<Problem, 'lower' | 'upper'> {
  const lower = new Float64Array(columns.size);
  const upper = new Float64Array(columns.size);
  for (const [name, column] of columns) {
    const { index } = column;
    const isBinary = column.integerLine !== undefined && column.lower === undefined;
    upper[index] = column.upper ?? (isBinary ? 1 : Infinity);
    lower[index] = column.lower ?? 0;
    if (column.lower !== undefined || upper[index] >= 0) continue;
    lower[index] = -Infinity;
    const message = `the upper bound of ${quote(name)} is negative, so its lower bound is -Infinity and not 0`;
    warnings.add(column.upperLine, message, 'negative upper bound');
  }
  return { lower, upper };
}
