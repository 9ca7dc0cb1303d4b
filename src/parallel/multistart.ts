import { OptionError } from '../errors.ts';
import type { Problem } from '../model/problem.ts';
import type { Result } from '../solver/result.ts';
import { type Outcome, type PoolOptions, solveAll } from './pool.ts';
import { checkSampling, DEFAULT_SAMPLING, drawStart } from './starts.ts';

/** The options of a pool, and how to draw starting points. */
export interface MultistartOptions<
  Variable extends string = string,
  Constraint extends string = string,
  Parameter extends string = string,
> extends Omit<PoolOptions<Variable, Constraint, Parameter>, 'warmStart'> {
  /** How many starting points, the problem's own included. The default is 20. */
  starts?: number;
  /** A whole number from 0 to 2³² − 1 that fixes the points. The default is 0. */
  seed?: number;
  /** Where a bound is absent, points reach radius·max(1, |x₀|) from the start x₀. The default is 5. */
  radius?: number;
}

/** What a multistart found. */
export interface MultistartResult<Variable extends string = string, Constraint extends string = string> {
  /** The successful result with the best objective, the earliest of equals; undefined if no start succeeded. */
  readonly best: Result<Variable, Constraint> | undefined;
  /** One for each start, in order. */
  readonly outcomes: Outcome<Variable, Constraint>[];
}

/**
 * Solves a problem from its own start and from random points, on a pool of threads. Each point depends only on the
 * seed and its position in the run, so workers, shards and further starts do not change it.
 */
export async function multistart<Variable extends string, Constraint extends string, Parameter extends string>(
  problem: Problem<Variable, Constraint, Parameter>,
  options: NoInfer<MultistartOptions<Variable, Constraint, Parameter>> = {},
): Promise<MultistartResult<Variable, Constraint>> {
  const defaults = DEFAULT_SAMPLING;
  const { starts = defaults.starts, seed = defaults.seed, radius = defaults.radius, ...poolOptions } = options;
  const sampling = checkSampling({ starts, seed, radius });
  if ('warmStart' in options) throw new OptionError("a multistart draws its own starts, so it takes no 'warmStart'");
  const outcomes = await solveAll(
    problem,
    starts,
    (index, base) => ({ x0: drawStart(base, index, sampling) }),
    poolOptions,
  );
  const results = outcomes.flatMap(({ result }) => result ?? []);
  return { best: bestOf(results, problem.sense), outcomes };
}

/** The first of the successful entries with the best objective. */
export function bestOf<Entry extends { readonly success: boolean; readonly objective?: number }>(
  entries: readonly Entry[],
  sense: Problem['sense'],
): Entry | undefined {
  const cost = ({ objective = Number.NaN }: Entry): number => (sense === 'maximize' ? -objective : objective);
  let best: Entry | undefined;
  for (const entry of entries) if (entry.success && (!best || cost(entry) < cost(best))) best = entry;
  return best;
}
