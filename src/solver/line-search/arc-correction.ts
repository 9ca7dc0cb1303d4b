import { solveReals } from '../../linalg/arena.ts';
import { addScaled, dot, norm } from '../../linalg/vectors.ts';
import { riseToTrial } from '../barrier/subproblem.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { createDirection, type Direction } from '../iterate/step.ts';
import type { NewtonDirection } from '../newton/newton-direction.ts';
import { REMOVED } from '../problem/reduction.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { FilterAcceptance } from './filter-acceptance.ts';

/** A trial point is corrected where the bend of the rows accounts for this share of the rise that got it refused. */
const BLAMED_SHARE = 0.5;
/** Up to so many corrections are made, while each leaves at most this share of the bend. */
const MAX_CORRECTIONS = 4;
const CORRECTION_GAIN = 0.5;

/**
 * Lets the search backtrack along an arc that follows curved rows (Mayne and Polak 1982). Along a chord, the objective
 * rises by the multipliers times the rows' bend. Where those are large, only a minute part of the chord descends.
 */
export class ArcCorrection {
  /** The chord to the last corrected point, at the length of the whole step. */
  readonly direction: Direction;
  private readonly newton: NewtonDirection;
  private readonly acceptance: FilterAcceptance;
  private readonly residual: Float64Array;
  private readonly bend: Float64Array;

  constructor(form: StandardForm, newton: NewtonDirection, acceptance: FilterAcceptance) {
    this.direction = createDirection(form);
    this.newton = newton;
    this.acceptance = acceptance;
    this.residual = solveReals(form.rowCount);
    this.bend = solveReals(form.rowCount);
  }

  /** Corrects the trial point that `cut` of `step` has reached. Returns the length along `direction` if it is then accepted. */
  apply(iterate: Iterate, mu: number, step: Float64Array, cut: number): number | undefined {
    const { direction, residual, bend } = this;
    this.measureBend(iterate, step, cut);
    const rise = riseToTrial(iterate, mu);
    if (!(rise > 0 && -dot(iterate.y, bend) > BLAMED_SHARE * rise)) return undefined;
    residual.set(iterate.point.residual);
    for (let round = 0; round < MAX_CORRECTIONS; round++) {
      const before = norm(bend);
      addScaled(residual, 1 / cut, bend);
      this.newton.solveFor(iterate, residual, mu, direction);
      const length = Math.min(cut, iterate.longestStep(direction.w, mu));
      if (!iterate.tryStep(direction.w, length)) break;
      if (this.acceptance.judge(iterate.trial, cut) === 'accepted') return length;
      this.measureBend(iterate, direction.w, length);
      if (norm(bend) > CORRECTION_GAIN * before) break;
    }
    return undefined;
  }

  /** How far each row is from where it would be if it were linear. A slack that has followed its row hides none of that. */
  private measureBend({ form, point, trial }: Iterate, step: Float64Array, length: number): void {
    const { bend } = this;
    const { slacks } = form.reduction;
    for (let row = 0; row < bend.length; row++) {
      const slack = slacks[row];
      const reset = slack === REMOVED ? 0 : trial.w[slack] - (point.w[slack] + length * step[slack]);
      bend[row] = trial.residual[row] + reset - (1 - length) * point.residual[row];
    }
  }
}
