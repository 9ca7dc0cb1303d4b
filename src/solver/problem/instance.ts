import { OptionError, ProblemError } from '../../errors.ts';
import { clamp, sharedIfEqual } from '../../linalg/vectors.ts';
import type { Evaluator, Remainder } from '../../model/evaluator.ts';
import { entryName } from '../../model/layout.ts';
import { withLbfgs } from '../../model/lbfgs.ts';
import { ABSENT_BOUND, checkIsProblem, type Layout, type Problem } from '../../model/problem.ts';
import type { Statement } from '../../model/reformulate/statement.ts';
import { overrideByName, type Values } from '../../model/values.ts';
import { Clock } from './clock.ts';
import type { SolveOptions } from './options.ts';

/**
 * A problem with one solve's parameters, bounds and start filled in. A vector that the solve leaves as it was stated is
 * the problem's own, so nothing may write to one.
 */
export interface Instance extends Statement {
  readonly clock: Clock;
  readonly evaluator: Evaluator;
  /** What gives the second derivatives that steps use: the evaluator itself, or a quasi-Newton model around it. */
  readonly stepModel: Evaluator;
  /** The objective has squared residuals, and the step model is exact. */
  readonly isLeastSquares?: boolean;
  /** Present if some of those are not linear, so that the Gauss–Newton Hessian is another one. */
  readonly remainder?: Remainder;
  /** For each row, a size that its terms count for at least, where a reformulation knows one. */
  readonly leastTerms?: Float64Array;
  readonly start: Float64Array;
  readonly warmStart: SolveOptions['warmStart'];
}

export function createInstance(
  problem: Problem,
  evaluator: Evaluator,
  options: SolveOptions,
  clock: Clock = new Clock(Infinity),
): Instance {
  const stepModel = options.hessian === 'lbfgs' || evaluator.lacksHessian ? withLbfgs(evaluator) : evaluator;
  const { variables } = problem;
  const { lower, upper } = readBounds(problem, options);
  const start = overrideByName(variables, problem.x0, options.start, 'start');
  const unusable = firstUnusable(start, lower, upper);
  if (unusable >= 0) {
    throw new ProblemError(
      `variable ${entryName(variables, unusable)} starts at ${start[unusable]}: give a finite start`,
    );
  }

  const constraintLower = problem.constraintLower.slice();
  const constraintUpper = problem.constraintUpper.slice();
  const parameters = overrideByName(problem.parameters, problem.parameterValues, options.parameters, 'parameters');
  evaluator.setParameters(parameters, constraintLower, constraintUpper);
  evaluator.setBounds(lower, upper);
  checkBounds('constraint', problem.constraints, constraintLower, constraintUpper);
  dropStandIns(constraintLower, constraintUpper);

  const warmStart = readWarmStart(problem, options);
  const lowerSides = sharedIfEqual(constraintLower, problem.constraintLower);
  return inOneShape({
    problem,
    parameters,
    clock,
    evaluator,
    stepModel,
    start: sharedIfEqual(start, problem.x0),
    lower: sharedIfEqual(lower, problem.lower),
    upper: sharedIfEqual(upper, problem.upper),
    constraintLower: lowerSides,
    constraintUpper: sharedIfEqual(sharedIfEqual(constraintUpper, lowerSides), problem.constraintUpper),
    warmStart,
  });
}

/** For a solve that hands control back on its way, as the caller may then write to the problem's vectors. */
export function withOwnVectors(problem: Problem): Problem {
  checkIsProblem(problem);
  return {
    ...problem,
    x0: problem.x0.slice(),
    lower: problem.lower.slice(),
    upper: problem.upper.slice(),
    constraintLower: problem.constraintLower.slice(),
    constraintUpper: problem.constraintUpper.slice(),
  };
}

/** An object that comes from a spread has a shape of its own, and V8 would compile the solver's loops again for it. */
export function inOneShape(instance: Instance): Instance {
  return {
    problem: instance.problem,
    parameters: instance.parameters,
    clock: instance.clock,
    evaluator: instance.evaluator,
    stepModel: instance.stepModel,
    isLeastSquares: instance.isLeastSquares ?? false,
    remainder: instance.remainder,
    leastTerms: instance.leastTerms,
    start: instance.start,
    lower: instance.lower,
    upper: instance.upper,
    constraintLower: instance.constraintLower,
    constraintUpper: instance.constraintUpper,
    warmStart: instance.warmStart,
  } satisfies Record<keyof Instance, unknown>;
}

export function withinBounds({ lower, upper }: Instance, x: Float64Array): Float64Array {
  const within = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) within[i] = clamp(x[i], lower[i], upper[i]);
  return within;
}

export function readBounds(problem: Problem, options: SolveOptions): Pick<Instance, 'lower' | 'upper'> {
  const lower = overrideByName(problem.variables, problem.lower, boundsOnSide(options, 'lower'), 'bounds');
  const upper = overrideByName(problem.variables, problem.upper, boundsOnSide(options, 'upper'), 'bounds');
  checkBounds('variable', problem.variables, lower, upper);
  dropStandIns(lower, upper);
  return { lower, upper };
}

function boundsOnSide(
  { bounds }: SolveOptions,
  side: 'lower' | 'upper',
): Record<string, Values | undefined> | undefined {
  if (bounds === undefined) return undefined;
  const entries = Object.entries(bounds).map(([name, sides = {}]) => {
    const isWellFormed =
      typeof sides === 'object' &&
      sides !== null &&
      Object.keys(sides).every((key) => key === 'lower' || key === 'upper');
    if (!isWellFormed) throw new OptionError(`'${name}' in bounds must have the form { lower, upper }`);
    return [name, sides[side]];
  });
  return Object.fromEntries(entries);
}

function checkBounds(kind: string, layout: Layout, lower: Float64Array, upper: Float64Array): void {
  const i = firstEmpty(lower, upper);
  if (i < 0) return;
  throw new ProblemError(
    `${kind} ${entryName(layout, i)} has lower bound ${lower[i]} and upper bound ${upper[i]}: no number lies between them`,
  );
}

/** This and the next give −1 if there is none. */
function firstEmpty(lower: Float64Array, upper: Float64Array): number {
  for (let i = 0; i < lower.length; i++)
    if (!(lower[i] <= upper[i] && lower[i] < Infinity && upper[i] > -Infinity)) return i;
  return -1;
}

function firstUnusable(start: Float64Array, lower: Float64Array, upper: Float64Array): number {
  for (let i = 0; i < start.length; i++)
    if (!Number.isFinite(Math.min(Math.max(start[i], lower[i]), upper[i]))) return i;
  return -1;
}

/** A fixed value is meant as it is, and so is a huge bound that shuts zero out. */
function dropStandIns(lower: Float64Array, upper: Float64Array): void {
  for (let i = 0; i < lower.length; i++) {
    if (lower[i] === upper[i]) continue;
    if (lower[i] <= -ABSENT_BOUND) lower[i] = -Infinity;
    if (upper[i] >= ABSENT_BOUND) upper[i] = Infinity;
  }
}

/** A `start` given beside a warm start replaces the variables that it names. */
function readWarmStart(problem: Problem, { warmStart, start }: SolveOptions): SolveOptions['warmStart'] {
  if (warmStart === undefined) return undefined;
  const sizes = { x: problem.x0.length, y: problem.constraintLower.length, z: problem.x0.length };
  for (const key of ['x', 'y', 'z'] as const) {
    const values = warmStart[key];
    if (values?.length !== sizes[key]) {
      throw new OptionError(
        `warmStart.${key} has ${values?.length ?? 'no'} entries where ${sizes[key]} are needed: pass a result of the same problem`,
      );
    }
    if (!values.every(Number.isFinite)) throw new OptionError(`warmStart.${key} holds a value that is not finite`);
  }
  const x = overrideByName(problem.variables, Float64Array.from(warmStart.x), start, 'start');
  return { x, y: warmStart.y, z: warmStart.z, barrier: warmStart.barrier || 0 };
}
