/** Performance profiles: Dolan and Moré, "Benchmarking optimization software with performance profiles", 2002. */

import { spreadPositions } from './cells.ts';

const MAX_POINTS = 1000;
/** How far the curves run on past the largest ratio, so that their final heights show. */
const MARGIN = 1.08;

export interface Profile {
  /** log₂ τ, rising from 0. */
  readonly logRatios: number[];
  /** For each run, the percentage of the problems that it solved within a factor τ of the best run. */
  readonly percentages: number[][];
}

/** `costs[run][problem]` is positive, and Infinity where the run failed. */
export function performanceProfile(costs: readonly (readonly number[])[]): Profile {
  const best = costs[0].map((_, problem) => Math.min(...costs.map((run) => run[problem])));
  const byRun = costs.map((run) =>
    run
      .map((cost, problem) => Math.log2(cost / best[problem]))
      .filter(Number.isFinite)
      .sort((a, b) => a - b),
  );
  const steps = [...new Set([0, ...byRun.flat()])].sort((a, b) => a - b);
  const logRatios = spreadPositions(steps.length, MAX_POINTS).map((k) => steps[k]);
  logRatios.push(Math.max(1, MARGIN * steps[steps.length - 1]));
  const percentages = byRun.map((sorted) => {
    let within = 0;
    return logRatios.map((limit) => {
      while (sorted[within] <= limit) within++;
      return (100 * within) / best.length;
    });
  });
  return { logRatios, percentages };
}
