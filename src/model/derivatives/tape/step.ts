/** A stage of the graph, made ready to run and to be differentiated. */
import { times } from '../../formulas/expressions.ts';

/** How a slot depends on the variables: as a polynomial of degree 0, 1 or 2, or in some other way. */
export const PASSIVE = 0;
export const AFFINE = 1;
export const QUADRATIC = 2;
export const GENERAL = 3;

/** First derivatives: row i holds those of the step's output i by the slots that it reads. Slots may repeat. */
export interface Edges {
  readonly rowStarts: Int32Array;
  readonly sources: Int32Array;
  readonly weights: Float64Array;
}

/** Second derivatives. Term k is that of the output ⌊k / perOutput⌋ by the slots left[k] and right[k]. */
export interface Terms {
  readonly start: number;
  readonly perOutput: number;
  readonly left: Int32Array;
  /** Absent for pure second derivatives. A mixed term stands for its mirror image too. */
  readonly right: Int32Array | undefined;
  /** Term k has the value values[offset + stride·k], or 1 if this is absent. */
  readonly values: Float64Array | undefined;
  readonly offset: number;
  /** 0 where all the terms have one value, as those of a square do, and 1 otherwise. */
  readonly stride: number;
}

/** Each buffer that a method takes has an entry for every slot of the graph. */
export interface Step {
  readonly start: number;
  readonly size: number;
  /** The highest degree of its outputs. */
  readonly degree: number;
  /** Some output has a second derivative by the slots that it reads. */
  readonly isCurved: boolean;

  evaluate(): void;
  /** Sets the edges and terms, once after each evaluation. The next evaluation may spoil the terms. */
  differentiate(): void;
  edges(): Edges;
  terms(): readonly Terms[];

  /** Sets the tangents of the outputs from those of the inputs. */
  pushForward(tangents: Float64Array): void;
  /** Adds to the adjoints of the inputs from those of the outputs. */
  pullBack(adjoints: Float64Array): void;
  /** The same with every derivative squared. */
  pullBackSquared(adjoints: Float64Array): void;
  /** Marks the slots by which a marked output has a derivative. */
  markSources(marks: Uint8Array): void;
  /** Gives each output the sum of its sources' counts, or `limit` if that is less. */
  sumCounts(counts: Float64Array, limit: number): void;
}

/** The sweeps of a step whose edges are stored. A row may read earlier rows of its own step. */
export abstract class SparseStep {
  readonly start: number;
  readonly size: number;

  constructor(start: number, size: number) {
    this.start = start;
    this.size = size;
  }

  abstract edges(): Edges;

  pushForward(tangents: Float64Array): void {
    const { start, size } = this;
    const edges = this.edges();
    const { rowStarts, sources, weights } = edges;
    for (let i = 0, k = 0; i < size; i++) {
      let sum = 0;
      for (const end = rowStarts[i + 1]; k < end; k++) sum += weights[k] * tangents[sources[k]];
      tangents[start + i] = Number.isNaN(sum) ? pushRowWithCare(edges, i, tangents) : sum;
    }
  }

  pullBack(adjoints: Float64Array): void {
    const { start, size } = this;
    const { rowStarts, sources, weights } = this.edges();
    for (let i = size - 1; i >= 0; i--) {
      const adjoint = adjoints[start + i];
      if (adjoint === 0) continue;
      const end = rowStarts[i + 1];
      // Only an adjoint that is not finite has to be silenced by a zero weight.
      if (Number.isFinite(adjoint))
        for (let k = rowStarts[i]; k < end; k++) adjoints[sources[k]] += weights[k] * adjoint;
      else for (let k = rowStarts[i]; k < end; k++) adjoints[sources[k]] += times(weights[k], adjoint);
    }
  }

  pullBackSquared(adjoints: Float64Array): void {
    const { start, size } = this;
    const { rowStarts, sources, weights } = this.edges();
    for (let i = size - 1; i >= 0; i--) {
      for (let k = rowStarts[i], end = rowStarts[i + 1]; k < end; k++) {
        adjoints[sources[k]] += times(weights[k] * weights[k], adjoints[start + i]);
      }
    }
  }

  markSources(marks: Uint8Array): void {
    const { start, size } = this;
    const { rowStarts, sources } = this.edges();
    for (let i = size - 1; i >= 0; i--) {
      if (marks[start + i] === 0) continue;
      for (let k = rowStarts[i], end = rowStarts[i + 1]; k < end; k++) marks[sources[k]] = 1;
    }
  }

  sumCounts(counts: Float64Array, limit: number): void {
    const { rowStarts, sources } = this.edges();
    for (let i = 0; i < this.size; i++) {
      let sum = 0;
      for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++) sum += counts[sources[k]];
      counts[this.start + i] = Math.min(sum, limit);
    }
  }
}

function pushRowWithCare({ rowStarts, sources, weights }: Edges, i: number, tangents: Float64Array): number {
  let sum = 0;
  for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++) sum += times(weights[k], tangents[sources[k]]);
  return sum;
}

export function highestDegree(slots: Int32Array, degrees: Uint8Array): number {
  let degree = PASSIVE;
  for (let i = 0; i < slots.length && degree < GENERAL; i++) degree = Math.max(degree, degrees[slots[i]]);
  return degree;
}
