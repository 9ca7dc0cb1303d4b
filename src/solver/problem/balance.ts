/**
 * Sizes for the variables that start at zero. They are chosen so that the terms of each function are of one size, as
 * nearly as a least-squares fit of their logarithms allows (Curtis and Reid 1972).
 */
import { addScaled, dot } from '../../linalg/vectors.ts';
import { keepShape } from '../../model/jit-keep-alive.ts';
import type { Instance } from './instance.ts';
import type { Sample } from './sample.ts';

/** A bound may be a stand-in for infinity, and 1 is only a habit, so they count for little beside what a function says. */
const BOUND_WEIGHT = 1e-2;
const HABIT_WEIGHT = 1e-2;
/** An unknown that meets no known term is sized only by other guesses, which drift along a chain of rows. */
const UNANCHORED_HABIT_WEIGHT = 1;
/** Sizes are rounded to powers of two, so a rough fit will do. */
const MAX_CG_ITERATIONS = 50;
const CG_TOLERANCE = 1e-4;

/** Terms that should be of one size. Only those with an unknown are listed, and only the groups that have such a term. */
class Groups {
  /** By group: where its terms end, and how many it has if the known ones count too. */
  readonly ends: Int32Array;
  readonly counts: Int32Array;
  /** By term: its unknown, and the logarithm of the size that would make it the geometric mean of its group. */
  readonly unknowns: Int32Array;
  readonly logTargets: Float64Array;
  groupCount = 0;
  termCount = 0;
  private readonly sizes: Float64Array;
  private first = 0;
  private count = 0;
  private logSum = 0;

  constructor(sizes: Float64Array, mostGroups: number, mostTerms: number) {
    this.sizes = sizes;
    this.ends = new Int32Array(mostGroups);
    this.counts = new Int32Array(mostGroups);
    this.unknowns = new Int32Array(mostTerms);
    this.logTargets = new Float64Array(mostTerms);
  }

  /** Adds the term factor·sizes[i] to the open group, or the factor alone for KNOWN. */
  add(i: number, factor: number): void {
    if (factor === 0) return;
    const size = i === KNOWN ? 1 : this.sizes[i];
    const logShortfall = -Math.log(factor * (size || 1));
    this.logSum += logShortfall;
    this.count++;
    if (size > 0) return;
    this.unknowns[this.termCount] = i;
    this.logTargets[this.termCount++] = logShortfall;
  }

  close(): void {
    const { first, termCount, logTargets } = this;
    const mean = this.logSum / this.count;
    for (let k = first; k < termCount; k++) logTargets[k] -= mean;
    this.ends[this.groupCount] = termCount;
    this.counts[this.groupCount] = this.count;
    if (termCount > first) this.groupCount++;
    this.first = termCount;
    this.count = 0;
    this.logSum = 0;
  }
}

const KNOWN = -1;

/** Fills in the zeros of `sizes`. */
export function balanceSizes(sizes: Float64Array, sample: Sample, instance: Instance): void {
  if (!hasUnknown(sizes, instance)) return;
  const groups = groupTerms(sample, sizes);
  const weights = habitWeights(groups, sizes.length);
  const rightSide = new Float64Array(sizes.length);
  addSuggestions(sizes, sample, instance, weights, rightSide);
  const diagonal = weights.slice();
  addTerms(groups, diagonal, rightSide);
  const logSizes = solveNormalEquations(groups, weights, diagonal, rightSide);
  for (let i = 0; i < sizes.length; i++) sizes[i] ||= Math.exp(logSizes[i]);
}

function hasUnknown(sizes: Float64Array, { lower, upper }: Instance): boolean {
  for (let i = 0; i < sizes.length; i++) if (sizes[i] === 0 && lower[i] < upper[i]) return true;
  return false;
}

function groupTerms(sample: Sample, sizes: Float64Array): Groups {
  const groups = keepShape(new Groups(sizes, sample.gaps.length + 2, sizes.length + sample.jacobian.values.length));
  groupObjective(groups, sample, true);
  groups.close();
  groupObjective(groups, sample, false);
  groups.close();
  groupRows(groups, sample);
  return groups;
}

/** The objective's curved terms form one group, and its straight ones another. */
function groupObjective(groups: Groups, { gradient, curvatures }: Sample, isCurved: boolean): void {
  for (let i = 0; i < gradient.length; i++) {
    const slope = curvatures[i] === 0 ? gradient[i] : 0;
    const root = Math.sqrt(curvatures[i]);
    groups.add(i, isCurved ? root : slope);
  }
}

function groupRows(groups: Groups, { jacobian: { rowStarts, columns, values }, gaps }: Sample): void {
  for (let row = 0; row < gaps.length; row++) {
    if (gaps[row] === Infinity) continue;
    for (let k = rowStarts[row], end = rowStarts[row + 1]; k < end; k++) groups.add(columns[k], values[k]);
    groups.add(KNOWN, gaps[row]);
    groups.close();
  }
}

function habitWeights({ groupCount, ends, counts, unknowns }: Groups, count: number): Float64Array {
  const weights = new Float64Array(count).fill(UNANCHORED_HABIT_WEIGHT);
  for (let group = 0, first = 0; group < groupCount; first = ends[group++]) {
    const isAnchored = counts[group] > ends[group] - first;
    for (let k = first; isAnchored && k < ends[group]; k++) weights[unknowns[k]] = HABIT_WEIGHT;
  }
  return weights;
}

/** An unknown's own Newton step suggests a size, and so do its bounds. */
function addSuggestions(
  sizes: Float64Array,
  { gradient, curvatures }: Sample,
  { lower, upper }: Instance,
  weights: Float64Array,
  rightSide: Float64Array,
): void {
  const suggest = (i: number, size: number, weight: number): void => {
    if (!(size > 0 && size < Infinity)) return;
    weights[i] += weight;
    rightSide[i] += weight * Math.log(size);
  };
  for (let i = 0; i < sizes.length; i++) {
    if (sizes[i] > 0) continue;
    suggest(i, gradient[i] / curvatures[i], 1);
    suggest(i, -lower[i], BOUND_WEIGHT);
    suggest(i, upper[i], BOUND_WEIGHT);
  }
}

function addTerms({ termCount, unknowns, logTargets }: Groups, diagonal: Float64Array, rightSide: Float64Array): void {
  for (let k = 0; k < termCount; k++) {
    diagonal[unknowns[k]]++;
    rightSide[unknowns[k]] += logTargets[k];
  }
}

/** Adds to each unknown how far these sizes raise its terms above the means of their groups. */
function addDeviations(
  { groupCount, ends, counts, unknowns }: Groups,
  logSizes: Float64Array,
  out: Float64Array,
): void {
  for (let group = 0, first = 0; group < groupCount; group++) {
    const end = ends[group];
    let sum = 0;
    for (let k = first; k < end; k++) sum += logSizes[unknowns[k]];
    const mean = sum / counts[group];
    for (; first < end; first++) out[unknowns[first]] += logSizes[unknowns[first]] - mean;
  }
}

/** By CG with a diagonal preconditioner. */
function solveNormalEquations(
  groups: Groups,
  weights: Float64Array,
  diagonal: Float64Array,
  residual: Float64Array,
): Float64Array {
  const solution = new Float64Array(weights.length);
  const direction = new Float64Array(weights.length);
  const product = new Float64Array(weights.length);
  for (let iteration = 0, previous = Infinity; iteration < MAX_CG_ITERATIONS; iteration++) {
    const size = precondition(residual, diagonal, product);
    if (size <= CG_TOLERANCE ** 2) break;
    turnDirection(direction, size / previous, weights, product);
    addDeviations(groups, direction, product);
    const length = size / dot(direction, product);
    addScaled(solution, length, direction);
    addScaled(residual, -length, product);
    previous = size;
  }
  return solution;
}

/** out = residual / diagonal. Returns residual·out. */
function precondition(residual: Float64Array, diagonal: Float64Array, out: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < out.length; i++) {
    out[i] = residual[i] / diagonal[i];
    sum += residual[i] * out[i];
  }
  return sum;
}

/** `product` comes as the preconditioned residual, and leaves as the weights times the new direction. */
function turnDirection(direction: Float64Array, share: number, weights: Float64Array, product: Float64Array): void {
  for (let i = 0; i < product.length; i++) {
    direction[i] = product[i] + share * direction[i];
    product[i] = weights[i] * direction[i];
  }
}
