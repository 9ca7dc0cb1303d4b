import type { Iterate } from '../iterate/iterate.ts';
import type { StepReport } from '../iterate/step.ts';
import type { Iteration, Result } from '../result.ts';
import { userBarrier } from './solution.ts';
import type { UserView } from './user-view.ts';

/** Counts the iterations, and describes each for the log and the user. */
export class History {
  /** The start is iteration 0. */
  private count: number;
  private cgCount: number;
  private readonly view: UserView;
  /** It is written over, so that an iteration copies x but makes no new buffer. */
  private readonly latest: { -readonly [Key in keyof Iteration]: Iteration[Key] };

  /** The counts go on from those of an `earlier` result, whose last point is this start. */
  constructor(view: UserView, earlier?: Pick<Result, 'iterations' | 'cgIterations'>) {
    this.view = view;
    this.count = (earlier?.iterations ?? 0) - 1;
    this.cgCount = earlier?.cgIterations ?? 0;
    this.latest = { x: new Float64Array(view.x.length) } as Iteration;
  }

  get iterations(): number {
    return this.count;
  }

  get cgIterations(): number {
    return this.cgCount;
  }

  /** Adds the measured iterate that `step` has led to. */
  record(iterate: Iterate, step: StepReport, mu: number): Iteration {
    const { form, residuals } = iterate;
    const { latest, view } = this;
    view.lookAt(iterate);
    this.cgCount += step.cgIterations;
    latest.iteration = ++this.count;
    latest.objective = view.objective;
    latest.violation = view.violation;
    latest.stationarity = residuals.stationarity;
    latest.complementarity = residuals.complementarity;
    latest.barrier = userBarrier(form, mu);
    latest.step = step.kind;
    latest.stepSize = step.size > 0 ? largestChange(latest.x, view.x) : 0;
    latest.regularisation = step.shift;
    latest.cgIterations = step.cgIterations;
    latest.seconds = form.clock.seconds;
    latest.x.set(view.x);
    return latest;
  }
}

function largestChange(from: Float64Array, to: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < to.length; i++) largest = Math.max(largest, Math.abs(to[i] - from[i]));
  return largest;
}
