import { existsSync } from 'node:fs';
import { OptionError } from '../errors.ts';
import { openNl } from '../formats/nl/header.ts';
import { readNl } from '../formats/nl/read.ts';
import { describeResult, writeSol } from '../formats/nl/sol.ts';
import { solveAsync } from '../solver/solve.ts';
import type { Keywords } from './ampl-options.ts';
import { checkOutputs, parseFile, writeFileAtomically } from './files.ts';
import { beside, namesBeside } from './nl-file.ts';
import { interruptibly, print } from './terminal.ts';

/** Solves STUB.nl into STUB.sol. Ctrl-C stops the solve, and the client still gets the best point so far. */
export async function solveStub(stub: string, { settings, objective }: Keywords, banner: string): Promise<void> {
  const model = /\.nl$/i.test(stub) && !existsSync(`${stub}.nl`) ? stub : `${stub}.nl`;
  const { problem, clientOptions } = parseFile(model, (bytes) => {
    const { options, objectiveCount } = openNl(bytes).header;
    if (objective !== undefined && objective >= objectiveCount) {
      throw new OptionError(`objno=${objective + 1}: it must be at most ${objectiveCount}, the number of objectives`);
    }
    return { problem: readNl(bytes, { ...namesBeside(model), objective }), clientOptions: options };
  });
  const solution = beside(model, '.sol');
  checkOutputs([solution], [model]);
  const result = await interruptibly({ saving: true }, (signal) => solveAsync(problem, { ...settings, signal }));
  const message = `${banner}: ${describeResult(result)}`;
  writeFileAtomically(solution, writeSol(problem, result, { message, objective, clientOptions }));
  print(message);
}
