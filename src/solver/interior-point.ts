/**
 * The interior-point method, in three layers. This loop lowers the barrier parameter μ (barrier/). Each subproblem
 * gets steps of trust-region SQP (trust-region/sqp-step.ts), whose quadratic programmes are solved by projected CG
 * (trust-region/projected-cg.ts). Where a factorisation is affordable, a direct step (line-search/) is tried first, as
 * in Waltz, Morales, Nocedal and Orban 2006.
 */
import type { Iterate } from './iterate/iterate.ts';
import { hasMoved, isFailedStart, reportStep, type StepReport } from './iterate/step.ts';
import type { Bookkeeping } from './report/conclusion.ts';
import type { Iteration, Status } from './result.ts';
import type { Method } from './strategy/method.ts';
import type { Strategy } from './strategy/strategy.ts';
import { isLocallyInfeasible } from './termination/infeasibility.ts';
import { followNegativeCurvature, leaveFlatStart } from './termination/second-order.ts';
import { measureOptimality } from './termination/stopping-test.ts';

/** Yields the start and then each iteration, and returns the reason to stop. `next(false)` is one. */
export function* interiorPoint(
  iterate: Iterate,
  start: StepReport,
  strategy: Strategy,
  { settings, termination, best, history }: Bookkeeping,
): Generator<Iteration, Status, boolean | undefined> {
  for (let step = start; ; ) {
    // Measure the iterate, and show it.
    const { mu } = strategy.method.barrier;
    measureOptimality(iterate, settings.tolerance);
    if (!isFailedStart(step)) best.consider(iterate, mu);
    if ((yield history.record(iterate, step, mu)) === false) return 'stopped';
    const iteration = history.iterations;

    // Stop, unless the point is a saddle.
    const verdict = termination.test(iterate, step, best, iteration);
    if (verdict === 'optimal' && termination.wantsSecondOrderCheck(iterate, step, iteration)) {
      const descent = leaveSaddle(strategy.method, iterate, step, termination.escapeCount);
      if (!descent) return verdict;
      termination.noteEscape(iterate, iteration);
      step = descent;
      continue;
    }
    if (verdict) return verdict;

    // Change the plan, if this one is lost or costs too much.
    if (strategy.isLost(iterate, iteration)) {
      step = strategy.restart(iterate);
      continue;
    }
    strategy.changeIfDear(iterate, step);

    // Update μ and take a step, then accept it or recover.
    const { method } = strategy;
    if (method.restoration.isActive) step = restoreFeasibility(method, iterate);
    else {
      method.barrier.update(iterate, method.stagnation.jammedSteps);
      step = takeStep(method, iterate);
      if (!isProgress(method, iterate, step)) step = recover(method, iterate, step);
      else if (method.stagnation.isFeasibilitySlow) method.beginRestoration(iterate);
    }

    // If the method has no step left, stop or give the next plan a try.
    if (!step.verdict) continue;
    if (!strategy.hasSecondTry(iterate, step)) return step.verdict;
    termination.noteSecondTry(step.verdict, iteration);
    step = strategy.beginSecondTry(iterate, step);
  }
}

/** A direct step if that is the method and it works, and a trust-region SQP step otherwise. */
function takeStep(method: Method, iterate: Iterate): StepReport {
  const { direct, barrier, tolerance } = method;
  if (direct) {
    const step = direct.take(iterate, barrier);
    // Away from the constraints, restoration is the better way out.
    if (hasMoved(step.outcome) || iterate.form.clock.expired || !iterate.residuals.isPrimalFeasible(tolerance))
      return step;
    // The merit function may lead to a point that the filter bars, and the next direct step could then not leave it.
    direct.acceptance.clearFilter();
  }
  return method.sqp(iterate).take(iterate, barrier.mu);
}

/** Whether a step was accepted, and is not one of a long run that leads nowhere. */
function isProgress({ stagnation, suspectsDependentRows }: Method, iterate: Iterate, step: StepReport): boolean {
  if (step.outcome !== 'accepted') return false;
  stagnation.record(iterate, step, suspectsDependentRows);
  return !stagnation.areStepsMinute;
}

/** After a step that led nowhere: seeks feasibility, or else tries again, or else gives up. */
function recover(method: Method, iterate: Iterate, failed: StepReport): StepReport {
  const { stagnation, tolerance } = method;
  if (iterate.form.clock.expired) return failed;
  if (!iterate.residuals.isPrimalFeasible(tolerance)) {
    method.beginRestoration(iterate);
    return { ...restoreFeasibility(method, iterate), cgIterations: failed.cgIterations };
  }
  return { ...failed, verdict: stagnation.recordFailure() };
}

/** One iteration of the restoration phase, which ends at its target or where it can do no more. */
function restoreFeasibility(method: Method, iterate: Iterate): StepReport {
  const { restoration, barrier, stagnation, tolerance } = method;
  if (iterate.residuals.isPrimalFeasible(tolerance)) {
    method.endRestoration(iterate);
    return reportStep('feasibility', 'tiny');
  }
  const step = restoration.take(iterate, barrier.mu);
  if (step.outcome === 'accepted') {
    if (restoration.hasReachedTarget(iterate)) method.endRestoration(iterate);
    return step;
  }
  if (iterate.form.clock.expired) return step;
  const verdict = isLocallyInfeasible(iterate, tolerance) ? 'infeasible' : stagnation.recordFailure();
  if (!verdict) method.endRestoration(iterate);
  return { ...step, verdict };
}

/** A step down from a KKT point, if one can be found. */
function leaveSaddle(method: Method, iterate: Iterate, last: StepReport, round: number): StepReport | undefined {
  const { mu } = method.barrier;
  return (
    followNegativeCurvature(iterate, method.model, mu, round) ??
    (last.kind === 'start' ? leaveFlatStart(iterate) : undefined)
  );
}
