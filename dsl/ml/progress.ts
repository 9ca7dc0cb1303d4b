import { scientific } from '../../src/solver/report/log.ts';
import type { Iteration } from '../../src/solver/result.ts';

const SECONDS_PER_LINE = 5;
const LOSS_DECIMALS = 3;

/** An `onIteration` that prints a line every few seconds, so a short run prints nothing. */
export function showProgress(print: (line: string) => void = printAside): (iteration: Iteration) => void {
  let due = SECONDS_PER_LINE;
  return ({ iteration, objective, violation, seconds }) => {
    if (seconds < due) return;
    due = seconds + SECONDS_PER_LINE;
    const figures = `loss ${scientific(objective, LOSS_DECIMALS)}, violation ${scientific(violation)}`;
    print(`trainConstrained: ${seconds.toFixed(0)} s, iteration ${iteration}, ${figures}`);
  };
}

/** In Node the standard output belongs to the user's program. A browser would show `console.error` as a fault. */
function printAside(line: string): void {
  if (globalThis.process?.stderr) console.error(line);
  else console.info(line);
}
