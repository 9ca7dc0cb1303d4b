/** One run of the AMPL protocol, from STUB.nl to STUB.sol. */

import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { OptionError } from '../../errors.ts';
import { openNl } from '../../formats/nl/header.ts';
import { type NlModel, readNlModel } from '../../formats/nl/read.ts';
import { describeResult, writeSol } from '../../formats/nl/sol.ts';
import type { Result } from '../../solver/result.ts';
import { favourQuickCompilation } from '../engine.ts';
import { messageOf } from '../exit.ts';
import { atPath, checkOutputs, parseFile, writeFileAtomically } from '../files.ts';
import { warningsOf } from '../load.ts';
import { beside, namesBeside } from '../nl-file.ts';
import { interruptibly, print, warn } from '../terminal.ts';
import { oneLine } from '../text.ts';
import { type Dialect, OWN_BANNER } from './dialect.ts';
import { IPOPT_ENDINGS, IpoptLog, ITERATION_LEVEL, type Outlet } from './ipopt-log.ts';
import { LimitedSolve } from './limits.ts';
import type { IpoptOptions, Request } from './options.ts';
import { poseQuestion } from './question.ts';
import { DEFAULT_OPTION_FILE, gatherRequest } from './request.ts';

export interface Invocation {
  readonly stub: string;
  readonly words: readonly string[];
  /** A flag has asked for the .sol file. */
  readonly wantsSolution: boolean;
}

/** Ctrl-C stops the solve, and the client still gets the best point so far. */
export async function solveStub({ stub, words, wantsSolution }: Invocation, dialect: Dialect): Promise<void> {
  const request = gatherRequest(words, dialect);
  const { options } = request;
  const path = /\.nl(\.gz)?$/i.test(stub) && !existsSync(`${stub}.nl`) ? stub : `${stub}.nl`;
  const objective = options.objno === undefined ? undefined : options.objno - 1;
  favourQuickCompilation(path);
  const model = readModel(path, objective);
  const solution = wantsSolution || (options.wantsol ?? 0) % 2 === 1 ? beside(path, '.sol') : undefined;
  checkOutputs([solution, options.output_file || undefined], [path, options.option_file_name ?? DEFAULT_OPTION_FILE]);

  const level = printLevel(request, dialect);
  const verbose = !dialect.isIpopt && level >= ITERATION_LEVEL;
  const question = poseQuestion(model, { ...request, settings: { ...request.settings, verbose } });
  const log = new IpoptLog(question, [{ level: dialect.isIpopt ? level : 0, write: print }, ...fileOutlet(options)]);
  log.open();
  const result = await interruptibly({ saving: true }, (signal) =>
    new LimitedSolve(question, options, signal, (iteration) => log.record(iteration)).run(),
  );

  const message = messageFor(result, dialect);
  const clientOptions = model.header.options;
  if (solution)
    writeFileAtomically(solution, writeSol(question.problem, result, { message, objective, clientOptions }));
  log.close(result);
  if (!dialect.isIpopt) print(message);
}

/** Integer variables are relaxed, as Ipopt relaxes them. */
function readModel(path: string, objective: number | undefined): NlModel {
  const model = parseFile(path, (bytes) => {
    const file = openNl(bytes);
    const { objectiveCount } = file.header;
    if (objective !== undefined && objective >= objectiveCount) {
      throw new OptionError(`objno=${objective + 1}: it must be at most ${objectiveCount}, the number of objectives`);
    }
    return readNlModel(file, { ...namesBeside(path), objective, relaxIntegers: true });
  });
  for (const warning of warningsOf(path, model.problem)) warn(warning);
  return model;
}

function printLevel({ options, settings }: Request, { isIpopt }: Dialect): number {
  return options.print_level ?? ((settings.verbose ?? isIpopt) ? ITERATION_LEVEL : 0);
}

/** The file is written as the solve goes, so that it can be watched. If that fails, the answer is still worth having. */
function fileOutlet({ output_file: path, file_append, file_print_level }: IpoptOptions): Outlet[] {
  if (!path) return [];
  atPath(path, () => writeFileSync(path, '', { flag: file_append ? 'a' : 'w' }));
  let hasFailed = false;
  const write = (text: string): void => {
    try {
      if (!hasFailed) atPath(path, () => appendFileSync(path, `${text}\n`));
    } catch (error) {
      hasFailed = true;
      warn(`the log is cut short: ${messageOf(error)}`);
    }
  };
  return [{ level: file_print_level ?? ITERATION_LEVEL, write }];
}

/** Pyomo's APPSI interface reads a .sol file by line number: two lines of message, with Ipopt's words on the second. */
function messageFor(result: Result, { isIpopt }: Dialect): string {
  const description = `${OWN_BANNER}: ${describeResult(result)}`;
  return isIpopt ? `${description.split('\n').map(oneLine).join('; ')}\n${IPOPT_ENDINGS[result.status]}` : description;
}
