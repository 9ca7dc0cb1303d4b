/** The RHS and RANGES sections, and the sides that they give the constraints. */
import type { Problem } from '../../model/problem.ts';
import { asBound } from '../../model/problem.ts';
import { quote } from '../text.ts';
import type { LineReader, MpsData } from './data.ts';
import { firstVectorTest } from './vectors.ts';

export function sideReader(data: MpsData, heading: 'RHS' | 'RANGES'): LineReader {
  const { cards } = data;
  const part = heading === 'RHS' ? 'rhs' : 'range';
  const isInFirstVector = firstVectorTest(data, heading);
  return () => {
    cards.expectFields([2, 3, 4, 5], "a vector's name, then one or two pairs of a row and a number");
    const { fields } = cards;
    // The pairs make an even number of fields, so an odd one is the vector's name.
    const firstPair = fields.length % 2;
    const isRead = isInFirstVector(firstPair > 0 ? fields[0] : undefined);
    for (let field = firstPair; field < fields.length; field += 2) {
      const name = fields[field];
      const isConstant = part === 'rhs' && name === data.objectiveName;
      const value = isConstant ? cards.finiteNumber(field + 1) : asBound(cards.number(field + 1));
      const row = data.rowNamed(name);
      if (!isRead) continue;
      if (part === 'range' && row.type === 'N')
        data.warn('N range', `the range of the N row ${quote(name)} is ignored`);
      else if (row[part] === undefined) row[part] = value;
      else data.warn(part, `a second ${heading} value for the row ${quote(name)} is ignored`);
    }
  };
}

export function sidesOf({ constraints }: MpsData): Pick<Problem, 'constraintLower' | 'constraintUpper'> {
  const constraintLower = new Float64Array(constraints.length);
  const constraintUpper = new Float64Array(constraints.length);
  constraints.forEach(({ type, rhs = 0, range = type === 'E' ? 0 : Infinity }, i) => {
    // Only on an E row does the sign of the range choose the side that moves.
    const reach = type === 'E' ? range : Math.abs(range) * (type === 'L' ? -1 : 1);
    // An infinite side and an infinite reach must not cancel into NaN.
    const other = Number.isFinite(reach) ? rhs + reach : reach;
    constraintLower[i] = Math.min(rhs, other);
    constraintUpper[i] = Math.max(rhs, other);
  });
  return { constraintLower, constraintUpper };
}
