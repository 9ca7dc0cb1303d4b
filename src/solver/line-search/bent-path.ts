import { solveBytes } from '../../linalg/arena.ts';
import { setScaled } from '../../linalg/vectors.ts';
import { barrierObjective } from '../barrier/subproblem.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { createDirection, type Direction } from '../iterate/step.ts';
import { SMALL_INFEASIBILITY } from '../newton/extrapolation.ts';
import type { StandardForm } from '../problem/standard-form.ts';

/** A variable stops once it has used this share of its distance to a bound, as a whole step would far from a solution. */
const FRACTION_TO_BOUNDARY = 0.99;
/** Each z keeps a tenth of itself, however the others fare. */
const DUAL_FRACTION = 0.9;
/** Each trial goes this many times as far as the last, so that a few cover the whole step. */
const GROWTH = 3;

/**
 * Goes on along a step that a bound has blocked, with each variable stopping short of its own bound, as in a projected
 * search (Bertsekas 1982). Only a variable that is in no row may stop, since any other would upset its rows.
 */
export class BentPath {
  /** The whole move in w and z to the last point found, and the direction of y. */
  readonly direction: Direction;
  private readonly isInRow: Uint8Array;

  constructor(form: StandardForm) {
    this.direction = createDirection(form);
    this.isInRow = solveBytes(form.size);
    for (const column of form.jacobian.columns) this.isInRow[column] = 1;
  }

  /** Starts from the trial point at `blocked`, and returns the length that it ends at, with the trial point there. */
  follow(iterate: Iterate, mu: number, newton: Direction, blocked: number): number {
    const { trial } = iterate;
    const mostInfeasibility = Math.max(trial.infeasibility, SMALL_INFEASIBILITY);
    let best = blocked;
    while (best < 1) {
      const lowest = barrierObjective(trial, mu);
      const longer = Math.min(1, GROWTH * best);
      if (!this.bend(iterate, newton.w, longer)) break;
      const isLower = iterate.tryStep(this.direction.w, 1) && barrierObjective(trial, mu) < lowest;
      if (!isLower || trial.infeasibility > mostInfeasibility) {
        if (best === blocked) iterate.tryStep(newton.w, blocked);
        else if (this.bend(iterate, newton.w, best)) iterate.tryStep(this.direction.w, 1);
        break;
      }
      best = longer;
    }
    if (best > blocked) this.completeDirection(iterate, mu, newton, best);
    return best;
  }

  /** Sets the move in w. False if a bound blocks an unknown that may not stop. */
  private bend({ form, point }: Iterate, step: Float64Array, length: number): boolean {
    const { w } = this.direction;
    const { count, places, signs } = form.bounds;
    setScaled(w, length, step);
    for (let k = 0; k < count; k++) {
      const room = FRACTION_TO_BOUNDARY * point.distances[k];
      if (-signs[k] * w[places[k]] <= room) continue;
      if (this.isInRow[places[k]]) return false;
      w[places[k]] = -signs[k] * room;
    }
    return true;
  }

  private completeDirection(iterate: Iterate, mu: number, newton: Direction, length: number): void {
    const { direction } = this;
    const { form, point, z } = iterate;
    this.bend(iterate, newton.w, length);
    direction.y.set(newton.y);
    form.bounds.multiplierStep(point.distances, z, mu, direction.w, direction.z);
    for (let k = 0; k < z.length; k++) direction.z[k] = Math.max(direction.z[k], -DUAL_FRACTION * z[k]);
  }
}
