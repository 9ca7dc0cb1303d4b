/**
 * Problems written in TensorFlow.js, with all of `centralpath/core`.
 * @module centralpath
 */

// Declares the chained methods, such as x.square(), that every callback may use.
import type {} from '@tensorflow/tfjs-core/dist/public/chained_ops/register_all_chained_ops.js';

export * from '../src/core.ts';
export { atLeast, atMost, between, type Constraint, type ConstraintOptions, equal } from './constraints.ts';
export { constant, sparseMatMul } from './data.ts';
export type { VariableDefinition } from './declarations.ts';
export { defineProblem, type ProblemDefinition, type Tensors } from './define.ts';
