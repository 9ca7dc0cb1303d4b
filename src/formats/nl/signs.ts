import type { Problem } from '../../model/problem.ts';

/**
 * The factor that turns our multipliers into AMPL's dual values, and back. A dual value is the rate at which the
 * objective, in the user's sense, changes with the side; ours belong to L = ±f + yᵀc.
 */
export function dualSign(sense: Problem['sense']): number {
  return sense === 'maximize' ? 1 : -1;
}
