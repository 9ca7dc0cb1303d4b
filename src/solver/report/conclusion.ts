import type { Iterate } from '../iterate/iterate.ts';
import type { Settings } from '../problem/options.ts';
import type { Result, Status } from '../result.ts';
import { StoppingTest } from '../termination/stopping-test.ts';
import { Termination } from '../termination/termination.ts';
import { BestPoint } from './best-point.ts';
import { History } from './history.ts';
import { explain } from './messages.ts';
import { readSolution, withRecords } from './solution.ts';

/** What a solve has kept on its way. */
export interface Bookkeeping {
  readonly settings: Settings;
  readonly test: StoppingTest;
  readonly termination: Termination;
  readonly best: BestPoint;
  readonly history: History;
}

export function startBookkeeping(iterate: Iterate, settings: Settings): Bookkeeping {
  const best = new BestPoint(iterate, settings.tolerance);
  const test = new StoppingTest(iterate.form, settings.tolerance);
  return { settings, test, termination: new Termination(settings, test), best, history: new History(iterate) };
}

/** Why the loop ended, and how it was stepping then. */
export interface Ending {
  readonly status: Status;
  readonly method: Result['method'];
  readonly mu: number;
  readonly suspectsDependentRows: boolean;
}

/** Goes back to the best point unless the last one is the answer, and gives it in the user's terms. */
export function conclude(
  iterate: Iterate,
  ending: Ending,
  { settings, test, termination, best, history }: Bookkeeping,
): Result {
  const { form } = iterate;
  const keepsLast = termination.keepsLastIterate(ending.status, history.iterations);
  const mu = keepsLast ? ending.mu : (best.restore(iterate) ?? ending.mu);
  const status = keepsLast ? ending.status : termination.statusOfBest(ending.status, best);
  const tested = keepsLast ? undefined : best.residuals;
  const isMeasurable = !tested && status !== 'evaluation-error';
  if (isMeasurable) test.measure(iterate);
  const residuals = tested ?? (isMeasurable ? test.residuals : iterate.residuals);
  form.returnTo(iterate.point);
  const result = {
    status,
    success: status === 'optimal' || status === 'acceptable',
    message: explain(status, iterate, {
      settings,
      residuals,
      test,
      suspectsDependentRows: status === 'stalled' && ending.suspectsDependentRows,
      isSaddle: termination.isAmongSaddles,
    }),
    method: ending.method,
    iterations: history.iterations,
    cgIterations: history.cgIterations,
    violation: residuals.violation,
    stationarity: residuals.stationarity,
    complementarity: residuals.complementarity,
    ...readSolution(iterate, mu),
    ...form.clock.stop(),
  };
  return withRecords(result, form.instance.problem);
}
