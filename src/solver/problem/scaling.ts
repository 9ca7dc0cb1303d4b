import { solveReals } from '../../linalg/arena.ts';
import type { CsrMatrix } from '../../linalg/csr.ts';
import { clamp } from '../../linalg/vectors.ts';
import type { Instance } from './instance.ts';
import { PROBE_DISTANCE, perturb } from './sample.ts';
import { sizeInOwnUnits } from './sizes.ts';

/** The largest slope of each scaled function. Beside the first μ and z, the first weighs the objective against the barrier. */
export const OBJECTIVE_SLOPE = 30;
export const ROW_SLOPE = 1;
/** Scales stay within this factor of 1, so that products of a few of them cannot overflow. */
const SCALE_RANGE = 1e100;

/** The size of each of the user's variables, and factors for the objective and for each of the user's rows. */
export interface Scaling {
  readonly sizes: Float64Array;
  readonly objective: number;
  readonly rows: Float64Array;
}

/** The largest change in each function, to first order, as one variable that is not fixed moves by its size. */
export interface Slopes {
  readonly objective: number;
  readonly rows: Float64Array;
}

/** The nearest power of two, since scaling by that adds no rounding error. */
export function roundSize(size: number): number {
  return 2 ** Math.round(Math.log2(clamp(size, 1 / SCALE_RANGE, SCALE_RANGE)));
}

/** A power costs far more than a comparison, and neighbours often have one size. */
function roundSizes(sizes: Float64Array): Float64Array {
  const rounded = solveReals(sizes.length);
  for (let i = 0; i < sizes.length; i++)
    rounded[i] = i > 0 && sizes[i] === sizes[i - 1] ? rounded[i - 1] : roundSize(sizes[i]);
  return rounded;
}

/** The slopes at the evaluator's current point; NaN or Infinity where a derivative is. */
export function measureSlopes(instance: Instance, sizes: Float64Array): Slopes {
  instance.clock.checkSetUp();
  const moves = freeMoves(instance, sizes);
  const gradient = new Float64Array(sizes.length);
  instance.evaluator.gradient(gradient);
  return { objective: largestChange(gradient, moves), rows: rowSlopes(instance.evaluator.jacobian(), moves) };
}

function freeMoves({ lower, upper }: Instance, sizes: Float64Array): Float64Array {
  const moves = new Float64Array(sizes.length);
  for (let i = 0; i < sizes.length; i++) if (lower[i] < upper[i]) moves[i] = sizes[i];
  return moves;
}

function largestChange(gradient: Float64Array, moves: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < moves.length; i++)
    if (moves[i] > 0) largest = Math.max(largest, Math.abs(gradient[i]) * moves[i]);
  return largest;
}

/**
 * Gives every function the same slope. One may be flat only by the accident of the start, so a second point counts too.
 * Without `slopes`, the functions are not finite at x, and are left as they are.
 */
export function chooseScaling(instance: Instance, x: Float64Array, sizes: Float64Array, slopes?: Slopes): Scaling {
  const { evaluator, problem, constraintLower } = instance;
  if (!slopes) return { sizes: roundSizes(sizes), objective: 1, rows: constraintLower.map(() => 1) };
  evaluator.moveTo(perturb(instance, x, sizes, PROBE_DISTANCE, 0), new Float64Array(slopes.rows.length));
  const nearby = measureSlopes(instance, sizes);
  return {
    sizes: roundSizes(sizes),
    objective: factorFor(steeper(slopes.objective, nearby.objective), OBJECTIVE_SLOPE),
    rows: rowFactors(slopes.rows, nearby.rows, problem.constraintScale),
  };
}

function rowFactors(slopes: Float64Array, nearby: Float64Array, stated: Float64Array | undefined): Float64Array {
  const factors = solveReals(slopes.length);
  for (let j = 0; j < slopes.length; j++)
    factors[j] = factorFor(stated?.[j] || steeper(slopes[j], nearby[j]), ROW_SLOPE);
  return factors;
}

function steeper(slope: number, other: number): number {
  return other < Infinity ? Math.max(slope, other) : slope;
}

/** The same for variables of size 1, or of the size that the user gave. */
export function scalingInOwnUnits(instance: Instance, x: Float64Array): Scaling {
  const { evaluator, problem, constraintLower } = instance;
  const sizes = x.map((_, i) => problem.scale?.[i] || sizeInOwnUnits(instance, i));
  evaluator.moveTo(x, new Float64Array(constraintLower.length));
  return chooseScaling(instance, x, sizes, measureSlopes(instance, sizes));
}

/** The factor that takes a slope to the one that is wanted. */
export function factorFor(slope: number, wanted: number): number {
  return slope > 0 ? clamp(wanted / slope, 1 / SCALE_RANGE, SCALE_RANGE) : 1;
}

function rowSlopes({ rowCount, rowStarts, columns, values }: CsrMatrix, moves: Float64Array): Float64Array {
  const slopes = new Float64Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    let slope = 0;
    for (let k = rowStarts[row], end = rowStarts[row + 1]; k < end; k++) {
      if (moves[columns[k]] > 0) slope = Math.max(slope, Math.abs(values[k]) * moves[columns[k]]);
    }
    slopes[row] = slope;
  }
  return slopes;
}
