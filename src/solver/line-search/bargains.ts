/** A filter takes any trade between φ and the residual. These tests refuse one that the multipliers show to be bad. */
import { riseToTrial } from '../barrier/subproblem.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Direction } from '../iterate/step.ts';
import { NOISE_SHARE } from '../newton/noise.ts';

/** A violation that grows less than this, or stays this small, is the ordinary price of a step along curved rows. */
const ORDINARY_GROWTH = 2;
const ORDINARY_INFEASIBILITY = 1e-2;

/**
 * Whether the trial point owes all of its fall in φ to leaving the constraints: at the prices that the step predicts,
 * the new violation is worth more. A filter would take it, however far off the constraints it lies.
 */
export function isGainBought(iterate: Iterate, mu: number, direction: Direction): boolean {
  const { point, trial, y } = iterate;
  if (!(trial.infeasibility > Math.max(ORDINARY_GROWTH * point.infeasibility, ORDINARY_INFEASIBILITY))) return false;
  let worth = 0;
  for (let row = 0; row < y.length; row++)
    worth += (y[row] + direction.y[row]) * (trial.residual[row] - point.residual[row]);
  return riseToTrial(iterate, mu) + worth > 0;
}

/**
 * Whether the user's constraints hold already, and φ rises by more than it is worth to bring the slacks into line with
 * them. `slope` is that of φ along the direction, and allows for a step that overshoots.
 */
export function isLossWasted(iterate: Iterate, mu: number, direction: Direction, slope: number): boolean {
  const { point, residuals, y } = iterate;
  if (!(residuals.violation === 0 && point.infeasibility > 0)) return false;
  let worth = Math.abs(slope) + NOISE_SHARE * Math.abs(point.objective);
  for (let row = 0; row < y.length; row++) worth += Math.abs((y[row] + direction.y[row]) * point.residual[row]);
  return riseToTrial(iterate, mu) > worth;
}
