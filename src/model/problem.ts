import { ProblemError } from '../errors.ts';
import type { Evaluator } from './evaluator.ts';
import type { Graph } from './graph/graph.ts';

/** People write a bound or side of this size or more where they mean none, as AMPL and CUTEst do. */
export const ABSENT_BOUND = 1e20;

/** A number from a file as a bound or side: infinite if it is that large. */
export function asBound(value: number): number {
  return Math.abs(value) >= ABSENT_BOUND ? value * Infinity : value;
}

/** How a flat vector divides into named, row-major blocks. A problem from a file has one scalar block per name. */
export interface Layout<Name extends string = string> {
  readonly names: readonly Name[];
  /** Block i holds the entries offsets[i] ≤ k < offsets[i + 1]. */
  readonly offsets: Int32Array;
  /** Absent when every block is a scalar. */
  readonly shapes?: readonly (readonly number[])[];
  /** Blocks that hold their shape twice over, first for the lower side of a `between` and then for the upper. */
  readonly doubled?: readonly Name[];
}

/** Where a problem's functions come from. A graph is plain data, so such a problem can be sent to a worker. */
export type Functions =
  | { readonly kind: 'graph'; readonly graph: Graph }
  | { readonly kind: 'callbacks'; readonly createEvaluator: () => Evaluator };

/** What a file says of its problem, beyond the mathematics. */
export interface ProblemDetails {
  readonly classification?: string;
  /** Variables that the file marks as integer, and that are solved as continuous. */
  readonly relaxedIntegers?: readonly string[];
  /** Values that the reader accepts under `parameters`, with those in force. */
  readonly settings?: Readonly<Record<string, number>>;
  /** What the reader ignored, or read in a way that the author may not expect. Each names its line. */
  readonly warnings?: readonly string[];
}

/**
 * minimise or maximise f(x) subject to constraintLower ≤ c(x) ≤ constraintUpper and lower ≤ x ≤ upper.
 * Vectors are flat, in declaration order and row-major; an absent bound is ±Infinity.
 */
export interface Problem<
  Variable extends string = string,
  Constraint extends string = string,
  Parameter extends string = string,
> {
  readonly name?: string;
  readonly sense: 'minimize' | 'maximize';
  readonly x0: Float64Array;
  /** Starting multipliers, where a file gives them, with the signs of a result's `y`. */
  readonly y0?: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The typical size of each variable, where the user has given any; zero leaves one to the solver. */
  readonly scale?: Float64Array;
  /** Likewise for each constraint. */
  readonly constraintScale?: Float64Array;
  /** Sides at the default parameter values. */
  readonly constraintLower: Float64Array;
  readonly constraintUpper: Float64Array;
  readonly parameterValues: Float64Array;
  readonly variables: Layout<Variable>;
  readonly constraints: Layout<Constraint>;
  readonly parameters: Layout<Parameter>;
  readonly details?: ProblemDetails;
  /** Not part of the public interface: its form may change in any release. */
  readonly functions: Functions;
}

export function checkIsProblem(problem: Problem): void {
  if (problem?.functions?.kind === undefined) {
    throw new ProblemError(
      'expected a problem, as made by defineProblem, problemFromCallbacks, readSif, readNl or readMps',
    );
  }
}
