import type { CsrPattern } from '../linalg/csr.ts';
import { acquireEvaluator, releaseEvaluator } from '../model/compile.ts';
import type { Problem } from '../model/problem.ts';
import { countRewrites, type Rewrites, reformulate } from '../model/reformulate/reformulation.ts';
import { createInstance } from '../solver/problem/instance.ts';

/** A Hessian foreseen to have more entries is not built just to be described. */
const MAX_HESSIAN_ENTRIES = 2e7;

/** Where a problem's derivatives have entries. */
export interface Structure {
  readonly hasLinearConstraints: boolean;
  readonly isQuadraticProgram: boolean;
  readonly jacobian: CsrPattern;
  /** The lower triangle, with a further row for each intermediate that is kept apart to avoid a dense block. */
  readonly hessian: CsrPattern | undefined;
}

export function structureOf(problem: Problem): Structure {
  const { x0, lower, upper, constraintLower, constraintUpper } = problem;
  const evaluator = acquireEvaluator(problem);
  try {
    evaluator.setParameters(problem.parameterValues, constraintLower.slice(), constraintUpper.slice());
    evaluator.setBounds(lower, upper);
    const x = x0.map((value, i) => Math.min(Math.max(value, lower[i]), upper[i]));
    evaluator.moveTo(x, new Float64Array(constraintLower.length));
    const jacobian = evaluator.jacobian();
    evaluator.setLagrangian(1, new Float64Array(constraintLower.length).fill(1));
    return {
      hasLinearConstraints: evaluator.hasConstantJacobian,
      isQuadraticProgram: evaluator.hasConstantHessian,
      jacobian,
      hessian: evaluator.hessianCost().entries <= MAX_HESSIAN_ENTRIES ? evaluator.hessian().lower : undefined,
    };
  } finally {
    releaseEvaluator(problem, evaluator);
  }
}

/** What a solve would rewrite. */
export function rewritesOf(problem: Problem): Rewrites {
  const evaluator = acquireEvaluator(problem);
  try {
    return countRewrites(reformulate(createInstance(problem, evaluator, {}), evaluator));
  } finally {
    releaseEvaluator(problem, evaluator);
  }
}

export function entryCount({ rowStarts, rowCount }: CsrPattern): number {
  return rowStarts[rowCount];
}
