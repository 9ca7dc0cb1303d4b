import type { Iterate } from '../iterate/iterate.ts';
import type { StepReport } from '../iterate/step.ts';
import type { Iteration } from '../result.ts';
import { userBarrier } from './solution.ts';

/** Counts the iterations, and describes each for the log and the user. */
export class History {
  /** The start is iteration 0. */
  private count = -1;
  private cgCount = 0;
  /** It is written over, so that an iteration copies x but makes no new buffer. */
  private readonly latest: { -readonly [Key in keyof Iteration]: Iteration[Key] };

  constructor({ point }: Iterate) {
    this.latest = { x: new Float64Array(point.x.length) } as Iteration;
  }

  get iterations(): number {
    return this.count;
  }

  get cgIterations(): number {
    return this.cgCount;
  }

  /** Adds the measured iterate that `step` has led to. */
  record({ form, point, residuals }: Iterate, step: StepReport, mu: number): Iteration {
    const { latest } = this;
    this.cgCount += step.cgIterations;
    latest.iteration = ++this.count;
    latest.objective = point.userObjective;
    latest.violation = residuals.violation;
    latest.stationarity = residuals.stationarity;
    latest.complementarity = residuals.complementarity;
    latest.barrier = userBarrier(form, mu);
    latest.step = step.kind;
    latest.stepSize = step.size > 0 ? largestChange(latest.x, point.x) : 0;
    latest.regularisation = step.shift;
    latest.cgIterations = step.cgIterations;
    latest.seconds = form.clock.seconds;
    latest.x.set(point.x);
    return latest;
  }
}

function largestChange(from: Float64Array, to: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < to.length; i++) largest = Math.max(largest, Math.abs(to[i] - from[i]));
  return largest;
}
