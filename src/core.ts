export { CentralpathError, FormatError, LimitError, OptionError, ProblemError, TraceError } from './errors.ts';
export type { CsrMatrix } from './linalg/csr.ts';
export { type EvaluateOptions, type Evaluation, evaluate } from './model/evaluate.ts';
export type { Problem } from './model/problem.ts';
export type { SolveOptions } from './solver/options.ts';
export type { Iteration, Result, Status } from './solver/result.ts';
