import type { Iterate } from '../iterate/iterate.ts';
import type { Settings } from '../problem/options.ts';
import type { Result, Status } from '../result.ts';
import { Termination } from '../termination/termination.ts';
import { BestPoint } from './best-point.ts';
import { History } from './history.ts';
import { explain } from './messages.ts';
import { readSolution, withRecords } from './solution.ts';

/** What a solve has kept on its way. */
export interface Bookkeeping {
  readonly settings: Settings;
  readonly termination: Termination;
  readonly best: BestPoint;
  readonly history: History;
}

export function startBookkeeping(iterate: Iterate, settings: Settings): Bookkeeping {
  const best = new BestPoint(iterate, settings.tolerance);
  return { settings, termination: new Termination(settings), best, history: new History(iterate) };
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
  { settings, termination, best, history }: Bookkeeping,
): Result {
  const { form, residuals } = iterate;
  const keepsLast = termination.keepsLastIterate(ending.status, history.iterations);
  const mu = keepsLast ? ending.mu : (best.restore(iterate) ?? ending.mu);
  const status = keepsLast ? ending.status : termination.statusOfBest(ending.status, best);
  form.returnTo(iterate.point);
  const result = {
    status,
    success: status === 'optimal' || status === 'acceptable',
    message: explain(status, iterate, {
      settings,
      suspectsDependentRows: status === 'stalled' && ending.suspectsDependentRows,
      isSaddle: termination.isKnownSaddle(iterate),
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
