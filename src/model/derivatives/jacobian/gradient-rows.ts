/** The sparse gradients of chosen slots, by the variables and by a few lifted intermediates. */

import { inArena, newReals } from '../../../linalg/arena.ts';
import type { CsrMatrix } from '../../../linalg/csr.ts';
import { times } from '../../formulas/expressions.ts';
import { keepShape } from '../../jit-keep-alive.ts';
import { AFFINE, PASSIVE, type Step } from '../tape/step.ts';
import type { Tape } from '../tape/tape.ts';
import { KEEP, LIFT, PatternBuilder, SKIP } from './gradient-pattern.ts';
import {
  addChainProducts,
  addEdges,
  countChainProducts,
  listChainProducts,
  MOST_LISTED_PRODUCTS,
  REFILLS_BEFORE_LISTING,
} from './product-lists.ts';

/** Past this many products for each edge, the loops over rows are long enough to need no list. */
const MOST_PRODUCTS_PER_EDGE = 8;

/** The products that refill the entries first ≤ k < end, which hold all that varies in a step. */
interface StepList {
  readonly first: number;
  readonly end: number;
  readonly products: Int32Array;
}

/**
 * Row s of this matrix is the gradient of slot s. A slot whose row is long, and unlike the rows around it, is lifted:
 * it becomes a further column, its gradient moves to `lifts`, and its own row is a single 1 in that column. So
 * neither a sum of all the variables nor a long chain of steps makes dense the rows that follow it.
 */
export class GradientRows implements CsrMatrix {
  readonly rowCount: number;
  readonly columnCount: number;
  readonly rowStarts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  /** Row k is the gradient of column n + k, by earlier columns. */
  readonly lifts: CsrMatrix;
  private readonly tape: Tape;
  private readonly roles: Uint8Array;
  private readonly steps: readonly Step[];
  private readonly edgeTargets: ReadonlyMap<Step, Int32Array>;
  /** By step, once it has been refilled often enough. */
  private lists: readonly (StepList | undefined)[] = [];
  private listedCount = 0;
  private refills = 0;
  private epoch = -1;

  /**
   * Undefined if the rows would hold more than `maxEntries`. `wanted` must mark the sources of every slot that it
   * marks, and is taken over. There is a row for each of its entries, so it need not reach to the last stage.
   */
  static create(tape: Tape, wanted: Uint8Array, maxEntries: number): GradientRows | undefined {
    const pattern = keepShape(new PatternBuilder(tape, wanted));
    return pattern.build(maxEntries) ? new GradientRows(tape, pattern) : undefined;
  }

  private constructor(tape: Tape, pattern: PatternBuilder) {
    this.tape = tape;
    this.roles = inArena(pattern.roles);
    this.steps = pattern.steps;
    this.edgeTargets = pattern.edgeTargets;
    this.rowCount = pattern.roles.length;
    this.columnCount = tape.variableCount + pattern.liftStarts.length - 1;
    this.rowStarts = pattern.rowStarts;
    this.columns = pattern.rows.finish();
    this.values = newReals(this.columns.length).fill(1, 0, pattern.variableRowCount);
    this.lifts = pattern.lifts.toMatrix(Int32Array.from(pattern.liftStarts), this.columnCount);
  }

  /** Brings the values up to the tape's point. Those of affine slots change only with the parameters. */
  refill(): void {
    const { steps, rowStarts, values, tape } = this;
    const constantDegree = this.epoch === tape.epoch ? AFFINE : PASSIVE;
    tape.differentiate();
    if (this.refills++ === REFILLS_BEFORE_LISTING) {
      const places = new Int32Array(this.columnCount);
      this.lists = steps.map((step) => this.listProducts(step, places));
    }
    for (let k = 0; k < steps.length; k++) {
      const step = steps[k];
      if (step.degree <= constantDegree) continue;
      const targets = this.edgeTargets.get(step);
      const list = constantDegree === AFFINE && k < this.lists.length ? this.lists[k] : undefined;
      if (targets)
        addEdges(
          targets,
          step.edges().weights,
          values.fill(0, rowStarts[step.start], rowStarts[step.start + step.size]),
        );
      else if (list) addChainProducts(list.products, step.edges().weights, values.fill(0, list.first, list.end));
      else this.refillStep(step, constantDegree);
    }
    this.epoch = tape.epoch;
  }

  private listProducts(step: Step, places: Int32Array): StepList | undefined {
    const { roles, rowStarts } = this;
    const { degrees } = this.tape;
    const { start, size } = step;
    if (step.degree <= AFFINE || this.edgeTargets.has(step) || roles.subarray(start, start + size).includes(LIFT))
      return undefined;
    let from = start;
    let to = start + size;
    while (from < to && (roles[from] === SKIP || degrees[from] <= AFFINE)) from++;
    while (from < to && (roles[to - 1] === SKIP || degrees[to - 1] <= AFFINE)) to--;
    const edges = step.edges();
    const range = { start, from, to };
    const edgeCount = edges.rowStarts[to - start] - edges.rowStarts[from - start];
    const count = countChainProducts(this, edges, range);
    if (count > Math.min(MOST_PRODUCTS_PER_EDGE * edgeCount, MOST_LISTED_PRODUCTS - this.listedCount)) return undefined;
    this.listedCount += count;
    return {
      first: rowStarts[from],
      end: rowStarts[to],
      products: listChainProducts(this, edges, range, count, places),
    };
  }

  private refillStep(step: Step, constantDegree: number): void {
    const { rowStarts, columns, values, roles } = this;
    const work = this.tape.denseRow(this.columnCount);
    const { degrees, variableCount } = this.tape;
    const { rowStarts: edgeStarts, sources, weights } = step.edges();
    const { start, size } = step;
    for (let i = 0; i < size; i++) {
      const slot = start + i;
      if (roles[slot] === SKIP || degrees[slot] <= constantDegree) continue;
      for (let edge = edgeStarts[i], lastEdge = edgeStarts[i + 1]; edge < lastEdge; edge++) {
        const source = sources[edge];
        const weight = weights[edge];
        if (source < variableCount) work[source] += weight;
        else {
          for (let k = rowStarts[source], end = rowStarts[source + 1]; k < end; k++) {
            work[columns[k]] += times(weight, values[k]);
          }
        }
      }
      if (roles[slot] === KEEP) takeRow(this, slot, work);
      else {
        values[rowStarts[slot]] = 1;
        takeRow(this.lifts, columns[rowStarts[slot]] - variableCount, work);
      }
    }
  }
}

/** Moves a row's values out of a dense vector, which is left zero. */
export function takeRow(matrix: CsrMatrix, row: number, work: Float64Array): void {
  const { rowStarts, columns, values } = matrix;
  for (let k = rowStarts[row], end = rowStarts[row + 1]; k < end; k++) {
    values[k] = work[columns[k]];
    work[columns[k]] = 0;
  }
}
