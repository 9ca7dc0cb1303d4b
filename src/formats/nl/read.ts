import { OptionError } from '../../errors.ts';
import { scalarLayout } from '../../model/layout.ts';
import type { Problem } from '../../model/problem.ts';
import { admitIntegers, type IntegerOptions } from '../integers.ts';
import { countIntegers, type Header, INTEGER_LINE, integerNames, type OpenFile, openNl } from './header.ts';
import { CONSTRAINT_NAMES, readNames, VARIABLE_NAMES } from './names.ts';
import { readSegments } from './segments.ts';
import { dualSign } from './signs.ts';
import type { Suffixes } from './suffixes.ts';
import { groupIntoGraph } from './to-graph.ts';

/** What `readNl` takes beside the model. */
export interface ReadNlOptions extends IntegerOptions {
  /** The contents of STUB.row. Without it the constraints are c0, c1, … */
  readonly rowNames?: string | Uint8Array;
  /** The contents of STUB.col. Without it the variables are v0, v1, … */
  readonly columnNames?: string | Uint8Array;
  /** Which of several objectives to take, counted from 0. The default is the first. */
  readonly objective?: number;
}

/**
 * Reads an AMPL .nl file, in text or binary form. Variables and constraints keep the file's order.
 *
 * Throws a `FormatError` for a damaged file, and for special ordered sets, complementarity, logical constraints,
 * imported functions and, without `relaxIntegers`, integer variables.
 */
export function readNl(data: string | Uint8Array, options: ReadNlOptions = {}): Problem {
  return readNlModel(openNl(data), options).problem;
}

/** A problem, with what else the file tells a solver. */
export interface NlModel {
  readonly problem: Problem;
  readonly header: Header;
  readonly suffixes: Suffixes;
}

export function readNlModel(file: OpenFile, options: ReadNlOptions): NlModel {
  const { header, scanner } = file;
  const { variableCount, constraintCount, objectiveCount, definedCount } = header;
  admitIntegers(countIntegers(header), INTEGER_LINE, options);
  const objective = chooseObjective(options.objective, objectiveCount);
  const { duals, suffixes, forest, ...vectors } = readSegments(file, objective);
  const variableNames = readNames(options.columnNames, VARIABLE_NAMES, variableCount, definedCount);
  const problem: Problem = {
    ...vectors,
    ...(duals && { y0: duals.map((dual) => dualSign(vectors.sense) * dual) }),
    parameterValues: new Float64Array(0),
    variables: scalarLayout(variableNames),
    constraints: scalarLayout(readNames(options.rowNames, CONSTRAINT_NAMES, constraintCount, objectiveCount)),
    parameters: scalarLayout([]),
    details: { relaxedIntegers: integerNames(header, variableNames) },
    functions: { kind: 'graph', graph: groupIntoGraph(scanner.machine, scanner.kernels.flattenSums(forest), header) },
  };
  return { problem, header, suffixes };
}

function chooseObjective(choice: number | undefined, count: number): number {
  if (choice === undefined || (Number.isInteger(choice) && choice >= 0 && choice < count)) return choice ?? 0;
  throw new OptionError(`there is no objective ${choice}: the file has ${count}, counted from 0`);
}
