import type { Interruption } from '../problem/clock.ts';
import { type Instance, withinBounds } from '../problem/instance.ts';
import type { Settings } from '../problem/options.ts';
import type { Conclusion } from './conclusion.ts';
import { nameLimit } from './messages.ts';
import { withRecords } from './solution.ts';

/** The result of a solve that ended during its set-up: the start, with its objective but no residuals. */
export function concludeAtStart(stated: Instance, { status }: Interruption, settings: Settings): Conclusion {
  const { problem, clock, evaluator, start, warmStart, constraintLower } = stated;
  const x = withinBounds(stated, warmStart?.x ?? start);
  const y = warmStart ? Float64Array.from(warmStart.y) : new Float64Array(constraintLower.length);
  const z = warmStart ? Float64Array.from(warmStart.z) : new Float64Array(x.length);
  const result = {
    status,
    success: false,
    message: `${nameLimit(status, settings)} during the set-up, so the point is the start, and it has not been examined.`,
    method: settings.method === 'auto' ? 'direct' : settings.method,
    iterations: 0,
    cgIterations: 0,
    violation: Number.NaN,
    stationarity: Number.NaN,
    complementarity: Number.NaN,
    objective: evaluator.moveTo(x, new Float64Array(y.length)),
    barrier: warmStart?.barrier ?? 0,
    x,
    y,
    z,
    ...clock.stop(),
  };
  return { result: withRecords(result, problem), solution: { x, y, z, statement: stated } };
}
