import type { Iterate } from '../iterate/iterate.ts';
import { isFailedStart, type StepReport } from '../iterate/step.ts';
import type { Settings } from '../problem/options.ts';
import type { Status } from '../result.ts';
import { isKktPoint } from './stopping-test.ts';

/** An objective below minus this, on a feasible point, has run away. It is the size at which a bound counts as absent. */
const RUNAWAY = 1e20;
/** A ridge of saddles could otherwise be left and reached again without end. */
const MAX_SADDLE_ESCAPES = 5;
/**
 * After it leaves a saddle or changes its plan, the solve already has an answer of a kind, and gets this many
 * iterations to find a better one. Solves that succeed at all seldom need more.
 */
const SECOND_TRY_ITERATIONS = 400;

/** What the verdicts need to know of the best point so far. */
export interface BestSoFar {
  readonly isFeasible: boolean;
  readonly isAcceptable: boolean;
  readonly isOptimal: boolean;
  /** It is acceptable, and progress has stopped. */
  readonly hasStoppedImproving: boolean;
  isClearlyAbove(iterate: Iterate): boolean;
}

/** Decides when a solve ends, and with which status. */
export class Termination {
  private readonly settings: Settings;
  private escapes = 0;
  private saddleObjective = Number.NaN;
  private endOfSecondTry = Infinity;
  private wasInfeasible = false;

  constructor(settings: Settings) {
    this.settings = settings;
  }

  get escapeCount(): number {
    return this.escapes;
  }

  /** The reason to stop at an iterate that `step` has led to, if there is one. */
  test(iterate: Iterate, step: StepReport, best: BestSoFar, iteration: number): Status | undefined {
    const { tolerance, maxIterations } = this.settings;
    if (isFailedStart(step)) return 'evaluation-error';
    if (isKktPoint(iterate, tolerance)) return 'optimal';
    if (best.hasStoppedImproving) return 'acceptable';
    if (hasRunAway(iterate, tolerance)) return 'unbounded';
    if (iteration >= maxIterations) return 'iteration-limit';
    if (iteration >= this.endOfSecondTry && !(best.isOptimal && best.isClearlyAbove(iterate))) return 'stalled';
    return iterate.form.clock.expired ? 'time-limit' : undefined;
  }

  /** Whether a KKT point may be a saddle, and the limits leave room to go on from it. */
  wantsSecondOrderCheck({ form }: Iterate, step: StepReport, iteration: number): boolean {
    const hasRoom = this.escapes < MAX_SADDLE_ESCAPES && iteration < this.settings.maxIterations && !form.clock.expired;
    return hasRoom && !step.showsConvexity;
  }

  /** Notes that the iterate has just moved off a saddle. */
  noteEscape({ trial: saddle }: Iterate, iteration: number): void {
    this.escapes++;
    this.saddleObjective = saddle.objective;
    this.endOfSecondTry = iteration + SECOND_TRY_ITERATIONS;
  }

  /** Notes a verdict that another plan is about to put to the test. */
  noteSecondTry(verdict: Status, iteration: number): void {
    this.wasInfeasible ||= verdict === 'infeasible';
    this.endOfSecondTry = iteration + SECOND_TRY_ITERATIONS;
  }

  /** The solve left this point along negative curvature, and came back to it for want of a better optimum. */
  isKnownSaddle({ point }: Iterate): boolean {
    return point.objective === this.saddleObjective;
  }

  /** Whether a solve that ends so returns its last iterate, and not its best. */
  keepsLastIterate(ending: Status, iteration: number): boolean {
    if (ending === 'optimal') return this.escapes === 0;
    return ending === 'unbounded' || (ending === 'evaluation-error' && iteration === 0);
  }

  /** The status that the best point earns. */
  statusOfBest(ending: Status, best: BestSoFar): Status {
    if (ending === 'stopped') return ending;
    if (best.isOptimal) return 'optimal';
    if ((ending === 'infeasible' || this.wasInfeasible) && !best.isFeasible) return 'infeasible';
    if (ending === 'iteration-limit' || ending === 'time-limit') return ending;
    return best.isAcceptable ? 'acceptable' : 'stalled';
  }
}

function hasRunAway({ form, point, residuals }: Iterate, tolerance: number): boolean {
  return point.objective < -RUNAWAY * Math.max(1, form.objectiveScale) && residuals.violation <= tolerance;
}
