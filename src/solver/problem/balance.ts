/**
 * Sizes for the variables that start at zero. They are chosen so that the terms of each function are of one size, as
 * nearly as a least-squares fit of their logarithms allows (Curtis and Reid 1972).
 */
import { addScaled, dot } from '../../linalg/vectors.ts';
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

/** Terms that should be of one size. Each is the size of its unknown over e^logShortfall. */
interface Groups {
  readonly starts: Int32Array;
  /** The index of each term's unknown, or KNOWN. */
  readonly unknowns: Int32Array;
  readonly logShortfalls: Float64Array;
}

const KNOWN = -1;

/** Fills in the zeros of `sizes`. */
export function balanceSizes(sizes: Float64Array, sample: Sample, instance: Instance): void {
  if (!sizes.some((size, i) => size === 0 && instance.lower[i] < instance.upper[i])) return;
  const groups = groupTerms(sample, sizes);
  const weights = habitWeights(groups, sizes.length);
  const rightSide = new Float64Array(sizes.length);
  const suggest = (i: number, size: number, weight: number): void => {
    if (!(size > 0 && size < Infinity)) return;
    weights[i] += weight;
    rightSide[i] += weight * Math.log(size);
  };
  for (let i = 0; i < sizes.length; i++) {
    if (sizes[i] > 0) continue;
    suggest(i, sample.gradient[i] / sample.curvatures[i], 1);
    suggest(i, -instance.lower[i], BOUND_WEIGHT);
    suggest(i, instance.upper[i], BOUND_WEIGHT);
  }
  addDeviations(groups, groups.logShortfalls, rightSide);
  const logSizes = solveNormalEquations(groups, weights, rightSide);
  for (let i = 0; i < sizes.length; i++) sizes[i] ||= Math.exp(logSizes[i]);
}

function groupTerms({ gradient, curvatures, jacobian, gaps }: Sample, sizes: Float64Array): Groups {
  const starts = new Int32Array(gaps.length + 3);
  const unknowns = new Int32Array(sizes.length + jacobian.values.length + gaps.length);
  const logShortfalls = new Float64Array(unknowns.length);
  let termCount = 0;
  let groupCount = 0;
  const add = (i: number, factor: number): void => {
    if (factor === 0) return;
    const size = i === KNOWN ? 1 : sizes[i];
    unknowns[termCount] = size > 0 ? KNOWN : i;
    logShortfalls[termCount++] = -Math.log(factor * (size || 1));
  };
  const close = (): void => {
    starts[++groupCount] = termCount;
  };
  for (let i = 0; i < sizes.length; i++) add(i, Math.sqrt(curvatures[i]));
  close();
  for (let i = 0; i < sizes.length; i++) if (curvatures[i] === 0) add(i, gradient[i]);
  close();
  for (let row = 0; row < gaps.length; row++) {
    if (gaps[row] === Infinity) continue;
    for (let k = jacobian.rowStarts[row]; k < jacobian.rowStarts[row + 1]; k++)
      add(jacobian.columns[k], jacobian.values[k]);
    add(KNOWN, gaps[row]);
    close();
  }
  return { starts: starts.subarray(0, groupCount + 1), unknowns: unknowns.subarray(0, termCount), logShortfalls };
}

function habitWeights({ starts, unknowns }: Groups, count: number): Float64Array {
  const weights = new Float64Array(count).fill(UNANCHORED_HABIT_WEIGHT);
  for (let group = 0; group + 1 < starts.length; group++) {
    const end = starts[group + 1];
    let isAnchored = false;
    for (let k = starts[group]; k < end; k++) isAnchored ||= unknowns[k] === KNOWN;
    for (let k = starts[group]; isAnchored && k < end; k++)
      if (unknowns[k] !== KNOWN) weights[unknowns[k]] = HABIT_WEIGHT;
  }
  return weights;
}

/** Adds to each unknown how far its terms are above the means of their groups. */
function addDeviations({ starts, unknowns }: Groups, logs: Float64Array, out: Float64Array): void {
  for (let group = 0; group + 1 < starts.length; group++) {
    const from = starts[group];
    const to = starts[group + 1];
    let sum = 0;
    for (let k = from; k < to; k++) sum += logs[k];
    for (let k = from; k < to; k++) if (unknowns[k] !== KNOWN) out[unknowns[k]] += logs[k] - sum / (to - from);
  }
}

function gatherTerms(unknowns: Int32Array, logSizes: Float64Array, logs: Float64Array): void {
  for (let k = 0; k < unknowns.length; k++) if (unknowns[k] !== KNOWN) logs[k] = logSizes[unknowns[k]];
}

/** By CG with a diagonal preconditioner. */
function solveNormalEquations(groups: Groups, weights: Float64Array, residual: Float64Array): Float64Array {
  const { unknowns } = groups;
  const diagonal = weights.slice();
  for (let k = 0; k < unknowns.length; k++) if (unknowns[k] !== KNOWN) diagonal[unknowns[k]]++;
  const solution = new Float64Array(weights.length);
  const direction = new Float64Array(weights.length);
  const product = new Float64Array(weights.length);
  const logs = new Float64Array(unknowns.length);
  for (let iteration = 0, previous = Infinity; iteration < MAX_CG_ITERATIONS; iteration++) {
    for (let i = 0; i < product.length; i++) product[i] = residual[i] / diagonal[i];
    const size = dot(residual, product);
    if (size <= CG_TOLERANCE ** 2) break;
    for (let i = 0; i < product.length; i++) {
      direction[i] = product[i] + (size / previous) * direction[i];
      product[i] = weights[i] * direction[i];
    }
    gatherTerms(unknowns, direction, logs);
    addDeviations(groups, logs, product);
    const length = size / dot(direction, product);
    addScaled(solution, length, direction);
    addScaled(residual, -length, product);
    previous = size;
  }
  return solution;
}
