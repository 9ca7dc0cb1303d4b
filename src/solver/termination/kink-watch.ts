import type { Incident } from '../../model/evaluator.ts';
import { Filter } from '../iterate/filter.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { StepReport } from '../iterate/step.ts';

/** Progress is a halving of the error, or a point that betters every earlier one by these shares in the violation or in f. */
const VIOLATION_SHARE = 0.1;
const OBJECTIVE_SHARE = 1e-5;
/** Newton's method crosses a harmless kink in a few steps. After each run of this many without progress, one is looked for. */
const PATIENCE = 20;

/** Notices a solve that creeps towards a kink, or keeps jumping across one. No method here can converge to such a point. */
export class KinkWatch {
  /** The kink that the solve is stuck at. */
  kink: Incident | undefined;
  private readonly filter = new Filter();
  private scaling: object | undefined;
  private firstObjective = Number.NaN;
  private errorToBeat = Infinity;
  private idleSteps = 0;

  /** To be called with each measured iterate. True once it is stuck. */
  record(iterate: Iterate, step: StepReport): boolean {
    const { form, point, trial: previous } = iterate;
    if (step.kind === 'start' || form.scaling !== this.scaling) this.restart(iterate);
    // Restoration has no objective to show progress in, and has its own end.
    if (step.kind === 'feasibility' || step.outcome !== 'accepted') return false;
    this.idleSteps = this.isProgress(iterate) ? 0 : this.idleSteps + 1;
    if (this.idleSteps === 0 || this.idleSteps % PATIENCE !== 0) return false;
    form.returnTo(point);
    this.kink = form.instance.evaluator.findKink(previous.x);
    return this.kink !== undefined;
  }

  private restart({ form, point }: Iterate): void {
    this.scaling = form.scaling;
    this.filter.clear();
    this.firstObjective = point.objective;
    this.errorToBeat = Infinity;
  }

  private isProgress({ point: { objective, infeasibility }, residuals }: Iterate): boolean {
    const isNearer = residuals.error < this.errorToBeat;
    if (isNearer) this.errorToBeat = residuals.error / 2;
    if (!this.filter.accepts(infeasibility, objective)) return isNearer;
    // A constant in f says nothing of how much there is to gain.
    const size = Math.min(Math.abs(objective), Math.abs(objective - this.firstObjective));
    this.filter.add((1 - VIOLATION_SHARE) * infeasibility, objective - OBJECTIVE_SHARE * size);
    return true;
  }
}
