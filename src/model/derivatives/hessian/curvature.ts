import { newBytes, newInts, newReals } from '../../../linalg/arena.ts';
import { times } from '../../formulas/expressions.ts';
import { accumulate, largest, setAt, tally } from '../../graph/index-loops.ts';
import type { Terms } from '../tape/step.ts';

/**
 * W: the second derivatives of every step by the slots that it reads, each weighted by its output's adjoint. With G
 * the gradients of those slots, the Hessian of the Lagrangian is Gᵀ·W·G.
 *
 * Pure second derivatives are summed in `diagonal`. Each mixed one has an entry in the rows of both its slots.
 */
export class Curvature {
  /** Only slots before this one have entries. */
  readonly order: number;
  /** `diagonal` and then `values`. */
  readonly weights: Float64Array;
  readonly diagonal: Float64Array;
  readonly hasDiagonal: Uint8Array;
  readonly rowStarts: Int32Array;
  readonly partners: Int32Array;
  readonly values: Float64Array;
  private readonly terms: readonly Terms[];
  private readonly cursors: Int32Array;

  /** An owner that refills the weights before each use may lend `room` for them, which serves if it is long enough. */
  constructor(terms: readonly Terms[], room?: Float64Array) {
    this.terms = terms;
    let order = 0;
    for (const { left, right } of terms) order = Math.max(order, largest(left) + 1, right ? largest(right) + 1 : 0);
    const hasDiagonal = newBytes(order);
    const rowStarts = newInts(order + 1);
    for (const { left, right } of terms) {
      if (right) {
        tally(rowStarts, left);
        tally(rowStarts, right);
      } else setAt(hasDiagonal, left, 1);
    }
    // Without mixed terms these stay zeros that are never written, which take no memory.
    const hasMixedTerms = terms.some(({ right }) => right);
    if (hasMixedTerms) accumulate(rowStarts);
    const cursors = hasMixedTerms ? newInts(order + 1) : rowStarts;
    if (hasMixedTerms) cursors.set(rowStarts);
    const partners = newInts(rowStarts[order]);
    for (const { left, right } of terms) if (right) placePartners(left, right, cursors, partners);
    this.order = order;
    const count = order + partners.length;
    this.weights = room && count <= room.length ? room.subarray(0, count) : newReals(count);
    this.diagonal = this.weights.subarray(0, order);
    this.hasDiagonal = hasDiagonal;
    this.rowStarts = rowStarts;
    this.partners = partners;
    this.values = this.weights.subarray(order);
    this.cursors = cursors;
  }

  /** Marks the slots that have entries. */
  mark(marks: Uint8Array): Uint8Array {
    const { order, hasDiagonal, rowStarts } = this;
    for (let slot = 0; slot < order; slot++)
      if (hasDiagonal[slot] || rowStarts[slot + 1] > rowStarts[slot]) marks[slot] = 1;
    return marks;
  }

  refill(adjoints: Float64Array): void {
    this.diagonal.fill(0);
    if (this.partners.length > 0) this.cursors.set(this.rowStarts);
    for (const terms of this.terms) this.addTerms(terms, adjoints);
  }

  /** Sets the first `order` entries of out = W·tangents. */
  multiply(tangents: Float64Array, out: Float64Array): void {
    const { order, diagonal, rowStarts, partners, values } = this;
    for (let slot = 0, k = 0; slot < order; slot++) {
      let sum = diagonal[slot] * tangents[slot];
      for (const end = rowStarts[slot + 1]; k < end; k++) sum += values[k] * tangents[partners[k]];
      out[slot] = Number.isNaN(sum) ? this.multiplyRowWithCare(slot, tangents) : sum;
    }
  }

  private addTerms({ start, perOutput, left, right, values, offset, stride }: Terms, adjoints: Float64Array): void {
    const { diagonal, cursors, values: entries } = this;
    for (let k = 0; k < left.length; k++) {
      const value = values
        ? times(adjoints[start + k], values[offset + stride * k])
        : adjoints[start + ((k / perOutput) | 0)];
      if (right) {
        entries[cursors[left[k]]++] = value;
        entries[cursors[right[k]]++] = value;
      } else diagonal[left[k]] += value;
    }
  }

  private multiplyRowWithCare(slot: number, tangents: Float64Array): number {
    const { rowStarts, partners, values } = this;
    let sum = times(this.diagonal[slot], tangents[slot]);
    for (let k = rowStarts[slot]; k < rowStarts[slot + 1]; k++) sum += times(values[k], tangents[partners[k]]);
    return sum;
  }
}

function placePartners(left: Int32Array, right: Int32Array, cursors: Int32Array, partners: Int32Array): void {
  for (let k = 0; k < left.length; k++) {
    partners[cursors[left[k]]++] = right[k];
    partners[cursors[right[k]]++] = left[k];
  }
}
