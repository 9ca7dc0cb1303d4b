/** The AMPL solver protocol, by which AMPL, Pyomo and JuMP run a solver (Gay, "Hooking Your Solver to AMPL"). */

import packageJson from '../../package.json' with { type: 'json' };
import { OptionError } from '../errors.ts';
import { describeKeywords, parseKeywords } from './ampl-options.ts';
import { EXIT } from './exit.ts';
import { print, warn } from './terminal.ts';

/** Pyomo takes the first dotted number that `-v` prints for the version, and without one finds no solver. */
const BANNER = `centralpath ${packageJson.version}`;
/** Either flag asks for a .sol file: clients pass the first, and older ones the second. */
const SOLVE_FLAGS = ['-AMPL', '-s'];

export function isAmplInvocation(args: readonly string[]): boolean {
  return args.includes('-AMPL') || ['-v', '-=', '-s'].includes(args[0]);
}

/** The exit code is 0 whenever a .sol file was written, since clients read it only then; the status is inside. */
export async function runAmpl(args: readonly string[]): Promise<number> {
  if (args[0] === '-v' || args[0] === '-=') {
    print(args[0] === '-v' ? BANNER : describeKeywords());
    return EXIT.success;
  }
  const [stub, ...words] = args.filter((arg) => !SOLVE_FLAGS.includes(arg));
  if (!stub) throw new OptionError('name the model, as in: centralpath STUB -AMPL [key=value...]');
  const { env } = process;
  const keywords = parseKeywords(env.centralpath_options ?? env.ipopt_options ?? '', words);
  if (keywords.ignored.length > 0) {
    warn(`ignoring ${keywords.ignored.join(', ')}; "centralpath -=" lists the options that have an effect`);
  }
  const { solveStub } = await import('./ampl-solve.ts');
  await solveStub(stub, keywords, BANNER);
  return EXIT.success;
}
