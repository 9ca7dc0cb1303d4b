import type { Iterate } from '../iterate/iterate.ts';
import type { StepReport } from '../iterate/step.ts';

/** Newton's method leaves most regions of negative curvature in fewer steps than this. */
const FIRST_PATIENCE = 10;
/** The first reflected step still has the shift or the radius that the exact Hessian left, so it gets a second. */
const TRIAL_STEPS = 2;

/**
 * Where an objective has ripples, its Hessian describes the nearest one, and steps stay as short as a ripple. With each
 * concave term reflected, it describes the bowl beneath them. That is the saddle-free Newton method of Dauphin and
 * others 2014, term by term. It is tried after a run of nonconvex steps, and kept while it gains more than they did.
 */
export class ReflectionRule {
  private isReflecting = false;
  /** The steps in the present run, exact or reflected. */
  private steps = 0;
  private patience = FIRST_PATIENCE;
  /** The mean gain of the exact run, and a moving average of the reflected one's. */
  private exactGain = 0;
  private reflectedGain = 0;

  /** Has `takeStep` run with the chosen Hessian. */
  take(iterate: Iterate, takeStep: () => StepReport): StepReport {
    const wasReflected = this.isReflecting;
    iterate.form.hessianKind = wasReflected ? 'reflected' : 'exact';
    const step = takeStep();
    iterate.form.hessianKind = 'exact';
    if (step.outcome !== 'accepted' || (step.showsConvexity && !wasReflected)) this.endRun();
    else if (wasReflected) this.recordReflected(relativeGain(iterate));
    else this.recordExact(relativeGain(iterate));
    return wasReflected ? { ...step, showsConvexity: false } : step;
  }

  private recordExact(gain: number): void {
    this.exactGain += (gain - this.exactGain) / ++this.steps;
    if (this.steps < this.patience) return;
    this.isReflecting = true;
    this.reflectedGain = this.exactGain;
    this.steps = 0;
  }

  private recordReflected(gain: number): void {
    this.reflectedGain = (this.reflectedGain + gain) / 2;
    if (++this.steps >= TRIAL_STEPS && !(this.reflectedGain > Math.abs(this.exactGain))) this.endRun();
  }

  /** A trial that came to nothing puts the next one off for twice as long. */
  private endRun(): void {
    if (this.isReflecting) this.patience = this.steps > TRIAL_STEPS ? FIRST_PATIENCE : 2 * this.patience;
    this.isReflecting = false;
    this.steps = 0;
  }
}

/** The fall in f over the step that was just accepted, as a share of f. */
function relativeGain({ point, trial: previous }: Iterate): number {
  const size = Math.max(Math.abs(previous.objective), Math.abs(point.objective));
  return (previous.objective - point.objective) / size || 0;
}
