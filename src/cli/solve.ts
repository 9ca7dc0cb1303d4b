import { readResult, writeResultOf } from '../formats/result.ts';
import type { Problem } from '../model/problem.ts';
import { resolveSettings, type Settings } from '../solver/problem/options.ts';
import { logHeader, logLine, logRewrites, logSummary } from '../solver/report/log.ts';
import type { Iteration, Result } from '../solver/result.ts';
import { solveAsync } from '../solver/solve.ts';
import { favourQuickCompilation } from './engine.ts';
import { EXIT, FileError } from './exit.ts';
import { checkOutputs, parseFile, writeFileAtomically } from './files.ts';
import { type ProblemFlags, pickSettings } from './flags.ts';
import { isProblemFile, loadAndWarn } from './load.ts';
import { rewritesOf } from './structure.ts';
import { interruptibly, note, print, write } from './terminal.ts';
import { counted, oneLine } from './text.ts';

interface SolveFlags extends ProblemFlags, Partial<Settings> {
  readonly json?: boolean;
  readonly quiet?: boolean;
  readonly out?: string;
  readonly report?: string;
  readonly warmStart?: string;
}

export async function run(source: string, flags: SolveFlags): Promise<number> {
  const { verbose, ...settings } = pickSettings(flags);
  resolveSettings(settings);
  checkOutputs([flags.out, flags.report], [source]);
  if (isProblemFile(source)) favourQuickCompilation(source);
  const problem = await loadAndWarn(source, flags);
  const warmStart = flags.warmStart === undefined ? undefined : readWarmStart(flags.warmStart, problem);

  const say = flags.json ? note : print;
  const logs = verbose || !(flags.json || flags.quiet);
  const history: Iteration[] = [];
  const onIteration = (iteration: Iteration): void => {
    if (logs) say(logLine(iteration));
    if (flags.report) history.push({ ...iteration });
  };

  return interruptibly({ saving: Boolean(flags.out || flags.report) }, async (signal) => {
    const rewrites = verbose && settings.reformulate !== false ? logRewrites(rewritesOf(problem)) : '';
    if (logs)
      say(
        `${oneLine(problem.name ?? source)}: ${sizeOf(problem.x0, problem.constraintLower)}\n${rewrites}\n${logHeader()}`,
      );
    const result = await solveAsync(problem, { ...settings, warmStart, onIteration, signal });
    if (flags.json) write(writeResultOf(problem, result));
    else print(`${logs ? '\n' : ''}${logSummary(result).trim()}`);
    if (flags.out) writeFileAtomically(flags.out, writeResultOf(problem, result));
    if (flags.report) {
      const { solvePage } = await import('./report/solve-page.ts');
      writeFileAtomically(flags.report, solvePage(problem, result, history));
    }
    if (result.success) return EXIT.success;
    return signal.aborted ? EXIT.interrupted : EXIT.failure;
  });
}

function readWarmStart(path: string, problem: Problem): Result {
  const saved = parseFile(path, readResult);
  const savedSize = sizeOf(saved.x, saved.y);
  const size = sizeOf(problem.x0, problem.constraintLower);
  if (savedSize !== size) throw new FileError(path, `this result has ${savedSize}, but the problem has ${size}`);
  return saved;
}

function sizeOf(variables: Float64Array, constraints: Float64Array): string {
  return `${counted(variables.length, 'variable')} and ${counted(constraints.length, 'constraint')}`;
}
