/** Has assembly/segments.ts read all that follows the header, and copies out what it found. */
import type { Address } from '../../linalg/kernels.ts';
import { ABSENT_BOUND, type Problem } from '../../model/problem.ts';
import type { OpenFile } from './header.ts';
import { Suffixes } from './suffixes.ts';

export interface Segments
  extends Pick<Problem, 'sense' | 'x0' | 'lower' | 'upper' | 'constraintLower' | 'constraintUpper'> {
  readonly duals: Float64Array | undefined;
  readonly suffixes: Suffixes;
  /** The constraints and the chosen objective, in the scanner's machine. */
  readonly forest: Address;
}

export function readSegments({ header, scanner }: OpenFile, objective: number): Segments {
  const { variableCount: n, constraintCount: m, objectiveCount } = header;
  const { kernels, machine } = scanner;
  const suffixes = new Suffixes(header);
  const file = kernels.createSegments(n, m, objectiveCount, header.definedCount, ABSENT_BOUND);
  while (kernels.readUpToSuffix(file)) suffixes.read(scanner);
  kernels.checkComplete(file, header.jacobianEntries, header.gradientEntries);
  const [start, lower, upper, constraintLower, constraintUpper, duals, dualCount, maximised] = machine.ints(file, 8);
  return {
    sense: machine.ints(maximised, objectiveCount)[objective] ? 'maximize' : 'minimize',
    x0: machine.reals(start, n).slice(),
    lower: machine.reals(lower, n).slice(),
    upper: machine.reals(upper, n).slice(),
    constraintLower: machine.reals(constraintLower, m).slice(),
    constraintUpper: machine.reals(constraintUpper, m).slice(),
    duals: dualCount > 0 ? machine.reals(duals, m).slice() : undefined,
    suffixes,
    forest: kernels.forestOfFile(file, objective),
  };
}
