/**
 * Training under constraints, and a solve as a layer.
 * @module centralpath/ml
 */

export {
  ConstrainedOptimizer,
  type ConstrainedOptimizerOptions,
  type ConstrainedOptimizerState,
  type StepReport,
} from './constrained-optimizer.ts';
export { differentiable, type SolutionMap, SolveError } from './differentiable.ts';
export { type Batch, type FitConstraints, fitConstrained, fitDatasetConstrained } from './fit-constrained.ts';
export type { Goal, Model, Trainable } from './goal.ts';
export type { Gains } from './multipliers.ts';
export { type RateOptions, rate, withSurrogate } from './rate.ts';
export { type SolverLayerClass, type SolverLayerOptions, solverLayer } from './solver-layer.ts';
export { type TrainingOptions, type TrainingResult, trainConstrained } from './train-constrained.ts';
