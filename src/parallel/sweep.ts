import { OptionError } from '../errors.ts';
import type { Problem } from '../model/problem.ts';
import { overrideByName, type Values } from '../model/values.ts';
import { type Job, type Outcome, type PoolOptions, solveAll } from './pool.ts';

/**
 * Solves a problem once for each set of parameter values, on a pool of threads. The outcomes are in the order of
 * `cases`, and do not depend on the number of workers. A case that fails has an `error`, and loses no other.
 */
export async function sweep<Variable extends string, Constraint extends string, Parameter extends string>(
  problem: Problem<Variable, Constraint, Parameter>,
  cases: readonly Partial<Record<NoInfer<Parameter>, Values>>[],
  options: NoInfer<PoolOptions<Variable, Constraint, Parameter>> = {},
): Promise<Outcome<Variable, Constraint>[]> {
  if (!Array.isArray(cases) || cases.some((values) => Array.isArray(values) || Object(values) !== values)) {
    throw new OptionError('the cases of a sweep must be a list of parameter values by name, such as [{ mass: 2 }]');
  }
  return solveAll(problem, cases.length, (index, base) => sweepJob(base, cases[index]), options);
}

export function sweepJob({ parameters, parameterValues }: Problem, values: Partial<Record<string, Values>>): Job {
  return { parameterValues: overrideByName(parameters, parameterValues, values, 'the case') };
}
