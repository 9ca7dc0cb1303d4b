/**
 * The solver, problems from plain functions, and sparse linear algebra. Loads no TensorFlow.js.
 * @module centralpath/core
 */

export { CentralpathError, FormatError, LimitError, OptionError, ProblemError, TraceError } from './errors.ts';
export { csrFromDense, csrFromTriplets, type Triplets } from './linalg/build.ts';
export type { CsrMatrix } from './linalg/csr.ts';
export { type Factorisation, type FactoriseOptions, factorise } from './linalg/factorise.ts';
export type { Inertia, Ordering } from './linalg/ldl.ts';
export { type CallbackDefinition, problemFromCallbacks } from './model/callbacks/define.ts';
export type { MatrixValues } from './model/callbacks/evaluator.ts';
export type { SparsityPattern } from './model/callbacks/patterns.ts';
export { type EvaluateOptions, type Evaluation, evaluate } from './model/evaluate.ts';
export type { Problem } from './model/problem.ts';
export type { Values } from './model/values.ts';
export type { SolveOptions } from './solver/problem/options.ts';
export type { Iteration, Result, Status, StepKind, Timing } from './solver/result.ts';
export { type AsyncSolveOptions, iterate, solve, solveAsync } from './solver/solve.ts';
export { type EqualityQp, type EqualityQpResult, solveEqualityQp } from './solver/trust-region/equality-qp.ts';
