/** A problem with its kinks rewritten as smooth rows, and the ways there and back. */
import { constraintFedBy } from '../../derivatives/incidents.ts';
import { Tape } from '../../derivatives/tape/tape.ts';
import type { Layout, Problem } from '../../problem.ts';
import type { Limits, Statement } from '../statement.ts';
import { analyseKinks } from './analysis.ts';
import { buildEpigraphGraph, type Rewriting } from './epigraph-graph.ts';
import { KINKED } from './facts.ts';
import { type Analysis, addedCount, areListsEqual, kindOf, listKinks } from './kink-list.ts';
import { pressureOfSides } from './pressure.ts';
import { NEGATIVE, POSITIVE } from './signs.ts';

/** The user's variables and rows come first, and keep their numbers. */
export interface Epigraphs extends Rewriting {
  readonly statement: Statement;
  readonly ballCount: number;
}

/** The last rewriting of each problem, so that its patterns and orderings serve the next solve that rewrites the same kinks. */
const latest = new WeakMap<Problem['functions'], Rewriting & { readonly functions: Problem['functions'] }>();

/** Undefined if no kink yields. Those in the slots `staying`, of an earlier rewriting, are left as they are. */
export function rewriteKinks(statement: Statement, staying: ReadonlySet<number> = new Set()): Epigraphs | undefined {
  const { problem } = statement;
  const analysis = analyseKinks(statement, staying);
  const kinks = analysis && listKinks(analysis);
  if (!kinks || kinks.slots.length + analysis.balls.length === 0) return undefined;
  let known = latest.get(problem.functions);
  if (known?.exposed !== analysis.graph || !areListsEqual(known.kinks, kinks)) {
    const rewriting = { exposed: analysis.graph, kinks };
    known = { ...rewriting, functions: { kind: 'graph', graph: buildEpigraphGraph(rewriting) } };
    latest.set(problem.functions, known);
  }
  const limits = extendLimits(statement, analysis, known);
  return {
    ...known,
    ballCount: analysis.balls.length,
    statement: { ...statement, ...limits, problem: extendProblem(problem, limits, known.functions) },
  };
}

/** A constraint of the user's that reads the kink of an added row; undefined if only the objective does. For messages. */
export function findUserRow({ exposed, kinks }: Epigraphs, addedRow: number): number | undefined {
  const k = kinks.pieceStarts.findLastIndex((start) => start <= addedRow - exposed.constraints.length);
  return constraintFedBy(new Tape(exposed), kinks.slots[k]);
}

function extendLimits(statement: Statement, { graph, facts }: Analysis, { kinks }: Rewriting): Limits {
  const added = addedCount(kinks);
  const limits = {
    lower: extend(statement.lower, added, -Infinity),
    upper: extend(statement.upper, added, Infinity),
    constraintLower: extend(statement.constraintLower, kinks.pieceSlots.length, 0),
    constraintUpper: extend(statement.constraintUpper, kinks.pieceSlots.length, Infinity),
  };
  limits.lower.set(kinks.floors, statement.lower.length);
  limits.constraintLower.set(kinks.pieceOffsets, statement.constraintLower.length);
  const upperSides = limits.constraintUpper.subarray(statement.constraintUpper.length);
  for (let k = 0; k < kinks.slots.length; k++)
    if (kindOf(kinks, k) === 'norm') upperSides.fill(0, kinks.pieceStarts[k], kinks.pieceStarts[k + 1]);
  // A side that cannot be passed would only take a share of the new rows' multipliers.
  graph.constraints.forEach((slot, row) => {
    if (facts.dependence[slot] !== KINKED) return;
    const pressure = pressureOfSides(statement, row, facts, slot);
    if (!(pressure & NEGATIVE)) limits.constraintLower[row] = -Infinity;
    if (!(pressure & POSITIVE)) limits.constraintUpper[row] = Infinity;
  });
  return limits;
}

function extendProblem(problem: Problem, limits: Limits, functions: Problem['functions']): Problem {
  const addedVariables = limits.lower.length - problem.lower.length;
  const addedRows = limits.constraintLower.length - problem.constraintLower.length;
  return {
    ...problem,
    ...limits,
    x0: extend(problem.x0, addedVariables, 0),
    ...(problem.scale && { scale: extend(problem.scale, addedVariables, 0) }),
    ...(problem.constraintScale && { constraintScale: extend(problem.constraintScale, addedRows, 0) }),
    constraints: withBlock(problem.constraints, addedRows),
    functions,
  };
}

/** The only message that names an added row is the one about a Jacobian that is too large. */
function withBlock({ names, offsets, shapes }: Layout, size: number): Layout {
  return {
    names: [...names, 'the argument of a kink'],
    offsets: Int32Array.from([...offsets, offsets[offsets.length - 1] + size]),
    shapes: [...names.map((_, block) => shapes?.[block] ?? []), []],
  };
}

function extend(values: Float64Array, count: number, fill: number): Float64Array {
  const extended = new Float64Array(values.length + count).fill(fill, values.length);
  extended.set(values);
  return extended;
}
