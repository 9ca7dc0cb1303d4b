/** The first damping and penalty weights. Both follow the units of the loss and of each named constraint. */
import { dot, norm, scatter } from '../linalg/vectors.ts';
import type { GraphEvaluator } from '../model/compile.ts';
import type { GeneralisedGaussNewton } from '../model/derivatives/hessian/gauss-newton.ts';
import type { Layout } from '../model/problem.ts';

/** The rows of one named constraint, were they all active, would have this multiple of the curvature of the loss. */
const STIFFNESS = 3;
const PROBES = 2;

/** The evaluator is at x. Traces are estimated from products with random signs (Hutchinson 1990). */
export function firstWeights(
  evaluator: GraphEvaluator,
  matrix: GeneralisedGaussNewton,
  x: Float64Array,
  { offsets }: Layout,
): { damping: number; weights: Float64Array } {
  const product = new Float64Array(x.length);
  const tangents = new Float64Array(evaluator.constraintCount);
  const weights = new Float64Array(evaluator.constraintCount);
  const rowSquares = new Float64Array(evaluator.constraintCount);
  let trace = 0;
  matrix.update(1);
  for (let round = 0; round < PROBES; round++) {
    const signs = x.map((_, i) => Math.sign(scatter(i, round)));
    matrix.multiply(signs, weights, product);
    trace += dot(signs, product) / PROBES;
    evaluator.jacobianTimes(signs, tangents);
    for (const [row, tangent] of tangents.entries()) rowSquares[row] += (tangent * tangent) / PROBES;
  }
  // A loss with no curvature gets that which makes a step along its gradient as long as x.
  evaluator.gradient(product);
  const curvature = Math.max(trace, norm(product) / Math.max(1, norm(x))) || 1;
  for (let block = 0; block + 1 < offsets.length; block++) {
    const [from, to] = offsets.subarray(block);
    const blockTrace = rowSquares.subarray(from, to).reduce((sum, square) => sum + square, 0);
    weights.fill((STIFFNESS * curvature) / (blockTrace || to - from), from, to);
  }
  return { damping: curvature / x.length, weights };
}
