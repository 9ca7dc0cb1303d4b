/** The sections that give quadratic terms: QUADOBJ, QMATRIX, QSECTION and QCMATRIX. */
import { FormatError } from '../../errors.ts';
import { sortByKey } from '../../linalg/build.ts';
import { counting } from '../../model/graph/index-loops.ts';
import { quote } from '../text.ts';
import { IGNORED, type LineReader, type MpsData, OBJECTIVE, type QuadraticForm } from './data.ts';

/** An entry and its mirror image may differ by this share of their size, as they do when each was computed apart. */
const SYMMETRY_TOLERANCE = 1e-8;

/** Takes the term coefficient·x[left]·x[right] of a row. */
type TermTaker = (row: number, left: number, right: number, coefficient: number) => void;

export function quadraticReader(data: MpsData, heading: string): LineReader {
  const { cards, quadraticForms } = data;
  if (heading === 'QCMATRIX' && cards.argument === '') throw cards.error('QCMATRIX needs the name of its row');
  const row = cards.argument === '' ? OBJECTIVE : data.rowNamed(cards.argument).index;
  const earlier = quadraticForms.get(row);
  if (earlier) throw cards.error(`an earlier ${earlier.heading} section already gives this row's quadratic terms`);
  const isTriangle = heading === 'QUADOBJ' || heading === 'QSECTION';
  // Only CPLEX's quadratic constraints go without the half.
  const weight = heading === 'QCMATRIX' && row !== OBJECTIVE ? 1 : 0.5;
  if (row !== IGNORED) quadraticForms.set(row, { heading, isTriangle, weight });
  return () => {
    cards.expectFields([3, 5], 'a column, then one or two pairs of a column and a number');
    const { fields } = cards;
    const left = data.columnNamed(fields[0]).index;
    for (let field = 1; field < fields.length; field += 2) {
      const right = data.columnNamed(fields[field]).index;
      const value = cards.finiteNumber(field + 1);
      if (value === 0 || row === IGNORED) continue;
      data.quadratic.add(left, right, value);
      data.quadraticRows.push(row);
      data.quadraticLines.push(cards.line);
    }
  };
}

/** Gives one term for each pair of variables in each row, and refuses a matrix that is not listed as its form says. */
export function forEachQuadraticTerm(data: MpsData, take: TermTaker): void {
  const { length, rows, columns, values } = data.quadratic;
  const owners = data.quadraticRows.items;
  const lows = rows.items.slice(0, length).map((left, k) => Math.min(left, columns.items[k]));
  const highs = rows.items.slice(0, length).map((left, k) => Math.max(left, columns.items[k]));
  const variableCount = data.columns.size;
  // The sorts are stable, and a row's entries stand together in the file, so those of one term end up side by side.
  const order = sortByKey(sortByKey(counting(length), highs, variableCount), lows, variableCount);
  for (let next = 0; next < length; ) {
    const first = order[next];
    const isSameTerm = (k: number): boolean =>
      owners[k] === owners[first] && lows[k] === lows[first] && highs[k] === highs[first];
    const entries: number[] = [];
    while (next < length && isSameTerm(order[next])) entries.push(order[next++]);
    const form = data.quadraticForms.get(owners[first]) as QuadraticForm;
    const fault = findFault(data, entries, form);
    if (fault !== undefined) {
      const names = [...data.columns.keys()];
      const pair = `${quote(names[lows[first]])} and ${quote(names[highs[first]])}`;
      const line = data.quadraticLines.items[entries[entries.length - 1]];
      throw new FormatError(`the ${form.heading} entry for ${pair} ${fault}`, line);
    }
    const copies = lows[first] === highs[first] ? 1 : 2;
    take(owners[first], lows[first], highs[first], copies * form.weight * values.items[first]);
  }
}

/** A triangle taken for a whole matrix, or the reverse, would halve or double terms, so neither is guessed at. */
function findFault({ quadratic }: MpsData, entries: readonly number[], form: QuadraticForm): string | undefined {
  const [first, second] = entries;
  const [lefts, values] = [quadratic.rows.items, quadratic.values.items];
  if (entries.length > 2 || (entries.length === 2 && lefts[first] === lefts[second])) return 'is given twice';
  if (lefts[first] === quadratic.columns.items[first]) return undefined;
  if (form.isTriangle) return entries.length === 1 ? undefined : 'is in both triangles, but this section lists one';
  if (entries.length === 1) return 'has no mirror image, but this section lists both triangles';
  const isSymmetric = Math.abs(values[first] - values[second]) <= SYMMETRY_TOLERANCE * Math.abs(values[first]);
  return isSymmetric ? undefined : `is ${values[first]} in one triangle and ${values[second]} in the other`;
}
