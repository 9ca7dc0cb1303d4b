/** A first look at the functions, from which the sizes of the variables are estimated. */
import type { CsrMatrix } from '../../linalg/csr.ts';
import { clamp, maxNorm, scatter } from '../../linalg/vectors.ts';
import type { Instance } from './instance.ts';

/** How far from the start, as a share of each size, a function is looked at again: enough to leave a stationary point. */
export const PROBE_DISTANCE = 0.1;

/** The sizes of the derivatives, in the user's units. They are zero for fixed variables, and where they are not finite. */
export interface Sample {
  readonly gradient: Float64Array;
  /** The diagonal of the objective's Hessian. */
  readonly curvatures: Float64Array;
  readonly jacobian: CsrMatrix;
  /** How far each constraint is from its nearest side, and how far it is outside its sides. */
  readonly gaps: Float64Array;
  readonly violations: Float64Array;
}

/** Undefined if a function is not finite at x. `sizes` may hold zeros. */
export function sampleAt(instance: Instance, x: Float64Array, sizes: Float64Array): Sample | undefined {
  const { clock, evaluator, lower, upper, constraintLower, constraintUpper } = instance;
  const constraints = new Float64Array(constraintLower.length);
  if (!Number.isFinite(evaluator.moveTo(x, constraints) + maxNorm(constraints))) return undefined;
  const { rowCount, columnCount, rowStarts, columns } = evaluator.jacobian();
  const sample = {
    gradient: new Float64Array(x.length),
    curvatures: new Float64Array(x.length),
    jacobian: { rowCount, columnCount, rowStarts, columns, values: new Float64Array(columns.length) },
    gaps: constraints.map((c, j) => Math.min(Math.abs(c - constraintLower[j]), Math.abs(c - constraintUpper[j]))),
    violations: constraints.map((c, j) => Math.max(0, constraintLower[j] - c, c - constraintUpper[j])),
  };
  const work = new Float64Array(x.length);
  const takeLarger = (out: Float64Array, values: Float64Array, variables?: Int32Array): void => {
    for (let k = 0; k < out.length; k++) {
      const i = variables ? variables[k] : k;
      if (lower[i] < upper[i] && Number.isFinite(values[k])) out[k] = Math.max(out[k], Math.abs(values[k]));
    }
  };
  const takeSlopes = (): void => {
    clock.checkSetUp();
    evaluator.gradient(work);
    takeLarger(sample.gradient, work);
    takeLarger(sample.jacobian.values, evaluator.jacobian().values, columns);
  };

  takeSlopes();
  if (!evaluator.lacksHessian) {
    clock.checkSetUp();
    evaluator.setLagrangian(1, constraints.fill(0));
    evaluator.hessianDiagonal(work);
    takeLarger(sample.curvatures, work);
  }
  // A slope that is all but zero by the accident of the start would make its variable seem huge.
  if (!evaluator.hasConstantHessian) {
    evaluator.moveTo(perturb(instance, x, sizes, PROBE_DISTANCE, 0), constraints);
    takeSlopes();
  }
  return sample;
}

/** x moved by up to `distance` times each size, and by less than halfway to any bound. */
export function perturb(
  { lower, upper }: Instance,
  x: Float64Array,
  sizes: Float64Array,
  distance: number,
  round: number,
): Float64Array {
  return x.map((value, i) =>
    clamp(value + distance * sizes[i] * scatter(i, round), (value + lower[i]) / 2, (value + upper[i]) / 2),
  );
}
