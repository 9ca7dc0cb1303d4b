import { barrierObjective } from '../barrier/subproblem.ts';
import { Filter } from '../iterate/filter.ts';
import type { Point } from '../problem/point.ts';

// θmax, θmin, γθ, γφ, ηφ, sθ, sφ and γα of Wächter and Biegler 2006, sections 2.3 and 2.4, with Ipopt's values.
const LARGEST_INFEASIBILITY_FACTOR = 1e4;
const SMALL_INFEASIBILITY_FACTOR = 1e-4;
const INFEASIBILITY_MARGIN = 1e-5;
const OBJECTIVE_MARGIN = 1e-8;
const ARMIJO_SHARE = 1e-8;
const SWITCH_INFEASIBILITY_POWER = 1.1;
const SWITCH_OBJECTIVE_POWER = 2.3;
const SHORTEST_STEP_FACTOR = 0.05;
/** No step may raise φ by more than this multiple of its size, as with Ipopt's `obj_max_inc`. */
const LARGEST_RISE = 1e5;
/** Comparisons of φ allow for this much rounding (the same paper, section 3.10). */
const ROUNDING = 10 * Number.EPSILON;
/** The filter is emptied when it alone has cut this many steps in a row, as in Ipopt. */
const BLOCKED_STEPS = 5;

/** `filtered`: the point is better than the current one, but not than an earlier one. */
export type Judgement = 'accepted' | 'filtered' | 'worse';

/** The test of a filter line search: a trial point must lower either the infeasibility θ or the barrier objective φ. */
export class FilterAcceptance {
  /** The slope of φ where the search began. */
  slope = 0;
  private readonly filter = new Filter();
  private largestInfeasibility = 0;
  private smallInfeasibility = 0;
  /** An objective that starts at zero still has a size, of about 1 for each unknown. */
  private readonly objectiveUnit: number;
  /** The μ of the subproblem that the filter belongs to. */
  private subproblem = Number.NaN;
  /** θ and φ where the search began. */
  private infeasibility = 0;
  private objective = 0;
  private blockedSteps = 0;

  constructor(start: Point) {
    this.objectiveUnit = start.w.length;
    this.setLimits(start);
  }

  /** What counts as a large or a small θ goes by the start. */
  setLimits(start: Point): void {
    this.largestInfeasibility = LARGEST_INFEASIBILITY_FACTOR * Math.max(1, start.infeasibility);
    this.smallInfeasibility = SMALL_INFEASIBILITY_FACTOR * Math.max(1, start.infeasibility);
  }

  /** Starts a search from `point`. The filter holds values of φ, so it lasts only as long as μ. */
  begin(point: Point, mu: number, slope: number): void {
    if (mu !== this.subproblem) this.filter.clear();
    this.subproblem = mu;
    this.infeasibility = point.infeasibility;
    this.objective = barrierObjective(point, mu);
    this.slope = slope;
  }

  /** Below this length, no step can be expected to pass. */
  get shortestStep(): number {
    const { infeasibility, slope } = this;
    let length = INFEASIBILITY_MARGIN;
    if (slope < 0) {
      length = Math.min(length, (OBJECTIVE_MARGIN * infeasibility) / -slope);
      if (infeasibility <= this.smallInfeasibility) length = Math.min(length, this.switchingLength());
    }
    return SHORTEST_STEP_FACTOR * length;
  }

  judge(trial: Point, length: number): Judgement {
    if (trial.infeasibility > this.largestInfeasibility) return 'worse';
    const isDescentDue = this.infeasibility <= this.smallInfeasibility && this.meetsSwitchingCondition(length);
    const isBetter = isDescentDue ? this.meetsArmijoCondition(trial, length) : this.decreasesSufficiently(trial);
    if (!isBetter) return 'worse';
    return this.filter.accepts(trial.infeasibility, barrierObjective(trial, this.subproblem)) ? 'accepted' : 'filtered';
  }

  /** Notes the step taken. Unless it was one of descent, no later search may come back to where it began. */
  record(reached: Point, length: number, wasFiltered: boolean): void {
    if (!this.meetsSwitchingCondition(length) || !this.meetsArmijoCondition(reached, length)) this.augmentFilter();
    this.blockedSteps = wasFiltered ? this.blockedSteps + 1 : 0;
    if (this.blockedSteps < BLOCKED_STEPS) return;
    this.blockedSteps = 0;
    this.filter.clear();
  }

  /** Bars the point where the last search began, with a margin. */
  private augmentFilter(): void {
    const { infeasibility, objective } = this;
    this.filter.add((1 - INFEASIBILITY_MARGIN) * infeasibility, objective - OBJECTIVE_MARGIN * infeasibility);
  }

  clearFilter(): void {
    this.filter.clear();
  }

  private switchingLength(): number {
    return this.infeasibility ** SWITCH_INFEASIBILITY_POWER / (-this.slope) ** SWITCH_OBJECTIVE_POWER;
  }

  /** The step promises much more for φ than there is to gain in θ. */
  private meetsSwitchingCondition(length: number): boolean {
    return this.slope < 0 && length > this.switchingLength();
  }

  private meetsArmijoCondition(trial: Point, length: number): boolean {
    return this.riseTo(trial) <= ARMIJO_SHARE * length * this.slope + this.rounding();
  }

  private decreasesSufficiently(trial: Point): boolean {
    const rise = this.riseTo(trial);
    if (rise > LARGEST_RISE * Math.max(this.objectiveUnit, Math.abs(this.objective))) return false;
    return (
      (trial.infeasibility <= (1 - INFEASIBILITY_MARGIN) * this.infeasibility && this.infeasibility > 0) ||
      rise <= -OBJECTIVE_MARGIN * this.infeasibility + this.rounding()
    );
  }

  private riseTo(trial: Point): number {
    return barrierObjective(trial, this.subproblem) - this.objective;
  }

  private rounding(): number {
    return ROUNDING * Math.abs(this.objective);
  }
}
