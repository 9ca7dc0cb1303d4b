import { inArena, newInts, newReals } from '../../../linalg/arena.ts';
import type { CsrMatrix, CsrPattern } from '../../../linalg/csr.ts';
import type { HessianCost, LiftedHessian } from '../../evaluator.ts';
import { times } from '../../formulas/expressions.ts';
import { accumulate } from '../../graph/index-loops.ts';
import { GradientRows, takeRow } from '../jacobian/gradient-rows.ts';
import { MOST_LISTED_PRODUCTS, REFILLS_BEFORE_LISTING } from '../jacobian/product-lists.ts';
import { RowBuilder } from '../jacobian/row-builder.ts';
import { bilinearSteps, productEdgeCount, type Tape } from '../tape/tape.ts';
import { Curvature } from './curvature.ts';
import { DenseBlock, findDenseRuns, type Run } from './dense-block.ts';
import { DirectTerms, divideTerms } from './direct-terms.ts';
import { addCurvatureProducts, listCurvatureProducts } from './product-lists.ts';

/** The most entries in G, and in the edges of dense products. */
const MAX_FACTOR_ENTRIES = 40_000_000;
/** The most edges in the products of a network. Its Hessian is dense, so past a small size H·v is the way. */
const MAX_NETWORK_EDGES = 1_000_000;
/** A network has a product of variables with at least this many outputs; a quadratic form has one. */
const FEWEST_NETWORK_OUTPUTS = 64;
/** Up to this many products, counting the entries exactly is as good as free, since the pattern will be wanted. */
const QUICK_PATTERN_PRODUCTS = 1e8;

/** Past this many products for each entry of W, the loops over rows are long enough to need no list. */
const MOST_PRODUCTS_PER_ENTRY = 16;
/** A larger G leaves the cache when it is read by columns, and then a list costs no more than one refill. */
const MOST_CACHED_ENTRIES = 100_000;
/** About how much faster the SIMD kernel does a flop than the sparse loops. */
const GRAM_SPEEDUP = 16;
/** Writing an entry of G, W or the Hessian, with its indexing, takes as long as this many flops of the sparse loops. */
const FLOPS_PER_ENTRY = 6;

/** The entries of G by column, for the slots that have curvature. */
interface Transpose {
  readonly starts: Int32Array;
  readonly slots: Int32Array;
  /** Where each entry stands in G. */
  readonly places: Int32Array;
}

interface Assembly {
  readonly hessian: LiftedHessian;
  readonly blocks: readonly DenseBlock[];
  /** The number of entries in the transpose. */
  readonly chainedCount: number;
  /** They are multiplied by rows at first. Where rows of G are short, a list of products then takes its place. */
  chain: Transpose | Int32Array;
}

/** The lower triangle of Gᵀ·W·G. What passes through intermediates is assembled a row at a time (Gustavson 1978). */
export class SparseHessian {
  private readonly tape: Tape;
  private readonly direct: DirectTerms;
  /** The part of W that is not direct. */
  private readonly curvature: Curvature;
  private readonly gradients: GradientRows;
  private readonly runs: readonly Run[];
  /** At least the number of products outside the dense runs. */
  private readonly sparseProductCount: number;
  private assembly: Assembly | undefined;
  private knownCost: HessianCost | undefined;
  private refills = 0;

  /** Undefined where the factors alone would be too large. */
  static create(tape: Tape): SparseHessian | undefined {
    if (hasTooLargeProducts(tape)) return undefined;
    const { direct, chained } = divideTerms(tape);
    const curvature = new Curvature(chained, tape.buffer);
    const wanted = tape.markSources(curvature.mark(tape.marksThrough(curvature.order - 1)));
    if (productEdgeCount(tape, wanted) > MAX_FACTOR_ENTRIES) return undefined;
    const gradients = GradientRows.create(tape, wanted, MAX_FACTOR_ENTRIES + 4 * tape.slotCount);
    return gradients && new SparseHessian(tape, new DirectTerms(direct, tape.variableCount), curvature, gradients);
  }

  private constructor(tape: Tape, direct: DirectTerms, curvature: Curvature, gradients: GradientRows) {
    this.tape = tape;
    this.direct = direct;
    this.curvature = curvature;
    this.gradients = gradients;
    this.runs = findDenseRuns(gradients, curvature);
    this.sparseProductCount = countProducts(gradients.rowStarts, curvature);
    for (const { count, width } of this.runs) this.sparseProductCount -= (count * width * (width + 1)) / 2;
  }

  cost(): HessianCost {
    this.knownCost ??= this.predictCost();
    return this.knownCost;
  }

  refill(adjoints: Float64Array): LiftedHessian {
    const assembly = this.assemble();
    const { hessian, blocks, chainedCount } = assembly;
    this.tape.differentiate();
    hessian.lower.values.fill(0);
    if (chainedCount > 0) {
      this.curvature.refill(adjoints);
      this.gradients.refill();
      const wait = chainedCount > MOST_CACHED_ENTRIES ? 1 : REFILLS_BEFORE_LISTING;
      if (this.refills++ === wait) assembly.chain = this.listProducts(hessian.lower) ?? assembly.chain;
      const { chain } = assembly;
      if ('places' in chain) this.refillRows(hessian.lower, chain);
      else addCurvatureProducts(chain, this.gradients.values, this.curvature.weights, hessian.lower.values);
    }
    for (const block of blocks) block.addTo(hessian.lower.values);
    this.direct.addTo(hessian.lower, adjoints);
    return hessian;
  }

  private refillRows(lower: CsrMatrix, { starts, slots, places }: Transpose): void {
    const work = this.tape.denseRow(lower.columnCount);
    const { rowStarts, columns, values } = this.gradients;
    const { diagonal, hasDiagonal, rowStarts: partnerStarts, partners, values: mixed } = this.curvature;
    for (let row = 0; row < lower.rowCount; row++) {
      if (starts[row] === starts[row + 1]) continue;
      for (let entry = starts[row], lastEntry = starts[row + 1]; entry < lastEntry; entry++) {
        const slot = slots[entry];
        const place = places[entry];
        const slope = values[place];
        if (hasDiagonal[slot] !== 0) {
          const weight = times(slope, diagonal[slot]);
          for (let k = rowStarts[slot]; k <= place; k++) work[columns[k]] += times(weight, values[k]);
        }
        for (let term = partnerStarts[slot], lastTerm = partnerStarts[slot + 1]; term < lastTerm; term++) {
          const partner = partners[term];
          const weight = times(slope, mixed[term]);
          for (let k = rowStarts[partner], end = rowStarts[partner + 1]; k < end && columns[k] <= row; k++) {
            work[columns[k]] += times(weight, values[k]);
          }
        }
      }
      takeRow(lower, row, work);
    }
  }

  private listProducts(lower: CsrMatrix): Int32Array | undefined {
    const { gradients, curvature, sparseProductCount: count } = this;
    const isListed = this.markSparseSlots();
    let entries = curvature.partners.length;
    for (let slot = 0; slot < isListed.length; slot++) entries += isListed[slot];
    if (count > Math.min(MOST_PRODUCTS_PER_ENTRY * entries, MOST_LISTED_PRODUCTS)) return undefined;
    return listCurvatureProducts(gradients, curvature, isListed, lower, count);
  }

  private predictCost(): HessianCost {
    const { rowStarts, columnCount, lifts } = this.gradients;
    const products = this.sparseProductCount + this.direct.count;
    const bound = Math.min(products, (columnCount * (columnCount + 1)) / 2);
    const entries = products <= QUICK_PATTERN_PRODUCTS ? this.assemble().hessian.lower.columns.length : bound;
    const written = entries + this.direct.count + this.curvature.weights.length + rowStarts[this.curvature.order];
    let flops = 2 * products + FLOPS_PER_ENTRY * written;
    for (const { count, width } of this.runs) flops += (count * width * (width + 1)) / GRAM_SPEEDUP;
    return { entries: entries + lifts.columns.length, flops };
  }

  /** The slots that have curvature, and are in no dense run. */
  private markSparseSlots(): Uint8Array {
    const marks = this.curvature.mark(new Uint8Array(this.curvature.order));
    for (const { first, count } of this.runs) marks.fill(0, first, first + count);
    return marks;
  }

  private assemble(): Assembly {
    if (this.assembly) return this.assembly;
    const { gradients, curvature } = this;
    const transpose = this.transposeGradients();
    const lower = this.findPattern(transpose);
    const blocks = this.runs.map((run) => new DenseBlock(run, gradients, curvature, lower));
    const hessian = { lower, lifts: gradients.lifts };
    this.assembly = { hessian, blocks, chainedCount: transpose.slots.length, chain: transpose };
    return this.assembly;
  }

  private transposeGradients(): Transpose {
    const { rowStarts, columns, columnCount } = this.gradients;
    const isListed = this.markSparseSlots();
    const starts = newInts(columnCount + 1);
    countByColumn(rowStarts, columns, isListed, starts);
    accumulate(starts);
    const slots = newInts(starts[columnCount]);
    const places = newInts(starts[columnCount]);
    placeByColumn(rowStarts, columns, isListed, { starts, slots, places });
    return { starts, slots, places };
  }

  private findPattern(transpose: Transpose): CsrMatrix {
    const direct = this.direct.findPattern();
    const { columnCount } = this.gradients;
    if (transpose.slots.length === 0 && columnCount === direct.columnCount) {
      const [rowStarts, columns] = [inArena(direct.rowStarts), inArena(direct.columns)];
      return { rowCount: columnCount, columnCount, rowStarts, columns, values: newReals(columns.length) };
    }
    const lower = this.addChainedPattern(direct, transpose);
    this.direct.retarget(direct, lower);
    return lower;
  }

  private addChainedPattern(direct: CsrPattern, { starts, slots, places }: Transpose): CsrMatrix {
    const { rowStarts, columns, columnCount } = this.gradients;
    const { hasDiagonal, rowStarts: partnerStarts, partners } = this.curvature;
    const builder = new RowBuilder(columnCount, slots.length + partners.length + direct.columns.length);
    const lowerStarts = newInts(columnCount + 1);
    for (let row = 0; row < columnCount; row++) {
      if (row < direct.rowCount) builder.addRange(direct.columns, direct.rowStarts[row], direct.rowStarts[row + 1]);
      // A full row can take no more.
      const full = lowerStarts[row] + row + 1;
      for (let entry = starts[row], lastEntry = starts[row + 1]; entry < lastEntry && builder.count < full; entry++) {
        const slot = slots[entry];
        if (hasDiagonal[slot] !== 0) builder.addRange(columns, rowStarts[slot], places[entry] + 1);
        for (let term = partnerStarts[slot], lastTerm = partnerStarts[slot + 1]; term < lastTerm; term++) {
          const partner = partners[term];
          for (let k = rowStarts[partner], end = rowStarts[partner + 1]; k < end && columns[k] <= row; k++) {
            builder.add(columns[k]);
          }
        }
      }
      lowerStarts[row + 1] = builder.endRow();
    }
    return builder.toMatrix(lowerStarts, columnCount);
  }
}

function countByColumn(rowStarts: Int32Array, columns: Int32Array, isListed: Uint8Array, counts: Int32Array): void {
  for (let slot = 0; slot < isListed.length; slot++) {
    if (isListed[slot]) for (let k = rowStarts[slot], end = rowStarts[slot + 1]; k < end; k++) counts[columns[k]]++;
  }
}

/** Fills each column from its end, which leaves `starts` at the beginnings. */
function placeByColumn(rowStarts: Int32Array, columns: Int32Array, isListed: Uint8Array, transpose: Transpose): void {
  const { starts, slots, places } = transpose;
  for (let slot = isListed.length - 1; slot >= 0; slot--) {
    if (!isListed[slot]) continue;
    for (let k = rowStarts[slot], end = rowStarts[slot + 1]; k < end; k++) {
      const entry = --starts[columns[k]];
      slots[entry] = slot;
      places[entry] = k;
    }
  }
}

/** Rows of u and v entries make u·v products, each once, but those on the diagonal twice. */
function countProducts(rowStarts: Int32Array, curvature: Curvature): number {
  const { order, hasDiagonal, rowStarts: partnerStarts, partners } = curvature;
  let twice = 0;
  for (let slot = 0; slot < order; slot++) {
    const width = rowStarts[slot + 1] - rowStarts[slot];
    twice += hasDiagonal[slot] * width * (width + 1);
    for (let term = partnerStarts[slot]; term < partnerStarts[slot + 1]; term++) {
      twice += width * (rowStarts[partners[term] + 1] - rowStarts[partners[term]] + 1);
    }
  }
  return Math.ceil(twice / 2);
}

function hasTooLargeProducts(tape: Tape): boolean {
  const bilinear = bilinearSteps(tape);
  if (bilinear.length === 0) return false;
  const marks = new Uint8Array(tape.slotCount);
  for (const { start, size } of bilinear) marks.fill(1, start, start + size);
  const isNetwork = bilinear.some(({ size }) => size >= FEWEST_NETWORK_OUTPUTS);
  return productEdgeCount(tape, tape.markSources(marks)) > (isNetwork ? MAX_NETWORK_EDGES : MAX_FACTOR_ENTRIES);
}
