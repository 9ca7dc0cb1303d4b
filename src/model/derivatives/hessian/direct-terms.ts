/** Terms that stand at the variables themselves. They need no rows of G, and go straight into the Hessian. */
import { inArena } from '../../../linalg/arena.ts';
import type { CsrMatrix, CsrPattern } from '../../../linalg/csr.ts';
import { countPositions, NOWHERE, symmetricPattern } from '../../../linalg/patterns.ts';
import { times } from '../../formulas/expressions.ts';
import type { Terms } from '../tape/step.ts';
import { readsOnlyVariables, type Tape } from '../tape/tape.ts';
import { asOuterTerms, findInnerMaps, type OuterTerms } from './outer-terms.ts';

/** All the second derivatives of a tape: those that are direct, and those that pass through G. */
export function divideTerms(tape: Tape): { direct: (Terms | OuterTerms)[]; chained: Terms[] } {
  const innerMaps = findInnerMaps(tape);
  const direct: (Terms | OuterTerms)[] = [];
  const chained: Terms[] = [];
  for (const step of tape.steps) {
    for (const terms of step.terms()) {
      const lists = isByVariables(terms, tape) ? [terms] : asOuterTerms(terms, tape, innerMaps);
      if (lists) direct.push(...lists);
      else chained.push(terms);
    }
  }
  return { direct, chained };
}

function isByVariables({ left, right, values }: Terms, tape: Tape): boolean {
  return values !== undefined && readsOnlyVariables(tape, left) && (!right || readsOnlyVariables(tape, right));
}

export class DirectTerms {
  readonly count: number;
  /** The pure terms, and then the mixed ones. */
  private readonly terms: readonly (Terms | OuterTerms)[];
  private readonly pureCount: number;
  private readonly variableCount: number;
  /**
   * Each mixed term's entry in the Hessian: ~entry if it counts twice, and NOWHERE if it has a passive slot. A pure
   * term needs none, since its entry is the last of its row.
   */
  private targets: Int32Array = new Int32Array(0);

  constructor(terms: readonly (Terms | OuterTerms)[], variableCount: number) {
    const pure = terms.filter(({ right }) => !right);
    this.terms = [...pure, ...terms.filter(({ right }) => right)];
    this.variableCount = variableCount;
    this.count = countPositions(terms);
    this.pureCount = countPositions(pure);
  }

  /** The pattern of these terms alone, at which they are aimed from now on. */
  findPattern(): CsrPattern {
    const { lower, targets } = symmetricPattern(this.terms, this.variableCount);
    this.targets = inArena(targets.subarray(this.pureCount));
    return lower;
  }

  /** Aims the terms at a pattern that contains their own. */
  retarget(own: CsrPattern, wider: CsrPattern): void {
    const { targets } = this;
    const places = placesWithin(own, wider);
    for (let k = 0; k < targets.length; k++) {
      const target = targets[k];
      if (target !== NOWHERE) targets[k] = target < 0 ? ~places[~target] : places[target];
    }
  }

  addTo(lower: CsrMatrix, adjoints: Float64Array): void {
    let first = 0;
    for (const terms of this.terms) {
      if ('slopes' in terms) this.addOuterTerms(terms, adjoints, first, lower);
      else this.addTerms(terms, adjoints, first, lower);
      if (terms.right) first += terms.right.length;
    }
  }

  /** The targets of mixed terms begin at `first`. */
  private addTerms(terms: Terms, adjoints: Float64Array, first: number, lower: CsrMatrix): void {
    const { targets, variableCount } = this;
    const { start, left, right, offset, stride } = terms;
    const values = terms.values as Float64Array;
    const { rowStarts, values: entries } = lower;
    for (let k = 0, count = left.length; k < count; k++) {
      const value = times(adjoints[start + k], values[offset + stride * k]);
      if (right) addAt(entries, targets[first + k], value);
      else if (left[k] < variableCount) entries[rowStarts[left[k] + 1] - 1] += value;
    }
  }

  private addOuterTerms(terms: OuterTerms, adjoints: Float64Array, first: number, lower: CsrMatrix): void {
    const { targets, variableCount } = this;
    const { left, right, slopes, edgeCount, leftEdge, rightEdge } = terms;
    const { start, offset, stride } = terms.curvature;
    const values = terms.curvature.values as Float64Array;
    const { rowStarts, values: entries } = lower;
    for (let k = 0, edge = 0, count = left.length; k < count; k++, edge += edgeCount) {
      const weight = times(adjoints[start + k], values[offset + stride * k]);
      const value = times(times(slopes[edge + leftEdge], weight), slopes[edge + rightEdge]);
      if (right) addAt(entries, targets[first + k], value);
      else if (left[k] < variableCount) entries[rowStarts[left[k] + 1] - 1] += value;
    }
  }
}

function addAt(entries: Float64Array, target: number, value: number): void {
  if (target >= 0) entries[target] += value;
  else if (target !== NOWHERE) entries[~target] += 2 * value;
}

function placesWithin({ rowCount, rowStarts, columns }: CsrPattern, wider: CsrPattern): Int32Array {
  const { rowStarts: widerStarts, columns: widerColumns } = wider;
  const places = new Int32Array(columns.length);
  for (let row = 0; row < rowCount; row++) {
    for (let k = rowStarts[row], end = rowStarts[row + 1], place = widerStarts[row]; k < end; k++) {
      while (widerColumns[place] < columns[k]) place++;
      places[k] = place;
    }
  }
  return places;
}
