/** Whether a point where restoration has failed earns the verdict `infeasible`, so that it was no accident of the method. */
import { addTransposeProduct, multiply } from '../../linalg/csr.ts';
import { clamp, scatter } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { StepReport } from '../iterate/step.ts';
import { ProjectedCg, type QuadraticModel } from '../trust-region/projected-cg.ts';
import { measureMetric } from '../trust-region/region.ts';
import type { ExactCurvature } from './exact-curvature.ts';
import { CG_TOLERANCE, type Curve, MAX_CG_ITERATIONS } from './local-model.ts';
import { ACCEPTABLE_FACTOR, type StoppingTest } from './stopping-test.ts';
import { fallInViolation, WayDown } from './way-down.ts';

/** The slope of ‖r‖ may keep this share of its terms. Function values locate a minimum only to the root of rounding. */
const STATIONARY_SLOPE = 1e-3;
/** A way down has to take this share off ‖r‖², which is far more than restoration leaves to gain. */
const LEAST_FALL = 1e-6;
/** Past this multiple of its first size, a variable may be following a violation that falls for ever and has no minimum. */
const RUN_OFF = 1e3;

/** Some row is clearly violated beside its own terms, and no first-order step would lower the violation. */
export function isLocallyInfeasible(iterate: Iterate, { violation }: StoppingTest, tolerance: number): boolean {
  violation.measure(iterate);
  if (!iterate.form.instance.evaluator.hasConstantJacobian && hasRunOff(iterate, violation.shares, tolerance))
    return false;
  return violation.clearShare > ACCEPTABLE_FACTOR * tolerance && isViolationStationary(iterate);
}

/** A step down from a saddle of the violation, such as a symmetric start leads to. Undefined if none is found. */
export function leaveSaddleOfViolation(iterate: Iterate, { curvature }: StoppingTest): StepReport | undefined {
  if (iterate.form.instance.evaluator.hasConstantJacobian || !isViolationStationary(iterate)) return undefined;
  const wayDown = new WayDown(iterate.form, fallInViolation);
  const leastFall = LEAST_FALL * iterate.point.infeasibility ** 2;
  const curve = findNegativeCurvature(iterate, curvature);
  const isFound =
    (curve && wayDown.findAlongCurve(iterate, curve, leastFall)) || wayDown.findAnywhere(iterate, leastFall);
  return isFound ? wayDown.take(iterate) : undefined;
}

function hasRunOff({ form, point }: Iterate, shares: Float64Array, tolerance: number): boolean {
  const { rowStarts, columns } = form.jacobian;
  const isFarOut = (i: number): boolean => i < form.variableCount && Math.abs(point.w[i]) > RUN_OFF * form.firstSize(i);
  return shares.some(
    (share, row) => share > tolerance && columns.subarray(rowStarts[row], rowStarts[row + 1]).some(isFarOut),
  );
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

/** CG on the Hessian AᵀA + Σ r·∇²r of ½‖r‖². The trust region's metric, as its preconditioner, keeps it off the bounds. */
function findNegativeCurvature(iterate: Iterate, curvature: ExactCurvature): Curve | undefined {
  const { form, point } = iterate;
  const metric = new Float64Array(form.size);
  const rows = new Float64Array(form.rowCount);
  measureMetric(iterate, metric);
  curvature.choose(point, 0, point.residual);
  const model: QuadraticModel = {
    multiply(v, out) {
      curvature.tangent(v, out);
      multiply(form.jacobian, v, rows);
      addTransposeProduct(form.jacobian, rows, out);
    },
    project(residual, out) {
      for (let i = 0; i < out.length; i++) out[i] = residual[i] / metric[i];
    },
  };
  const cg = new ProjectedCg(form.size);
  const gradient = metric.map((_, i) => scatter(i, 0));
  const limits = { metric, radius: Infinity, tolerance: CG_TOLERANCE, maxIterations: MAX_CG_ITERATIONS };
  const ending = cg.minimise(model, gradient, new Float64Array(form.size), limits, form.clock);
  return ending === 'negative-curvature' && cg.curvature < 0 ? cg : undefined;
}
