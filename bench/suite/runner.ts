/** Runs jobs and Ipopt, each in a process of its own, one at a time. */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { build } from 'tsdown';
import type { SolveOptions } from '../../dsl/index.ts';
import { compiledLoops } from '../../scripts/loops/plugin.ts';
import type { JOBS, Task } from './jobs.ts';

type Jobs = typeof JOBS;

export interface RunnerFlags {
  readonly method: NonNullable<SolveOptions['method']>;
  readonly maxSeconds: number;
  readonly repeats: number;
  readonly ipopt: string | false;
}

export interface PeerRun {
  /** Reading and solving, or the time limit if it did not finish. */
  readonly seconds: number;
  readonly outcome: 'solved' | 'failed' | 'time-limit';
  readonly iterations?: number;
  readonly objective?: number;
  readonly peakMegabytes?: number;
}

const fromHere = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

const GNU_TIME = '/usr/bin/time';
/** What Ipopt returns at its time limit, and what `timeout` does. */
const IPOPT_TIME_LIMIT = -4;
const TIMED_OUT = 124;
/** A process that overruns its own limit by this much is ended. */
const GRACE_SECONDS = 20;
const EXPORT_SECONDS = 300;

function positive(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a positive number.');
}

export function withRunnerFlags(command: Command, maxSeconds: number): Command {
  const methods = ['auto', 'direct', 'trust-region'];
  return command
    .addOption(new Option('--method <name>', 'our method').choices(methods).default('auto'))
    .option('--max-seconds <seconds>', 'the time limit of each solve, for both solvers', positive, maxSeconds)
    .option('--repeats <count>', 'runs of each solve, of which the quickest counts', positive, 1)
    .option('--ipopt <program>', 'runs Ipopt on FILE.nl for SECONDS, and prints JSON', '../shared/peers/ipopt')
    .option('--no-ipopt', 'leave Ipopt out');
}

export class Runner {
  readonly options: SolveOptions;
  readonly hasPeer: boolean;
  private readonly flags: RunnerFlags;
  private readonly folder: string;

  private constructor(flags: RunnerFlags, folder: string) {
    this.flags = flags;
    this.folder = folder;
    this.options = { method: flags.method, maxSeconds: flags.maxSeconds };
    // Given no file, a working driver prints its usage.
    this.hasPeer = flags.ipopt !== false && /usage/.test(spawnSync(flags.ipopt, { encoding: 'utf8' }).stderr ?? '');
  }

  /** The jobs are bundled first, so that no TypeScript loader shares their process. */
  static async create(flags: RunnerFlags): Promise<Runner> {
    const cache = fromHere('../../node_modules/.cache');
    mkdirSync(cache, { recursive: true });
    const folder = mkdtempSync(join(cache, 'bench-'));
    process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
    const plugins = [compiledLoops()];
    await build({
      config: false,
      entry: fromHere('worker.ts'),
      plugins,
      outDir: folder,
      dts: false,
      logLevel: 'error',
    });
    return new Runner(flags, folder);
  }

  /** Throws if the job crashes or overruns. */
  run<Job extends keyof Jobs>(job: Job, input: Parameters<Jobs[Job]>[0], solves = 1): ReturnType<Jobs[Job]> {
    const seconds = job === 'exportNl' ? EXPORT_SECONDS : solves * this.flags.maxSeconds + GRACE_SECONDS;
    const args = ['--expose-gc', join(this.folder, 'worker.mjs'), job, JSON.stringify(input)];
    const child = spawnSync(process.execPath, args, { encoding: 'utf8', timeout: Math.ceil(1000 * seconds) });
    if (child.status === 0) return JSON.parse(child.stdout);
    const cause = child.error ? `no answer in ${seconds} s` : (/^\w*Error.*/m.exec(child.stderr)?.[0] ?? child.signal);
    throw new Error(cause ?? child.stderr);
  }

  measure(task: Task): ReturnType<Jobs['measure']> {
    const options = { ...this.options, ...task.options };
    return this.quickest(() => this.run('measure', { ...task, options }, task.warmUp ? 2 : 1));
  }

  /** Ipopt on `file` if there is one, and otherwise on our export of the problem. */
  runPeer(task: Task, file?: string): PeerRun {
    const path =
      file && existsSync(file) ? file : this.run('exportNl', { ...task, path: join(this.folder, 'model.nl') });
    return this.quickest(() => this.runIpopt(path));
  }

  private quickest<Run extends { seconds: number }>(attempt: () => Run): Run {
    let best = attempt();
    for (let count = 1; count < this.flags.repeats && best.seconds < this.flags.maxSeconds; count++) {
      const next = attempt();
      if (next.seconds < best.seconds) best = next;
    }
    return best;
  }

  private runIpopt(path: string): PeerRun {
    const { ipopt, maxSeconds } = this.flags;
    const limited = ['timeout', String(maxSeconds + GRACE_SECONDS), ipopt as string, path, String(maxSeconds)];
    const [program, ...args] = existsSync(GNU_TIME) ? [GNU_TIME, '--format', 'peak %M', ...limited] : limited;
    const { status, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8' });
    const peak = /peak (\d+)/.exec(stderr);
    const peakMegabytes = peak ? Number(peak[1]) / 1024 : undefined;
    if (status === TIMED_OUT) return { seconds: maxSeconds, outcome: 'time-limit', peakMegabytes };
    if (status !== 0) throw new Error(`Ipopt ended with status ${status}: ${stderr}`);
    const { code, success, iterations, objective, readSeconds, seconds } = JSON.parse(
      stdout.slice(stdout.indexOf('{')),
    );
    const run = { iterations, objective, peakMegabytes };
    if (code === IPOPT_TIME_LIMIT) return { ...run, seconds: maxSeconds, outcome: 'time-limit' };
    return { ...run, seconds: readSeconds + seconds, outcome: success ? 'solved' : 'failed' };
  }
}
