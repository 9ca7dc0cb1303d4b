import { CentralpathError } from '../errors.ts';
import type { CsrPattern } from './csr.ts';
import { endLease, type Heap, heapFor, type Lease, MEMORY_LIMIT } from './heap.ts';
import type { Address } from './kernels.ts';
import { usableThreads } from './team.ts';

/** In the order of `Ordering` in assembly/ordering.ts. */
export const ORDERINGS = ['auto', 'minimum-degree', 'nested-dissection', 'natural'] as const;
export type Ordering = (typeof ORDERINGS)[number];

export interface AnalysisOptions {
  /** Nonzero for each row whose diagonal entry is likely to be zero or tiny. It affects only speed. */
  readonly zeroDiagonal?: Uint8Array;
  readonly ordering?: Ordering;
  /** Called now and then, and may throw to end the analysis. */
  readonly checkpoint?: () => void;
}

/** The ordering and symbolic analysis of a pattern: plain data, which any number of factors can share. */
export interface LdlAnalysis {
  readonly order: number;
  /** The entries of L with its diagonal, if no pivot is delayed. */
  readonly factorEntries: number;
  /** The additions and multiplications of one factorisation. */
  readonly flops: number;
  /** The WebAssembly memory that a factor takes. */
  readonly bytes: number;
  readonly fitsInMemory: boolean;
  /** The pattern itself and not a copy, so it must stay as it is until the last factor has been made. */
  readonly lower: CsrPattern;
  /** The start of a `Plan` of assembly/plan.ts, and the length of the whole; empty if the factor does not fit. */
  readonly outline: Int32Array;
  readonly planBytes: number;
}

/** The numbers of positive, negative and zero eigenvalues. */
export interface Inertia {
  readonly positive: number;
  readonly negative: number;
  readonly zero: number;
}

export interface FactorLimits {
  /** On the clock of `performance.now()`. */
  readonly deadline?: number;
  /**
   * For a caller that screens matrices by inertia. Past this many negative pivots the factorisation may stop, with a
   * partial count and no usable factor. So it may if the matrix is found singular and would be costly to finish.
   */
  readonly maxNegative?: number;
  /** It may stop likewise past this many zero pivots. */
  readonly maxZero?: number;
}

export interface LdlOptions {
  readonly threads?: number;
  /** A pivot may put entries up to the inverse of this in L. */
  readonly threshold?: number;
}

const FIRST_THRESHOLD = 1e-8;
const THRESHOLD_GROWTH = 100;
const LAST_THRESHOLD = 0.1;
/** A smaller factorisation would not repay the start of a thread. */
const THREADED_FLOPS = 2e8;
/** Roughly the scratch space of an analysis. */
const ANALYSIS_BYTES_PER_ROW = 120;
const ANALYSIS_BYTES_PER_ENTRY = 40;
/** `Outcome` in assembly/part.ts. */
const OUTCOME = { complete: 0, abandoned: 1, overdue: 2, notFinite: 3 };
/** The leading 32-bit fields of `Factor` in assembly/factor.ts. */
const FIELD = { values: 0, vector: 1, negativeCount: 2, zeroCount: 3, delayCount: 4 };

/** Analyses the lower triangle of a symmetric matrix, in time that does not grow with the size of its factor. */
export function analyseLdl(
  lower: CsrPattern,
  { zeroDiagonal, ordering = 'auto', checkpoint }: AnalysisOptions = {},
): LdlAnalysis {
  const order = lower.rowCount;
  const bytes = ANALYSIS_BYTES_PER_ROW * order + ANALYSIS_BYTES_PER_ENTRY * lower.rowStarts[order];
  const heap = heapFor(bytes);
  return heap.borrow(() => {
    const rowStarts = heap.put(lower.rowStarts);
    const columns = heap.put(lower.columns);
    const hints = zeroDiagonal ? heap.allocate(4 * order) : 0;
    if (zeroDiagonal) heap.ints.set(zeroDiagonal, hints / 4);
    heap.openScratch();
    const method = ORDERINGS.indexOf(ordering);
    const plan = heap.kernels.analyse(order, rowStarts, columns, hints, method, MEMORY_LIMIT) >>> 0;
    const { reals, ints } = heap;
    const [factorEntries, flops, factorBytes, planBytes, outlineBytes] = reals.subarray(plan / 8);
    return {
      order,
      factorEntries,
      flops,
      bytes: factorBytes,
      fitsInMemory: planBytes > 0,
      lower,
      outline: ints.slice(plan / 4, (plan + outlineBytes) / 4),
      planBytes,
    };
  }, checkpoint);
}

function loadPlan(heap: Heap, { order, lower, outline, planBytes }: LdlAnalysis): Address {
  const plan = heap.allocate(planBytes);
  heap.ints.set(outline, plan / 4);
  heap.ints.set(lower.rowStarts.subarray(0, order + 1), plan / 4 + outline.length);
  heap.ints.set(lower.columns.subarray(0, lower.rowStarts[order]), plan / 4 + outline.length + order + 1);
  heap.openScratch();
  heap.kernels.completePlan(plan);
  return plan;
}

/** A factor's arrays, as they lie in `memory`. */
interface Views {
  readonly memory: Float64Array;
  readonly values: Float64Array;
  readonly vector: Float64Array;
}

const abandoned = new FinalizationRegistry(endLease);

/** A sparse symmetric indefinite factorisation, for any number of matrices with one pattern. */
export class Ldl {
  readonly analysis: LdlAnalysis;
  private heap: Heap | undefined;
  private readonly lease: Lease;
  private readonly address: Address;
  private threshold: number;
  private isComplete = false;
  private knownViews: Views | undefined;

  /** Throws a LimitError if the factor does not fit in memory. */
  constructor(analysis: LdlAnalysis, { threads = 1, threshold = FIRST_THRESHOLD }: LdlOptions = {}) {
    const threadCount = analysis.flops < THREADED_FLOPS ? 1 : usableThreads(threads);
    const heap = heapFor(analysis.bytes, threadCount);
    this.analysis = analysis;
    this.heap = heap;
    this.threshold = threshold;
    this.lease = { heapKey: heap.key, blocks: new Map(), team: heap.team };
    abandoned.register(this, this.lease, this);
    heap.owner = this.lease.blocks;
    this.address = heap.kernels.createFactor(loadPlan(heap, analysis), threadCount) >>> 0;
  }

  /** Its pivot threshold is below the default. */
  get isLax(): boolean {
    return this.threshold < FIRST_THRESHOLD;
  }

  /** How often the latest factorisation passed a row on to a later front. */
  get delayCount(): number {
    return this.field(FIELD.delayCount);
  }

  /**
   * Room for the matrix, which a factorisation leaves as it is. A caller that writes here needs no copy of its own.
   * Like `vector`, it has to be asked for again after any analysis or factorisation, as the memory may have grown.
   */
  get values(): Float64Array {
    return this.views().values;
  }

  /** Room for a right-hand side, which `solve` need not copy. Each factorisation and each solve overwrites it. */
  get vector(): Float64Array {
    return this.views().vector;
  }

  /** Undefined if the deadline passes. A matrix with an entry that is not finite counts as all zero. */
  factor(
    values: Float64Array,
    { deadline = Infinity, maxNegative = Infinity, maxZero = Infinity }: FactorLimits = {},
  ): Inertia | undefined {
    const heap = this.liveHeap();
    const { order } = this.analysis;
    this.isComplete = false;
    if (deadline < Infinity && performance.now() > deadline) return undefined;
    const count = this.values.length;
    if (values.length !== count) throw new CentralpathError(`Expected ${count} values, but got ${values.length}.`);
    if (values !== this.values) this.values.set(values);
    heap.owner = this.lease.blocks;
    const outcome = heap.kernels.factorise(
      this.address,
      this.threshold,
      Math.min(maxNegative, order),
      Math.min(maxZero, order),
      deadline,
    );
    if (outcome === OUTCOME.overdue) return undefined;
    this.isComplete = outcome === OUTCOME.complete;
    const negative = this.field(FIELD.negativeCount);
    const zero = outcome === OUTCOME.notFinite ? order : this.field(FIELD.zeroCount);
    return { positive: this.isComplete ? order - negative - zero : 0, negative, zero };
  }

  /** Solves in place. The unknown of a zero pivot is 0, and so is every unknown if the factorisation did not finish. */
  solve(x: Float64Array): void {
    const { vector } = this;
    const { order } = this.analysis;
    if (x.length !== order) throw new CentralpathError(`Expected a vector of length ${order}, but got ${x.length}.`);
    if (!this.isComplete) {
      x.fill(0);
      return;
    }
    if (x !== vector) vector.set(x);
    this.liveHeap().kernels.solve(this.address);
    if (x !== vector) x.set(vector);
  }

  /**
   * Starts a solve with iterative refinement: sets aside the right-hand side b that is in `vector`, and returns ‖b‖∞.
   * It lasts only until the next analysis, factorisation or refinement, of any matrix. `vector` may have moved.
   */
  keepRightSide(): number {
    const heap = this.liveHeap();
    heap.openScratch();
    return heap.kernels.keepRightSide(this.address);
  }

  /** ‖x‖∞, for the x in `vector`. Like the other norms, it passes a NaN on. */
  vectorSize(): number {
    return this.liveHeap().kernels.vectorSize(this.address);
  }

  /** ‖b − A·x‖∞, for the A in `values`. */
  measureResidual(): number {
    return this.liveHeap().kernels.measureResidual(this.address);
  }

  /** Adds to x the solution for the residual that has just been measured. */
  correct(): void {
    if (this.isComplete) this.liveHeap().kernels.correct(this.address);
  }

  /** Asks later factorisations for more stable pivots, at some cost in fill. False if they are as stable as they get. */
  tighten(): boolean {
    if (this.threshold >= LAST_THRESHOLD) return false;
    this.threshold = Math.min(LAST_THRESHOLD, THRESHOLD_GROWTH * this.threshold);
    return true;
  }

  /** Frees the memory now, which the garbage collector would otherwise do some time later. */
  dispose(): void {
    if (!this.heap) return;
    abandoned.unregister(this);
    endLease(this.lease);
    this.heap = this.knownViews = undefined;
  }

  private liveHeap(): Heap {
    if (!this.heap) throw new CentralpathError('This factorisation has been disposed of.');
    return this.heap;
  }

  private views(): Views {
    const memory = this.liveHeap().reals;
    if (this.knownViews?.memory === memory) return this.knownViews;
    const start = this.field(FIELD.vector) / 8;
    const values = memory.subarray(this.field(FIELD.values) / 8, start);
    this.knownViews = { memory, values, vector: memory.subarray(start, start + this.analysis.order) };
    return this.knownViews;
  }

  private field(index: number): number {
    return this.liveHeap().ints[this.address / 4 + index] >>> 0;
  }
}
