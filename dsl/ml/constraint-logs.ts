import type { StepReport } from './constrained-optimizer.ts';

type Logs = Record<string, number>;

/** Adds each constraint's violation and multiplier to the logs of a fit, for the batch and for the epoch. */
export class ConstraintLogs {
  private latest: Logs = {};
  /** Over the epoch so far. A batch that could not measure a constraint does not count. */
  private readonly totals = new Map<string, { violation: number; rows: number }>();

  record({ violations, multipliers }: StepReport, rows: number): void {
    for (const [name, violation] of Object.entries(violations)) {
      this.latest[`violation_${name}`] = violation;
      this.latest[`multiplier_${name}`] = multipliers[name].reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a), 0);
      const total = this.totals.get(name) ?? { violation: 0, rows: 0 };
      if (!Number.isNaN(violation))
        Object.assign(total, { violation: total.violation + rows * violation, rows: total.rows + rows });
      this.totals.set(name, total);
    }
  }

  /** The user's callbacks, after one that fills in the logs which they are given. */
  placeBefore(callbacks: unknown): object[] {
    const theirs = [callbacks ?? []].flat() as object[];
    const hooks = {
      onBatchEnd: async (_batch: number, logs: Logs): Promise<void> => {
        Object.assign(logs, this.latest);
      },
      onEpochEnd: async (_epoch: number, logs: Logs): Promise<void> => {
        Object.assign(logs, this.latest);
        for (const [name, { violation, rows }] of this.totals) logs[`violation_${name}`] = violation / rows;
        this.totals.clear();
      },
    };
    // tfjs takes a list to be all plain objects or all of its class BaseCallback, and judges by the first.
    const isOfClass = theirs.length > 0 && 'setModel' in theirs[0];
    return [isOfClass ? Object.assign(Object.create(basePrototypeOf(theirs[0])), hooks) : hooks, ...theirs];
  }
}

function basePrototypeOf(instance: object): object {
  const prototype = Object.getPrototypeOf(instance);
  return prototype === Object.prototype ? instance : basePrototypeOf(prototype);
}
