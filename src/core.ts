export { CentralpathError, FormatError, LimitError, OptionError, ProblemError, TraceError } from './errors.ts';
export { csrFromDense, csrFromTriplets, type Triplets } from './linalg/build.ts';
export type { CsrMatrix } from './linalg/csr.ts';
export { type Factorisation, type FactoriseOptions, factorise } from './linalg/factorise.ts';
export type { Inertia, Ordering } from './linalg/ldl.ts';
export { type EvaluateOptions, type Evaluation, evaluate } from './model/evaluate.ts';
export type { Problem } from './model/problem.ts';
export type { SolveOptions } from './solver/options.ts';
export type { Iteration, Result, Status } from './solver/result.ts';
