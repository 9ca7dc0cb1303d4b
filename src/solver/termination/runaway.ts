import type { Iterate } from '../iterate/iterate.ts';
import type { StepReport } from '../iterate/step.ts';
import type { OwnViolation } from './own-violation.ts';

/** A variable at this multiple of its first size is far out. It is the size at which a bound counts as absent. */
const FAR = 1e20;
/** A count of molecules may have its optimum there, so a run that can go on has to get as far again. */
const ENDLESS = FAR * FAR;
/** An objective can also overflow before any variable is far out, as an exponential does. */
const ENDLESS_OBJECTIVE = ENDLESS ** 3;
/** Each point of a run improves the objective by this share. Even ln ln x gains more as x doubles. */
const LEAST_IMPROVEMENT = 1e-4;
/** One long step may land on a distant optimum, so a run has this many points far out. */
const RUN_LENGTH = 3;

/** Watches for a run of points that go off without limit while the objective improves, and for a feasible one at its end. */
export class Runaway {
  /** The run has just come to its end off the constraints, so steps towards them have to show whether it was real. */
  wantsFeasiblePoint = false;
  private readonly violation: OwnViolation;
  private readonly tolerance: number;
  private length = 0;
  private hasEnded = false;
  /** The objective at the last point, and at the last one that was not far out. */
  private lastObjective = Infinity;
  private nearObjective = Infinity;

  constructor(violation: OwnViolation, tolerance: number) {
    this.violation = violation;
    this.tolerance = tolerance;
  }

  /** True if the iterate that `step` has led to shows the problem to be unbounded. */
  record(iterate: Iterate, step: StepReport): boolean {
    const objective = iterate.unscaledObjective * iterate.form.firstScaling.objective;
    const distance = distanceOut(iterate);
    const isFar = distance >= FAR || objective <= -ENDLESS_OBJECTIVE;
    if (step.size > 0) this.length = isFar && isClearlyBelow(objective, this.lastObjective) ? this.length + 1 : 0;
    this.lastObjective = objective;
    if (!isFar) this.nearObjective = objective;

    const isAtItsEnd = distance >= ENDLESS || objective <= -ENDLESS_OBJECTIVE || step.verdict !== undefined;
    this.wantsFeasiblePoint = !this.hasEnded && isAtItsEnd && this.length >= RUN_LENGTH;
    this.hasEnded = isFar && (this.hasEnded || this.wantsFeasiblePoint);
    if (!(this.hasEnded && isClearlyBelow(objective, this.nearObjective))) return false;
    this.violation.measure(iterate);
    return this.violation.share <= this.tolerance;
  }
}

/** The largest multiple of its first size that a variable has reached. */
function distanceOut({ form, point }: Iterate): number {
  let distance = 0;
  for (let i = 0; i < form.variableCount; i++) distance = Math.max(distance, Math.abs(point.w[i]) / form.firstSize(i));
  return distance;
}

function isClearlyBelow(objective: number, other: number): boolean {
  return objective < other - LEAST_IMPROVEMENT * Math.abs(objective);
}
