/** Looks for a start of a hard model from which a solve needs a safeguard. It has to be built with the switches. */
import { solve } from '../../dsl/index.ts';
import { hardModel, MODEL_NAMES } from '../solver/hard-models.ts';
import { randomSource } from '../solver/support.ts';
import { isKkt } from '../support/kkt.ts';

const LONGEST_SOLVE = 150;
const SIZES = [1e-6, 0.1, 1, 1, 3, 3, 10, 10, 100, 1e4];
/** A case has to hold from starts this much apart, or it would depend on how a machine rounds. */
const JITTERS = [1e-13, -1e-12, 1e-11, -1e-10, 1e-9];
const OPTIONS = [
  ...Array(4).fill({ method: 'direct' }),
  ...Array(3).fill({ method: 'trust-region' }),
  { method: 'direct', barrierRule: 'superlinear' },
  { method: 'direct', hessian: 'lbfgs' },
  { method: 'direct', tolerance: 1e-12 },
  { method: 'trust-region', tolerance: 1e-12 },
  { method: 'trust-region', preconditioner: 'diagonal' },
];

const { switchboard } = globalThis;
const problems = Object.fromEntries(MODEL_NAMES.map((name) => [name, hardModel(name)]));

/** The status, or `false` for a success that is none. */
function run({ model, x, options }, off?: string) {
  switchboard.switchOff(off);
  try {
    const result = solve(problems[model], { ...options, reformulate: false, start: { x } });
    return {
      status: result.success && !isKkt(problems[model], result) ? 'false' : result.status,
      iterations: result.iterations,
    };
  } catch {
    return { status: 'error', iterations: 0 };
  }
}

/** Whether a case ends as it says with its safeguard, and otherwise without it. */
export function holds(safeguard: string, hardStart) {
  return [0, ...JITTERS].every((jitter) => {
    const moved = { ...hardStart, x: hardStart.x.map((value, i) => value * (1 + (i + 1) * jitter)) };
    return run(moved, safeguard).status !== hardStart.status && run(moved).status === hardStart.status;
  });
}

/** Tries random starts until each wanted safeguard has a case, or the time is up. */
export function* search(wanted: Set<string>, seconds: number, seed: number) {
  const random = randomSource(seed);
  const pick = (choices) => choices[Math.floor((choices.length * (random() + 1)) / 2)];
  for (const end = performance.now() + 1000 * seconds; wanted.size > 0 && performance.now() < end; ) {
    const [model, options, size] = [pick(MODEL_NAMES), pick(OPTIONS), pick(SIZES)];
    const x = Array.from(problems[model].x0, () => Number((size * random()).toPrecision(1)));
    switchboard.used.clear();
    const { status, iterations } = run({ model, x, options: { ...options, maxIterations: LONGEST_SOLVE } });
    if (status !== 'optimal' && status !== 'infeasible') continue;
    const maxIterations = Math.max(2 * iterations, iterations + 10);
    const hardStart = { model, x, options: { ...options, maxIterations }, status };
    for (const safeguard of [...switchboard.used]) {
      if (!wanted.has(safeguard) || !holds(safeguard, hardStart)) continue;
      wanted.delete(safeguard);
      yield [safeguard, hardStart];
    }
  }
}
