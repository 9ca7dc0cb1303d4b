import { Filter } from '../iterate/filter.ts';
import type { Point } from '../problem/point.ts';

// The constants of Wächter and Biegler 2006, sections 2.3 and 2.4.
const LARGEST_INFEASIBILITY_FACTOR = 1e4;
const SMALL_INFEASIBILITY_FACTOR = 1e-4;
const INFEASIBILITY_MARGIN = 1e-5;
const OBJECTIVE_MARGIN = 1e-8;
const ARMIJO_SHARE = 1e-8;
const SWITCH_INFEASIBILITY_POWER = 1.1;
const SWITCH_OBJECTIVE_POWER = 2.3;
const SHORTEST_STEP_FACTOR = 0.05;
/** No step may raise φ by more than this multiple of its size. */
const LARGEST_RISE = 1e5;
const ROUNDING = 10 * Number.EPSILON;
/** The filter is emptied when it alone has cut this many steps in a row, and at most so many times. */
const BLOCKED_STEPS = 5;
const MAX_RESETS = 5;

/** The filter test of a line search: a trial point must lower either the infeasibility θ or the barrier objective φ. */
export class Acceptance {
  private readonly filter = new Filter();
  private readonly largestInfeasibility: number;
  private readonly smallInfeasibility: number;
  private mu = Number.NaN;
  /** θ, φ and the slope of φ where the search began. */
  private infeasibility = 0;
  private objective = 0;
  private slope = 0;
  private wasBlockedByFilter = false;
  private blockedSteps = 0;
  private resets = 0;

  private readonly objectiveUnit: number;

  constructor(start: Point, objectiveScale: number) {
    this.objectiveUnit = Math.max(1, objectiveScale);
    this.largestInfeasibility = LARGEST_INFEASIBILITY_FACTOR * Math.max(1, start.infeasibility);
    this.smallInfeasibility = SMALL_INFEASIBILITY_FACTOR * Math.max(1, start.infeasibility);
  }

  /** Starts a search from `point`. The filter holds values of φ, so it lasts only as long as μ. */
  begin(point: Point, mu: number, slope: number): void {
    if (mu !== this.mu) this.filter.clear();
    this.mu = mu;
    this.infeasibility = point.infeasibility;
    this.objective = point.barrierObjective(mu);
    this.slope = slope;
    this.wasBlockedByFilter = false;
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

  accepts(trial: Point, length: number): boolean {
    if (trial.infeasibility > this.largestInfeasibility) return false;
    const objective = trial.barrierObjective(this.mu);
    const isDescentDue = this.infeasibility <= this.smallInfeasibility && this.promisesDescent(length);
    const isBetter = isDescentDue ? this.descends(objective, length) : this.improves(trial.infeasibility, objective);
    this.wasBlockedByFilter = isBetter && !this.filter.accepts(trial.infeasibility, objective);
    return isBetter && !this.wasBlockedByFilter;
  }

  /** Whether the filter alone would let a point pass. */
  admits(point: Point): boolean {
    return this.filter.accepts(point.infeasibility, point.barrierObjective(this.mu));
  }

  /** Notes the step taken. Unless it was one of descent, the search may not come back to where it began. */
  record(reached: Point, length: number, wasBlocked: boolean): void {
    if (!this.promisesDescent(length) || !this.descends(reached.barrierObjective(this.mu), length)) this.forbidOrigin();
    this.blockedSteps = wasBlocked ? this.blockedSteps + 1 : 0;
    if (this.blockedSteps < BLOCKED_STEPS || this.resets === MAX_RESETS) return;
    this.resets++;
    this.blockedSteps = 0;
    this.filter.clear();
  }

  get isBlockedByFilter(): boolean {
    return this.wasBlockedByFilter;
  }

  forbidOrigin(): void {
    const { infeasibility, objective } = this;
    this.filter.add((1 - INFEASIBILITY_MARGIN) * infeasibility, objective - OBJECTIVE_MARGIN * infeasibility);
  }

  clear(): void {
    this.filter.clear();
  }

  private switchingLength(): number {
    return this.infeasibility ** SWITCH_INFEASIBILITY_POWER / (-this.slope) ** SWITCH_OBJECTIVE_POWER;
  }

  private promisesDescent(length: number): boolean {
    return this.slope < 0 && length > this.switchingLength();
  }

  private descends(objective: number, length: number): boolean {
    return objective - this.objective <= ARMIJO_SHARE * length * this.slope + ROUNDING * Math.abs(this.objective);
  }

  private improves(infeasibility: number, objective: number): boolean {
    const rise = objective - this.objective;
    if (rise > LARGEST_RISE * Math.max(this.objectiveUnit, Math.abs(this.objective))) return false;
    return (
      (infeasibility <= (1 - INFEASIBILITY_MARGIN) * this.infeasibility && this.infeasibility > 0) ||
      rise <= -OBJECTIVE_MARGIN * this.infeasibility + ROUNDING * Math.abs(this.objective)
    );
  }
}
