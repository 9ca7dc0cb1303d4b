import { maxNorm } from '../../linalg/vectors.ts';
import type { State } from '../iterate/iterate.ts';
import type { Optimality } from '../iterate/residuals.ts';

/** Creeping: a run of steps that each remove less than CREEP_SHARE of a violation that is not yet small. */
const CREEP_STEPS = 15;
const CREEP_SHARE = 0.01;
const CREEP_VIOLATION = 1e-6;
const LEVEL_GROWTH = 1.0001;
/** Dithering: a run of steps under this share of the variables' size, in which the error does not halve. */
const DITHERING_STEPS = 30;
const MINUTE_STEP = 1e-11;
/** Jamming: a run of steps from infeasible points, of which the bounds allow less than this share. */
const JAMMED_STEPS = 3;
const JAMMED_SHARE = 0.05;
const JAMMED_RESIDUAL = 1e-10;

/** Notices runs of steps that each pass their own test, but together lead nowhere. */
export class Progress {
  private readonly state: State;
  private readonly optimality: Optimality;
  private creepingSteps = 0;
  private ditheringSteps = 0;
  private jammedSteps = 0;
  private errorToBeat = Infinity;

  constructor(state: State, optimality: Optimality) {
    this.state = state;
    this.optimality = optimality;
  }

  get isCreeping(): boolean {
    return this.creepingSteps >= CREEP_STEPS;
  }

  /** As at a kink, or at the limit of rounding. */
  get isDithering(): boolean {
    return this.ditheringSteps >= DITHERING_STEPS;
  }

  get isJammed(): boolean {
    return this.jammedSteps >= JAMMED_STEPS;
  }

  /** True at the start of a jam, and again at even intervals while it lasts. */
  get isNewlyJammed(): boolean {
    return this.isJammed && this.jammedSteps % JAMMED_STEPS === 0;
  }

  /**
   * Notes a step from a point of infeasibility `before`. `promised` is the share of that which its linear model removed,
   * which means nothing if rows are dependent, and `allowed` is the share of the step that the bounds left.
   */
  record(before: number, promised: number, allowed: number, hasDependentRows: boolean): void {
    const { last, point } = this.state;
    const { error, violation, residual } = this.optimality;
    const isLevel = hasDependentRows && point.infeasibility < LEVEL_GROWTH * before;
    const isSlow = point.infeasibility > (1 - CREEP_SHARE) * before && (promised < CREEP_SHARE || isLevel);
    this.creepingSteps = isSlow && violation > CREEP_VIOLATION ? this.creepingSteps + 1 : 0;
    this.jammedSteps = allowed < JAMMED_SHARE && residual > JAMMED_RESIDUAL ? this.jammedSteps + 1 : 0;
    if (error < this.errorToBeat || last.size > MINUTE_STEP * Math.max(1, maxNorm(point.x))) {
      this.errorToBeat = error / 2;
      this.ditheringSteps = 0;
    } else this.ditheringSteps++;
  }

  clear(): void {
    this.creepingSteps = 0;
    this.ditheringSteps = 0;
    this.jammedSteps = 0;
  }
}
