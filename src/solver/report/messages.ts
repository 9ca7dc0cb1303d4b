import { maxNorm } from '../../linalg/vectors.ts';
import type { Incident } from '../../model/evaluator.ts';
import { entryName } from '../../model/layout.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Settings } from '../problem/options.ts';
import { perturb } from '../problem/sample.ts';
import type { Residuals, Status } from '../result.ts';
import { ACCEPTABLE_FACTOR, type StoppingTest } from '../termination/stopping-test.ts';
import type { UserView } from './user-view.ts';

/** As many as a message can name and still be read. */
const LISTED_CONSTRAINTS = 5;
/** An op counts as being at its kink within a few times this share of each variable's size. */
const KINK_DISTANCE = 1e-6;
/** Multipliers past this multiple of the gradient point to dependent constraints. */
const SUSPECT_MULTIPLIER = 1e6;

const GENERAL_ADVICE =
  'Rounding error may limit the accuracy: try a looser tolerance, another start, or a scale for the variables.';

export interface Circumstances {
  readonly settings: Settings;
  readonly residuals: Residuals;
  /** Unless the point is a success, the test has just measured it. */
  readonly test: StoppingTest;
  /** It has just looked at the point. */
  readonly view: UserView;
  readonly suspectsDependentRows: boolean;
  /** The solve gave up after it had left many saddles. */
  readonly isSaddle: boolean;
  /** The kink that it gave up at. */
  readonly kink: Incident | undefined;
}

/** What happened, and what to try. The evaluator has to be at the iterate's point. */
export function explain(status: Status, iterate: Iterate, circumstances: Circumstances): string {
  const { settings, residuals, view } = circumstances;
  switch (status) {
    case 'optimal':
      return `The optimality conditions hold to ${settings.tolerance}.`;
    case 'acceptable':
      return `Progress stopped with the optimality conditions met to ${show(ACCEPTABLE_FACTOR * settings.tolerance)}, but not to ${settings.tolerance}.`;
    case 'infeasible':
      return (
        `The violation cannot be lowered from here. Most violated: ${listViolations(iterate, view)}. ` +
        'Check these constraints and the bounds; if they are nonlinear, another start may do better.'
      );
    case 'unbounded':
      return `The objective reached ${show(view.objective)} on feasible points, with ${farthestVariable(iterate, view)}. A bound or a constraint may be missing.`;
    case 'evaluation-error':
      return `${describeNonFinite(iterate, view)} at the start, and no point near it is better. Give a start, or bounds, that keep every function defined.`;
    case 'stalled':
      return `No step makes progress; ${describeResiduals(residuals)}. ${diagnose(iterate, circumstances)}`;
    case 'iteration-limit':
      return `${explainLimit(status, settings, residuals)} ${diagnose(iterate, circumstances, 'Raise the limit, and pass this result as warmStart.')}`;
    case 'time-limit':
    case 'stopped':
      return explainLimit(status, settings, residuals);
  }
}

/** The endings that the caller's own limits bring about. */
export type LimitStatus = 'iteration-limit' | 'time-limit' | 'stopped';

export function isLimit(status: Status): status is LimitStatus {
  return status === 'iteration-limit' || status === 'time-limit' || status === 'stopped';
}

export function nameLimit(status: LimitStatus, { maxIterations, maxSeconds }: Settings): string {
  if (status === 'stopped') return 'Stopped on request';
  return status === 'time-limit' ? `Reached maxSeconds = ${maxSeconds}` : `Reached maxIterations = ${maxIterations}`;
}

export function explainLimit(status: LimitStatus, settings: Settings, residuals: Residuals): string {
  return `${nameLimit(status, settings)}; at the best point, ${describeResiduals(residuals)}.`;
}

/** Where the test fails, and then the likely causes or else some general advice. */
function diagnose(iterate: Iterate, circumstances: Circumstances, advice = GENERAL_ADVICE): string {
  const causes = suspicions(iterate, circumstances);
  return [...locateFailure(iterate, circumstances), ...(causes.length > 0 ? causes : [advice])].join(' ');
}

function locateFailure(iterate: Iterate, { residuals, settings, test, view }: Circumstances): string[] {
  if (residuals.violation > settings.tolerance) return [`Most violated: ${listViolations(iterate, view)}.`];
  const i = iterate.form.reduction.variables[test.optimality.leastStationary];
  if (!(residuals.stationarity > settings.tolerance && i < view.x.length)) return [];
  return [`The variable farthest from its optimum is ${describeVariable(view, i)}.`];
}

function suspicions(iterate: Iterate, circumstances: Circumstances): string[] {
  const { suspectsDependentRows, isSaddle, view } = circumstances;
  const { instance, scaling } = iterate.form;
  const found: string[] = [];
  if (isSaddle) found.push('The solve keeps coming to saddles: try another start.');
  const kink =
    circumstances.kink ??
    instance.evaluator.findKink(perturb(instance, iterate.point.x, scaling.sizes, KINK_DISTANCE, 0));
  if (kink)
    found.push(
      `The solve is held at a kink, ${locate(view, kink)}. Replace it by a smooth function, or solve with bounds that keep to each side of it in turn.`,
    );
  if (suspectsDependentRows || maxNorm(iterate.y) > SUSPECT_MULTIPLIER * Math.max(1, iterate.residuals.gradientNorm)) {
    const name = view.nameFunction(iterate.form.reduction.rows[indexOfLargest(iterate.y)]);
    found.push(`The constraints seem dependent here; ${name} has the largest multiplier.`);
  }
  return found;
}

/** In the order of the scaled violations, since those of different rows are in different units. */
function listViolations({ form }: Iterate, view: UserView): string {
  const scaled = view.constraints.map((_, j) => form.scaling.rows[j] * view.distanceOutside(j));
  const listed: string[] = [];
  while (listed.length < LISTED_CONSTRAINTS) {
    const j = indexOfLargest(scaled);
    if (!(scaled[j] > 0)) break;
    listed.push(`${entryName(view.stated.problem.constraints, j)} (row ${j}) by ${show(view.distanceOutside(j))}`);
    scaled[j] = 0;
  }
  return listed.join(', ');
}

function describeNonFinite({ form }: Iterate, view: UserView): string {
  const incident = form.instance.evaluator.findNonFinite();
  return incident ? locate(view, incident) : 'A function or a derivative is not finite';
}

function locate(view: UserView, { constraint, description }: Incident): string {
  return `${description} in ${view.nameFunction(constraint)}`;
}

/** The one that is farthest out beside its first size. */
function farthestVariable({ form, point }: Iterate, view: UserView): string {
  const { variables } = form.reduction;
  const reaches = form.sizes.map((_, place) =>
    variables[place] < view.x.length ? point.w[place] / form.firstSize(place) : 0,
  );
  return describeVariable(view, variables[indexOfLargest(reaches)]);
}

function describeVariable({ stated, x }: UserView, i: number): string {
  return `${entryName(stated.problem.variables, i)} = ${show(x[i])}`;
}

function describeResiduals({ violation, stationarity, complementarity }: Residuals): string {
  return `violation is ${show(violation)}, stationarity ${show(stationarity)} and complementarity ${show(complementarity)}`;
}

function indexOfLargest(values: Float64Array): number {
  let largest = 0;
  for (let i = 1; i < values.length; i++) if (Math.abs(values[i]) > Math.abs(values[largest])) largest = i;
  return largest;
}

function show(value: number): string {
  return value === 0 ? '0' : value.toExponential(1);
}
