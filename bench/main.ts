/**
 * The eight scalable problems, beside Ipopt where it is installed. Our time runs from the first line of the model to
 * the result, in a cold process; Ipopt's is reading and solving. Neither includes the start of the process.
 *
 *     npm run bench -- [problems…] [--sizes 2 3] [--max-seconds 20] [--no-ipopt]
 */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Argument, Command, Option } from 'commander';
import type { Measurement } from './suite/jobs.ts';
import { BENCHMARKS, type Reference, referencesOf, toleranceOf } from './suite/references.ts';
import { type PeerRun, Runner, type RunnerFlags, withRunnerFlags } from './suite/runner.ts';

interface Flags extends RunnerFlags {
  readonly sizes: readonly string[];
  readonly models: string;
  readonly warmUp?: boolean;
  readonly out?: string;
}

interface Row {
  readonly problem: string;
  readonly verdict: string;
  readonly isSolved: boolean;
  readonly ours?: Measurement;
  /** How much worse than the reference our objective is, relative to max(1, |f|). */
  readonly gap?: number;
  /** Our peak memory beyond that of an idle process. */
  readonly megabytes?: number;
  readonly ipopt?: PeerRun;
  readonly speedup?: number;
}

const seconds = (value?: number): string | undefined => value?.toFixed(3);

const COLUMNS: readonly (readonly [title: string, width: number, cell: (row: Row) => unknown])[] = [
  ['problem', -17, (row) => row.problem],
  ['status', -15, (row) => row.verdict],
  ['gap', 7, (row) => row.gap?.toExponential(0)],
  ['iter', 5, (row) => row.ours?.iterations],
  ['seconds', 8, (row) => seconds(row.ours?.seconds)],
  ['cpu', 7, (row) => seconds(row.ours?.cpuSeconds)],
  ['trace', 6, (row) => seconds(row.ours?.tracing)],
  ['set-up', 6, (row) => seconds(row.ours?.timing.setup)],
  ['derivs', 7, (row) => seconds(row.ours?.timing.derivatives)],
  ['factor', 7, (row) => seconds(row.ours?.timing.factorisation)],
  ['cg', 7, (row) => seconds(row.ours?.timing.cg)],
  ['other', 7, (row) => seconds(row.ours?.timing.other)],
  ['MB', 5, (row) => row.megabytes?.toFixed(0)],
  ['| Ipopt', -12, ({ ipopt }) => `| ${ipopt?.outcome ?? '-'}`],
  ['iter', 5, (row) => row.ipopt?.iterations],
  ['seconds', 8, (row) => seconds(row.ipopt?.seconds)],
  ['MB', 5, (row) => row.ipopt?.peakMegabytes?.toFixed(0)],
  ['speed-up', 8, (row) => row.speedup?.toFixed(2)],
];

/** A negative width aligns to the left. Without a row, this prints the titles. */
function printLine(row?: Row): void {
  const cells = COLUMNS.map(([title, width, cell]) => {
    const text = row ? String(cell(row) ?? '-') : title;
    return width < 0 ? text.padEnd(-width) : text.padStart(width);
  });
  console.log(cells.join(' '));
}

function runOne(runner: Runner, name: string, { size, objective }: Reference, flags: Flags, idle: number): Row {
  const problem = `${name}(${size})`;
  const ipopt = runner.hasPeer ? runner.runPeer({ name, size }, join(flags.models, `${name}-${size}.nl`)) : undefined;
  let ours: Measurement;
  try {
    ours = runner.measure({ name, size, warmUp: flags.warmUp });
  } catch (error) {
    return { problem, verdict: (error as Error).message, isSolved: false, ipopt };
  }
  const sign = ours.sense === 'maximize' ? -1 : 1;
  const gap =
    objective === undefined ? undefined : (sign * (ours.objective - objective)) / Math.max(1, Math.abs(objective));
  const isSolved = ours.success && (gap ?? 0) <= toleranceOf(name);
  const verdict = ours.success && !isSolved ? 'worse objective' : ours.status;
  const speedup = isSolved && ipopt ? ipopt.seconds / ours.seconds : undefined;
  return { problem, verdict, isSolved, ours, gap, megabytes: ours.peakMegabytes - idle, ipopt, speedup };
}

function printSummary(rows: readonly Row[], idle: number): void {
  const list = (test: (row: Row) => boolean): string => {
    const names = rows.filter(test).map((row) => row.problem);
    return names.join(', ') || 'none';
  };
  console.log(`\nSolved ${rows.filter((row) => row.isSolved).length} of ${rows.length}.`);
  console.log(`Our memory is the peak beyond ${idle.toFixed(0)} MB, that of an idle process with the package loaded.`);
  const speedups = rows.flatMap((row) => row.speedup ?? []);
  if (speedups.length === 0) return;
  const mean = Math.exp(speedups.reduce((sum, speedup) => sum + Math.log(speedup), 0) / speedups.length);
  console.log(`Speed-up over Ipopt, as a geometric mean over the ${speedups.length} that we solve: ${mean.toFixed(2)}`);
  console.log(`Slower than Ipopt: ${list((row) => (row.speedup ?? 1) < 1)}`);
  const isHeavier = (row: Row): boolean => (row.megabytes ?? 0) > (row.ipopt?.peakMegabytes ?? Infinity);
  console.log(`More memory than Ipopt's whole process: ${list(isHeavier)}`);
}

const command = withRunnerFlags(new Command('npm run bench --'), 80)
  .addArgument(new Argument('[problems...]', 'all eight by default').choices(BENCHMARKS))
  .addOption(new Option('--sizes <ranks...>', '1 is the smallest').choices(['1', '2', '3']).default(['2', '3']))
  .option('--models <folder>', 'NAME-SIZE.nl files, which Ipopt reads in place of our export', '../shared/nl')
  .option('--warm-up', 'time the second trace and solve in each process, and not the first')
  .option('--out <file>', 'also write the rows as JSON')
  .parse();
const flags = command.opts<Flags>();
const runner = await Runner.create(flags);
if (flags.ipopt && !runner.hasPeer) console.log(`Ipopt is left out, as ${flags.ipopt} does not run.`);

const idle = runner.run('idle', null);
const rows: Row[] = [];
console.log(`Our times are of the ${flags.warmUp ? 'second' : 'first'} trace and solve in a process.\n`);
printLine();
for (const name of command.args.length > 0 ? command.args : BENCHMARKS) {
  for (const rank of flags.sizes) {
    rows.push(runOne(runner, name, referencesOf(name)[Number(rank) - 1], flags, idle));
    printLine(rows.at(-1));
    if (flags.out) writeFileSync(flags.out, `${JSON.stringify(rows, null, 1)}\n`);
  }
}
printSummary(rows, idle);
process.exitCode = rows.every((row) => row.isSolved) ? 0 : 1;
