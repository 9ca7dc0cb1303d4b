/**
 * How time, memory and iterations respond to size, preconditioning and warm starts. Memory is the whole process's.
 *
 *     npm run bench:scaling -- [studies…] [--method trust-region]
 */
import { Argument, Command } from 'commander';
import type { Measurement, Task } from './suite/jobs.ts';
import { Runner, type RunnerFlags, withRunnerFlags } from './suite/runner.ts';

const RESOLVES = 1000;
const PEER_RUNS = 11;
const FACTORS = [1.01, 0.99, 1.1, 0.9, 1.5, 0.5];

const label = ({ name, size }: Task): string => `${name}(${size})`;
const milliseconds = (seconds: number): string => `${(1000 * seconds).toFixed(2)} ms`;
const ratio = (a: number, b: number): string => (a / b).toFixed(1);

function report(runner: Runner, task: Task, remark = ''): Measurement {
  const run = runner.measure(task);
  console.log(
    `  ${label(task)}${remark}: ${run.status}, objective ${run.objective.toPrecision(9)}, ` +
      `${run.iterations} iterations, ${run.cgIterations} of CG, ${run.seconds.toFixed(3)} s ` +
      `(${run.cpuSeconds.toFixed(3)} of CPU, ${run.tracing.toFixed(3)} tracing), ${run.peakMegabytes.toFixed(0)} MB`,
  );
  return run;
}

function growth(name: string, sizes: number[], what: string, secondsOf: (run: Measurement) => number) {
  return (runner: Runner): void => {
    const times = sizes.map((size) => secondsOf(report(runner, { name, size })));
    for (let i = 1; i < sizes.length; i++) {
      console.log(`  ${what} at ${sizes[i]} over that at ${sizes[i - 1]}: ${ratio(times[i], times[i - 1])}`);
    }
  };
}

function preconditioners(runner: Runner): void {
  for (const name of ['heating', 'membrane']) {
    const [chosen, , identity] = (['auto', 'diagonal', 'identity'] as const).map((preconditioner) =>
      report(runner, { name, size: 100, options: { method: 'trust-region', preconditioner } }, `, ${preconditioner}`),
    );
    const bound = identity.success ? '' : 'at least ';
    console.log(`  CG iterations, identity over auto: ${bound}${ratio(identity.cgIterations, chosen.cgIterations)}`);
  }
}

function warmStarts(runner: Runner): void {
  for (const [name, size] of Object.entries({ rocket: 1000, heating: 100, portfolio: 1000 })) {
    const runs = runner.run(
      'resolve',
      { name, size, options: runner.options, factors: FACTORS },
      1 + 2 * FACTORS.length,
    );
    for (const [k, { cold, warm }] of runs.entries()) {
      console.log(
        `  ${label({ name, size })} with its parameter times ${FACTORS[k]}: ${warm.iterations} iterations warm ` +
          `(${warm.status}), ${cold.iterations} cold (${cold.status}), a ratio of ${(warm.iterations / cold.iterations).toFixed(2)}`,
      );
    }
  }
}

function resolves(runner: Runner): void {
  const task = { name: 'pendulum', size: 66, options: runner.options };
  const run = runner.run('control', { ...task, solves: RESOLVES });
  const [early, late] = run.heldMegabytes.map((megabytes) => megabytes.toFixed(2));
  console.log(
    `  ${run.variables} variables: ${run.solved} of ${RESOLVES} solved, ${milliseconds(run.seconds)} and ` +
      `${run.iterations.toFixed(1)} iterations each; ${early} MB held after a tenth of them, ${late} MB after all`,
  );
  if (!runner.hasPeer) return;
  const peers = Array.from({ length: PEER_RUNS }, () => runner.runPeer(task)).sort((a, b) => a.seconds - b.seconds);
  const { outcome, seconds, iterations } = peers[PEER_RUNS >> 1];
  console.log(`  Ipopt, cold, on the first of them: ${outcome}, ${milliseconds(seconds)}, ${iterations} iterations`);
  console.log(`  speed-up: ${ratio(seconds, run.seconds)}`);
}

function rewriting(runner: Runner): void {
  const [natural, byHand] = ['lasso', 'lassoByHand'].map((name) => report(runner, { name, size: 100_000 }));
  const [time, memory] = [natural.seconds / byHand.seconds, natural.peakMegabytes / byHand.peakMegabytes];
  console.log(`  as written over by hand: ${time.toFixed(2)} in time, ${memory.toFixed(2)} in memory`);
}

function coldProcess(runner: Runner): void {
  for (const [name, size] of Object.entries({ hs71: 4, rocket: 100, trig: 10_000 })) {
    const { loading, first, second } = runner.run('measureTwice', { name, size, options: runner.options }, 2);
    console.log(
      `  ${label({ name, size })}: ${milliseconds(loading)} to start Node and load tfjs and the package, ` +
        `${milliseconds(first.seconds)} to trace and solve (${first.status}), ${milliseconds(second.seconds)} again`,
    );
  }
}

const STUDIES: Readonly<Record<string, (runner: Runner) => unknown>> = {
  trig: growth('trig', [10_000, 100_000], 'time', (run) => run.seconds),
  'trig-million': growth('trig', [100_000, 1_000_000], 'time', (run) => run.seconds),
  'dense-hessian': (runner) => report(runner, { name: 'denseHessian', size: 200_000 }),
  'scalar-loop': growth('scalarLoop', [1000, 10_000], 'tracing and set-up', (run) => run.tracing + run.timing.setup),
  preconditioners,
  'warm-starts': warmStarts,
  resolves,
  rewriting,
  'cold-process': coldProcess,
  'heating-700': (runner) => report(runner, { name: 'heating', size: 700 }),
};

const command = withRunnerFlags(new Command('npm run bench:scaling --'), 300)
  .addArgument(new Argument('[studies...]', 'all by default').choices(Object.keys(STUDIES)))
  .parse();
const runner = await Runner.create(command.opts<RunnerFlags>());
for (const name of command.args.length > 0 ? command.args : Object.keys(STUDIES)) {
  console.log(name);
  try {
    STUDIES[name](runner);
  } catch (error) {
    console.log(`  failed: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}
