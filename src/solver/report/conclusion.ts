import type { PrimalDual, Statement } from '../../model/reformulate/statement.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Settings } from '../problem/options.ts';
import type { Restatement } from '../problem/restatement.ts';
import type { Result, Status } from '../result.ts';
import { Idleness } from '../termination/idleness.ts';
import { StoppingTest } from '../termination/stopping-test.ts';
import { Termination } from '../termination/termination.ts';
import { BestPoint } from './best-point.ts';
import { History } from './history.ts';
import { explain } from './messages.ts';
import { readSolution, userBarrier, withRecords } from './solution.ts';
import { UserView } from './user-view.ts';

/** What a solve has kept on its way. */
export interface Bookkeeping {
  readonly settings: Settings;
  readonly test: StoppingTest;
  readonly termination: Termination;
  readonly idleness: Idleness;
  readonly best: BestPoint;
  readonly history: History;
  readonly view: UserView;
}

export function startBookkeeping(
  iterate: Iterate,
  settings: Settings,
  restatement: Restatement,
  earlier?: Result,
): Bookkeeping {
  const view = new UserView(restatement);
  const best = new BestPoint(iterate, settings.tolerance);
  const test = new StoppingTest(iterate.form, settings.tolerance);
  return {
    settings,
    test,
    termination: new Termination(settings, test),
    idleness: new Idleness(),
    best,
    history: new History(view, earlier),
    view,
  };
}

/** Why the loop ended, and how it was stepping then. */
export interface Ending {
  readonly status: Status;
  readonly method: Result['method'];
  readonly mu: number;
  readonly suspectsDependentRows: boolean;
}

/** A result, and the same point with the variables and rows that make the problem smooth. */
export interface Conclusion {
  readonly result: Result;
  readonly solution: PrimalDual & { readonly statement: Statement };
}

/** Goes back to the best point unless the last one is the answer, and gives it in the user's terms. */
export function conclude(
  iterate: Iterate,
  ending: Ending,
  { settings, test, termination, idleness, best, history, view }: Bookkeeping,
  restatement: Restatement,
): Conclusion {
  const { form } = iterate;
  const keepsLast = termination.keepsLastIterate(ending.status, history.iterations);
  const mu = keepsLast ? ending.mu : (best.restore(iterate) ?? ending.mu);
  const status = keepsLast ? ending.status : termination.statusOfBest(ending.status, best);
  const tested = keepsLast ? undefined : best.residuals;
  const isMeasurable = !tested && status !== 'evaluation-error';
  if (isMeasurable) test.measure(iterate);
  const measured = tested ?? (isMeasurable ? test.residuals : iterate.residuals);
  view.lookAt(iterate);
  const residuals = view.isLifted && !tested ? { ...measured, violation: view.violation } : measured;
  form.returnTo(iterate.point);
  const suspectsDependentRows = status === 'stalled' && ending.suspectsDependentRows;
  const message = explain(status, iterate, {
    settings,
    residuals,
    test,
    view,
    suspectsDependentRows,
    isSaddle: termination.isAmongSaddles,
    kink: idleness.kink,
  });
  const solved = readSolution(iterate);
  restatement.reformulation.presolve?.restoreMultipliers(solved);
  const result = {
    status,
    success: status === 'optimal' || status === 'acceptable',
    message,
    method: ending.method,
    iterations: history.iterations,
    cgIterations: history.cgIterations,
    violation: residuals.violation,
    stationarity: residuals.stationarity,
    complementarity: residuals.complementarity,
    objective: view.objective,
    barrier: userBarrier(form, mu),
    x: view.isLifted ? view.x.slice() : solved.x,
    y: view.isLifted ? solved.y.slice(0, view.constraints.length) : solved.y,
    z: view.isLifted ? solved.z.slice(0, view.x.length) : solved.z,
    ...form.clock.stop(),
  };
  return {
    result: withRecords(result, view.stated.problem),
    solution: { ...solved, statement: restatement.smoothStatement },
  };
}
