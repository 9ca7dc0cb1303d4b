import { maxNorm } from '../../linalg/vectors.ts';
import type { Incident } from '../../model/evaluator.ts';
import { entryName } from '../../model/layout.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Settings } from '../problem/options.ts';
import type { Residuals, Status } from '../result.ts';

/** As many as a message can name and still be read. */
const LISTED_CONSTRAINTS = 5;
/** An op counts as being at its kink within this distance. */
const KINK_DISTANCE = 1e-6;
/** Multipliers past this multiple of the gradient point to dependent constraints. */
const SUSPECT_MULTIPLIER = 1e6;
/** Variables or slopes that differ by more than this factor point to bad scaling. */
const SUSPECT_SPREAD = 1e8;

const SADDLE_WARNING =
  ' This seems to be a saddle, but no better optimum was reached from it: try another start, or higher limits.';

export interface Circumstances {
  readonly settings: Settings;
  readonly suspectsDependentRows: boolean;
  /** The solve left this point along negative curvature, and came back to it for want of a better optimum. */
  readonly isSaddle: boolean;
}

/** What happened, and what to try. The evaluator has to be at the iterate's point. */
export function explain(status: Status, iterate: Iterate, circumstances: Circumstances): string {
  const { settings } = circumstances;
  const { residuals } = iterate;
  switch (status) {
    case 'optimal':
      return `The optimality conditions hold to ${settings.tolerance}.${circumstances.isSaddle ? SADDLE_WARNING : ''}`;
    case 'acceptable':
      return `Progress stopped with the optimality conditions met to ${show(residuals.error)}, short of ${settings.tolerance}.`;
    case 'infeasible':
      return (
        `The violation cannot be lowered from here. Most violated: ${listViolations(iterate)}. ` +
        'Check these constraints and the bounds; if they are nonlinear, another start may do better.'
      );
    case 'unbounded':
      return `The objective reached ${show(iterate.point.userObjective)} on feasible points, with ${largestVariable(iterate)}. A bound or a constraint may be missing.`;
    case 'evaluation-error':
      return `${describeNonFinite(iterate)} at the start, and no point near it is better. Give a start, or bounds, that keep every function defined.`;
    case 'stalled':
      return `No step makes progress; ${describeResiduals(residuals)}. ${suspicions(iterate, circumstances).join(' ') || 'Rounding error may limit the accuracy: try a looser tolerance.'}`;
    case 'iteration-limit':
      return [
        `Reached maxIterations = ${settings.maxIterations}; at the best point, ${describeResiduals(residuals)}.`,
        ...suspicions(iterate, circumstances),
      ].join(' ');
    case 'time-limit':
      return `Reached maxSeconds = ${settings.maxSeconds}; at the best point, ${describeResiduals(residuals)}.`;
    case 'stopped':
      return `Stopped on request; at the best point, ${describeResiduals(residuals)}.`;
  }
}

function suspicions(iterate: Iterate, { suspectsDependentRows }: Circumstances): string[] {
  const found: string[] = [];
  const kink = iterate.form.instance.evaluator.findKink(KINK_DISTANCE);
  if (kink)
    found.push(
      `There is a kink at this point, ${locate(iterate, kink)}: rewrite it with a further variable and inequalities.`,
    );
  if (suspectsDependentRows || maxNorm(iterate.y) > SUSPECT_MULTIPLIER * Math.max(1, iterate.residuals.gradientNorm)) {
    found.push(
      `The constraints seem dependent here; ${constraintName(iterate, iterate.form.reduction.rows[indexOfLargest(iterate.y)])} has the largest multiplier.`,
    );
  }
  const { objectiveScale } = iterate.form;
  const spread = Math.max(
    maxNorm(iterate.point.x),
    objectiveScale,
    1 / objectiveScale,
    maxNorm(iterate.form.jacobian.values),
  );
  if (spread >= SUSPECT_SPREAD) {
    found.push(
      `The scaling seems bad, with values or slopes ${show(spread)} times away from 1: choose units that bring them closer.`,
    );
  }
  return found;
}

function listViolations(iterate: Iterate): string {
  const { constraintLower, constraintUpper } = iterate.form.instance;
  const amounts = iterate.point.constraints.map((value, j) =>
    Math.max(0, constraintLower[j] - value, value - constraintUpper[j]),
  );
  const listed: string[] = [];
  while (listed.length < LISTED_CONSTRAINTS) {
    const j = indexOfLargest(amounts);
    if (!(amounts[j] > 0)) break;
    listed.push(`${constraintName(iterate, j)} (row ${j}) by ${show(amounts[j])}`);
    amounts[j] = 0;
  }
  return listed.join(', ');
}

function describeNonFinite(iterate: Iterate): string {
  const incident = iterate.form.instance.evaluator.findNonFinite();
  return incident ? locate(iterate, incident) : 'A function or a derivative is not finite';
}

function locate(iterate: Iterate, { constraint, description }: Incident): string {
  return `${description} in ${constraint === undefined ? 'the objective' : `constraint ${constraintName(iterate, constraint)}`}`;
}

function largestVariable({ form, point }: Iterate): string {
  const i = indexOfLargest(point.x);
  return `${entryName(form.instance.problem.variables, i)} = ${show(point.x[i])}`;
}

function describeResiduals({ violation, stationarity, complementarity }: Residuals): string {
  return `violation is ${show(violation)}, stationarity ${show(stationarity)} and complementarity ${show(complementarity)}`;
}

function constraintName({ form }: Iterate, j: number): string {
  return entryName(form.instance.problem.constraints, j);
}

function indexOfLargest(values: Float64Array): number {
  let largest = 0;
  for (let i = 1; i < values.length; i++) if (Math.abs(values[i]) > Math.abs(values[largest])) largest = i;
  return largest;
}

function show(value: number): string {
  return value === 0 ? '0' : value.toExponential(1);
}
