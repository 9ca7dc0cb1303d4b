import type { CsrMatrix } from '../../linalg/csr.ts';
import { clamp, scatter } from '../../linalg/vectors.ts';
import type { Instance } from './instance.ts';

/** Each function is scaled so that its largest first derivative lies between these. The larger is Ipopt's. */
const SMALLEST_SLOPE = 1;
const LARGEST_SLOPE = 100;
/** A slope that calls for a larger factor says more about the start than about the units. */
const SCALE_RANGE = 1e10;
/** How far from the start, relatively, a flat function is looked at again: enough to leave a stationary point. */
const PROBE_DISTANCE = 0.1;

/** Factors for the objective and for each of the user's rows. */
export interface Scaling {
  readonly objective: number;
  readonly rows: Float64Array;
}

/** The largest partial derivative of each function, over the variables that are not fixed. */
export interface Slopes {
  objective: number;
  readonly rows: Float64Array;
}

/** The slopes at the evaluator's current point; NaN or Infinity where a derivative is. */
export function measureSlopes({ evaluator, lower, upper }: Instance): Slopes {
  const gradient = new Float64Array(lower.length);
  evaluator.gradient(gradient);
  let objective = 0;
  for (let i = 0; i < gradient.length; i++)
    if (lower[i] < upper[i]) objective = Math.max(objective, Math.abs(gradient[i]));
  return { objective, rows: rowSlopes(evaluator.jacobian(), lower, upper) };
}

/**
 * Scales steep functions down, as Ipopt does, and flat ones up, so that small units cannot pass for convergence.
 * A function may be flat only by the accident of the start, so a second point has to agree before it is scaled up.
 */
export function chooseScaling(instance: Instance, x: Float64Array, slopes: Slopes): Scaling {
  const isFlat = (slope: number): boolean => slope < SMALLEST_SLOPE;
  const mayBeAccident =
    isFlat(slopes.objective) || (!instance.evaluator.hasConstantJacobian && slopes.rows.some(isFlat));
  const nearby = mayBeAccident ? probe(instance, x) : slopes;
  return {
    objective: factorFor(slopes.objective, nearby.objective),
    rows: slopes.rows.map((slope, j) => factorFor(slope, nearby.rows[j])),
  };
}

/** x moved by up to `distance` relatively in each variable, and by less than halfway to any bound. */
export function perturb({ lower, upper }: Instance, x: Float64Array, distance: number, round: number): Float64Array {
  return x.map((value, i) => {
    const moved = value + distance * Math.max(1, Math.abs(value)) * scatter(i, round);
    return clamp(moved, (value + lower[i]) / 2, (value + upper[i]) / 2);
  });
}

function probe(instance: Instance, x: Float64Array): Slopes {
  instance.evaluator.moveTo(perturb(instance, x, PROBE_DISTANCE, 0), new Float64Array(instance.constraintLower.length));
  return measureSlopes(instance);
}

function factorFor(slope: number, nearbySlope: number): number {
  if (slope > LARGEST_SLOPE) return Math.max(LARGEST_SLOPE / slope, 1 / SCALE_RANGE);
  const steeper = Math.max(slope, nearbySlope || 0);
  return steeper > 0 && steeper < SMALLEST_SLOPE ? Math.min(SMALLEST_SLOPE / steeper, SCALE_RANGE) : 1;
}

function rowSlopes(
  { rowCount, rowStarts, columns, values }: CsrMatrix,
  lower: Float64Array,
  upper: Float64Array,
): Float64Array {
  const slopes = new Float64Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    let slope = 0;
    for (let k = rowStarts[row], end = rowStarts[row + 1]; k < end; k++) {
      if (lower[columns[k]] < upper[columns[k]]) slope = Math.max(slope, Math.abs(values[k]));
    }
    slopes[row] = slope;
  }
  return slopes;
}
