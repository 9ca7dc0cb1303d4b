import type { Iterate } from '../iterate/iterate.ts';
import type { StepReport } from '../iterate/step.ts';
import { factorFor, OBJECTIVE_SLOPE, ROW_SLOPE, roundSize, type Scaling } from '../problem/scaling.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { StoppingTest } from '../termination/stopping-test.ts';

/** The methods cope with units that are off by less than this factor, and a change makes them forget what they have learnt. */
const WRONG_FACTOR = 1e3;
/** A variable at this multiple of its size has outgrown it. The barrier alone pushes none past a tenth of that. */
const OUTGROWN = 1e6;
/** A solve that takes longer than most may be held back by its units, so they are looked at this often. */
const PERIOD = 25;
/** No variable is so large that moving it by its size would change the objective by more than this multiple of its terms. */
const STEEPEST = 1e4;
/** While each step leaves under this share of the error, the units do no harm, and the next may end the solve. */
const FAST_SHARE = 0.1;
/** A verdict is put off for new units only so often. */
const MAX_APPEALS = 3;

/** A second thought about the units, for when the iterates show that those chosen at the start were wrong. */
export class Rescaler {
  private readonly test: StoppingTest;
  private readonly tolerance: number;
  /** Each change is followed by a rest twice as long as the last, or a singular solution would be chased without end. */
  private rest = 1;
  private endOfRest = 0;
  private appeals = 0;
  private lastError = 0;

  constructor(test: StoppingTest, tolerance: number) {
    this.test = test;
    this.tolerance = tolerance;
  }

  /** A scaling that suits an iterate which has failed the stopping test. Undefined if the one in force will do. */
  revise(iterate: Iterate, step: StepReport, iteration: number): Scaling | undefined {
    const isOutgrown = hasOutgrownSizes(iterate);
    const hasDoubts = this.hasDoubts(iterate, step, iteration);
    this.lastError = iterate.residuals.error;
    if (!(isOutgrown || hasDoubts)) return undefined;
    const scaling = this.fitScaling(iterate, isOutgrown);
    const spread = largestRatio(scaling, iterate.form.scaling);
    if (!(spread >= WRONG_FACTOR)) return undefined;
    if (step.verdict) this.appeals++;
    this.endOfRest = iteration + this.rest;
    this.rest *= 2;
    return scaling;
  }

  private hasDoubts({ residuals }: Iterate, step: StepReport, iteration: number): boolean {
    if (step.verdict) return this.appeals < MAX_APPEALS;
    if (residuals.error < FAST_SHARE * this.lastError) return false;
    // Scaled residuals that pass where the stopping test does not are measured against the wrong sizes.
    return iteration >= this.endOfRest && (residuals.error <= this.tolerance || (iteration + 1) % PERIOD === 0);
  }

  private fitScaling(iterate: Iterate, mayGrow: boolean): Scaling {
    const { form } = iterate;
    const { variables } = form.reduction;
    const { terms, violation, newtonStep } = this.test;
    violation.measure(iterate);
    terms.measure(iterate, newtonStep);
    const { sizes, objectiveSlope } = this.fitSizes(iterate, mayGrow);
    const userSizes = form.scaling.sizes.slice();
    for (let i = 0; i < variables.length; i++) userSizes[variables[i]] = roundSize(form.sizes[i] * sizes[i]);
    const objective = form.objectiveScale * factorFor(objectiveSlope, OBJECTIVE_SLOPE);
    return { sizes: userSizes, objective, rows: this.fitRows(iterate, sizes) };
  }

  /** The sizes of the stopping test, but less for a steep variable that has all but vanished and would hide the rest. */
  private fitSizes(
    { form, point: { w, objective: value } }: Iterate,
    mayGrow: boolean,
  ): { sizes: Float64Array; objectiveSlope: number } {
    const { objective, magnitudes } = this.test.terms;
    const sizes = this.test.terms.sizes.slice();
    let largestTerm = Math.abs(value);
    for (let i = 0; i < sizes.length; i++)
      largestTerm = Math.max(largestTerm, (objective.slopes[i] * w[i] ** 2) / magnitudes[i]);
    const largestChange = STEEPEST * largestTerm || Infinity;
    let objectiveSlope = 0;
    for (let i = 0; i < sizes.length; i++) {
      const slope = Math.abs(form.gradient[i]);
      const curvature = (objective.slopes[i] - slope) / magnitudes[i];
      sizes[i] = Math.max(
        Math.abs(w[i]),
        Math.min(sizes[i], largestChange / slope, Math.sqrt(largestChange / curvature)),
      );
      // If sizes followed a variable that only the barrier pushes, it would be pushed on without end.
      sizes[i] = Math.min(sizes[i], widthOfBox(form, i), mayGrow ? Infinity : Math.max(1, form.firstSize(i)));
      objectiveSlope = Math.max(objectiveSlope, (slope + curvature * Math.min(sizes[i], magnitudes[i])) * sizes[i]);
    }
    return { sizes, objectiveSlope };
  }

  private fitRows({ form, point }: Iterate, sizes: Float64Array): Float64Array {
    const { rowStarts, columns, values } = form.jacobian;
    const { rows } = form.reduction;
    const rowScales = form.scaling.rows.slice();
    for (let row = 0; row < rows.length; row++) {
      let slope = 0;
      for (let k = rowStarts[row]; k < rowStarts[row + 1] && columns[k] < sizes.length; k++)
        slope = Math.max(slope, Math.abs(values[k]) * sizes[columns[k]]);
      // A row may be flat at this point by accident, so only one that is violated is made steeper.
      const least = this.test.violation.shares[row] > this.tolerance ? Math.abs(point.residual[row]) : ROW_SLOPE;
      rowScales[rows[row]] *= roundSize(factorFor(Math.max(slope, least), ROW_SLOPE));
    }
    return rowScales;
  }
}

function hasOutgrownSizes({ form, point }: Iterate): boolean {
  for (let i = 0; i < form.variableCount; i++)
    if (Math.min(Math.abs(point.w[i]), widthOfBox(form, i)) > OUTGROWN) return true;
  return false;
}

function widthOfBox({ bounds }: StandardForm, place: number): number {
  return bounds.upper[place] - bounds.lower[place];
}

/** The largest factor, either way, by which two scalings differ in anything. */
function largestRatio(a: Scaling, b: Scaling): number {
  const ratio = (p: number, q: number): number => Math.max(p / q, q / p);
  let largest = ratio(a.objective, b.objective);
  for (let i = 0; i < a.sizes.length; i++) largest = Math.max(largest, ratio(a.sizes[i], b.sizes[i]));
  for (let j = 0; j < a.rows.length; j++) largest = Math.max(largest, ratio(a.rows[j], b.rows[j]));
  return largest;
}
