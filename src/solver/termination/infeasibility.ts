import { clamp } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { ACCEPTABLE_FACTOR } from './stopping-test.ts';

/** The slope of ‖r‖ may keep this share of its terms. Function values locate a minimum only to the root of rounding. */
const STATIONARY_SLOPE = 1e-3;

/** Whether a point where restoration has failed earns the verdict `infeasible`, so that it was no accident of the method. */
export function isLocallyInfeasible(iterate: Iterate, tolerance: number): boolean {
  return !iterate.residuals.isFeasible(ACCEPTABLE_FACTOR * tolerance) && isViolationStationary(iterate);
}

function isViolationStationary({ form, point }: Iterate): boolean {
  const { rowStarts, columns, values } = form.jacobian;
  const { lower, upper } = form.bounds;
  const slope = new Float64Array(form.size);
  const terms = new Float64Array(form.size).fill(point.infeasibility);
  for (let row = 0; row < form.rowCount; row++) {
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
      slope[columns[k]] += values[k] * point.residual[row];
      terms[columns[k]] += Math.abs(values[k] * point.residual[row]);
    }
  }
  return slope.every(
    (value, i) => Math.abs(clamp(value / terms[i], point.w[i] - upper[i], point.w[i] - lower[i])) <= STATIONARY_SLOPE,
  );
}
