import { maxNorm } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { hasMoved, isFailedStart, type StepReport } from '../iterate/step.ts';
import type { Settings } from '../problem/options.ts';
import type { Status } from '../result.ts';
import { Runaway } from './runaway.ts';
import type { Finding, StoppingTest } from './stopping-test.ts';

/** A ridge of saddles could otherwise be left and reached again without end. */
const MAX_SADDLE_ESCAPES = 10;
/** A point that passes is polished while each step leaves under this share. At a singular solution it leaves more. */
const POLISHING_GAIN = 0.2;
/** There, or amid rounding error, it gets a few steps, while it is still this many times too rough. */
const MAX_SLOW_STEPS = 4;
const SLOW_POLISHING_FACTOR = 10;
/** A step under this share of the variables only stirs their last digits. One may still settle the multipliers. */
const NOISE_STEP = 1e-14;
/**
 * After it changes its plan, the solve already has an answer of a kind, and gets this many iterations to find a better
 * one. Solves that succeed at all seldom need more.
 */
const SECOND_TRY_ITERATIONS = 400;

/** What the verdicts need to know of the best point so far. */
export interface BestSoFar {
  readonly isFeasible: boolean;
  /** Some point met the constraints to the tolerance, in the units of its time. Later units may have ranked it lower. */
  readonly hasMetRows: boolean;
  readonly isAcceptable: boolean;
  readonly isOptimal: boolean;
  /** It is acceptable, and progress has stopped. */
  readonly hasStoppedImproving: boolean;
}

/** Decides when a solve ends, and with which status. */
export class Termination {
  private readonly settings: Settings;
  private readonly runaway: Runaway;
  private saddles = 0;
  private slowSteps = 0;
  private roughnessToBeat = Infinity;
  private endOfSecondTry = Infinity;
  private wasInfeasible = false;

  constructor(settings: Settings, test: StoppingTest) {
    this.settings = settings;
    this.runaway = new Runaway(test.violation, settings.tolerance);
  }

  /** The solve has met so many saddles that it has given up. */
  get isAmongSaddles(): boolean {
    return this.saddles > MAX_SADDLE_ESCAPES;
  }

  get wantsFeasiblePoint(): boolean {
    return this.runaway.wantsFeasiblePoint;
  }

  /** The reason to stop at an iterate that `step` has led to, if there is one. */
  test(iterate: Iterate, step: StepReport, finding: Finding, best: BestSoFar, iteration: number): Status | undefined {
    if (isFailedStart(step)) return 'evaluation-error';
    if (best.isOptimal && !this.isWorthPolishing(iterate, step, finding)) return 'optimal';
    if (best.hasStoppedImproving) return 'acceptable';
    if (!best.isOptimal && this.runaway.record(iterate, step)) return 'unbounded';
    if (iteration >= this.settings.maxIterations) return 'iteration-limit';
    if (finding.isSaddle) this.saddles++;
    if (iteration >= this.endOfSecondTry || this.isAmongSaddles) return 'stalled';
    return iterate.form.clock.expired ? 'time-limit' : undefined;
  }

  private isWorthPolishing({ point }: Iterate, { outcome, size }: StepReport, { roughness }: Finding): boolean {
    // After a failed step, the solve would only try it again, and then start afresh with another plan.
    if (!hasMoved(outcome)) return false;
    const { tolerance } = this.settings;
    const isFast = roughness < this.roughnessToBeat;
    this.roughnessToBeat = POLISHING_GAIN * roughness;
    if (isFast) return roughness > tolerance;
    if (this.slowSteps > 0 && size <= NOISE_STEP * maxNorm(point.w)) return false;
    return roughness > SLOW_POLISHING_FACTOR * tolerance && roughness < Infinity && this.slowSteps++ < MAX_SLOW_STEPS;
  }

  /** Notes a verdict that another plan is about to put to the test. */
  noteSecondTry(verdict: Status, iteration: number): void {
    this.wasInfeasible ||= verdict === 'infeasible';
    this.endOfSecondTry = iteration + SECOND_TRY_ITERATIONS;
  }

  /** Whether a solve that ends so returns its last iterate, and not its best. */
  keepsLastIterate(ending: Status, iteration: number): boolean {
    return ending === 'unbounded' || (ending === 'evaluation-error' && iteration === 0);
  }

  /** The status that the best point earns. */
  statusOfBest(ending: Status, best: BestSoFar): Status {
    if (ending === 'stopped') return ending;
    if (best.isOptimal) return 'optimal';
    if ((ending === 'infeasible' || this.wasInfeasible) && !best.isFeasible && !best.hasMetRows) return 'infeasible';
    if (ending === 'iteration-limit' || ending === 'time-limit') return ending;
    return best.isAcceptable ? 'acceptable' : 'stalled';
  }
}
