/**
 * Derivatives of a solution by the parameters p, from implicit differentiation of the KKT conditions (Fiacco 1976),
 * in reverse mode (Amos and Kolter 2017). For a weight w on x,
 *
 *     [ H + Σ  Jᵀ ] [u]   [w]
 *     [ J      −D ] [v] = [0],      ∇ₚ(wᵀx) = −∇ₚₓL·u − ∇ₚ(c − side)ᵀ·v,
 *
 * with Σ = |z| / distance for bounds and D = distance / |y| for rows. These are the barrier's own terms, so no active set has
 * to be guessed: they hold a variable or row that presses on its side, and give a weakly active one a derivative
 * between its two one-sided ones.
 */
import { acquireEvaluator, compileGraph, type GraphEvaluator, releaseEvaluator } from '../model/compile.ts';
import { type Graph, NO_SLOT } from '../model/graph/graph.ts';
import { graphOf, objectiveSign, type PrimalDual, type Statement } from '../model/reformulate/statement.ts';
import { type Adjoints, SensitivitySystem } from './system.ts';

/** A KKT point of a smooth problem, whose statement has the parameters at which it was found. */
export interface Solution extends PrimalDual {
  readonly statement: Statement;
}

interface Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/**
 * A side whose barrier curvature is below this, for a change of the value's own size, is ignored. Along a direction
 * in which the problem is flat, it would otherwise be the only curvature, and its inverse would be the derivative.
 */
const NEGLIGIBLE_CURVATURE = 1e-4;

/** Serves any number of solutions. The set-up for each graph waits for the first, and is then kept. */
export class Sensitivity {
  private readonly setUps = new WeakMap<Graph, { system: SensitivitySystem; joint: GraphEvaluator }>();

  /** The gradient of weightsᵀ·x by the flat parameters. Weights that are left off are zero. An entry that does not exist is NaN or infinite. */
  pullBack(solution: Solution, weights: Float64Array): Float64Array {
    const { problem, parameters } = solution.statement;
    if (weights.every((weight) => weight === 0)) return new Float64Array(parameters.length);
    const graph = graphOf(problem);
    const setUp = this.setUps.get(graph) ?? {
      system: new SensitivitySystem(),
      joint: compileGraph(withParametersAsVariables(graph)),
    };
    this.setUps.set(graph, setUp);
    const adjoints = solveAdjoints(setUp.system, solution, weights);
    return adjoints ? differentiateByParameters(setUp.joint, solution, adjoints) : parameters.map(() => Number.NaN);
  }
}

function solveAdjoints(
  system: SensitivitySystem,
  { x, y, z, statement }: Solution,
  weights: Float64Array,
): Adjoints | undefined {
  const { problem, parameters, constraintLower, constraintUpper } = statement;
  const evaluator = acquireEvaluator(problem);
  try {
    const sides = { lower: constraintLower.slice(), upper: constraintUpper.slice() };
    const constraints = new Float64Array(y.length);
    evaluator.setParameters(parameters, sides.lower, sides.upper);
    evaluator.moveTo(x, constraints);
    evaluator.setLagrangian(objectiveSign(problem), y);
    return system.solve(evaluator, stiffnesses(x, z, statement), stiffnesses(constraints, y, sides), weights);
  } finally {
    releaseEvaluator(problem, evaluator);
  }
}

function differentiateByParameters(
  joint: GraphEvaluator,
  { x, y, statement }: Solution,
  { u, v }: Adjoints,
): Float64Array {
  const { problem, parameters } = statement;
  const { sides } = graphOf(problem);
  const [point, curvature, slope] = [0, 1, 2].map(() => new Float64Array(joint.variableCount));
  const rowWeights = new Float64Array(joint.constraintCount);
  point.set(x);
  point.set(parameters, x.length);
  joint.moveTo(point, rowWeights);

  rowWeights.fill(0).set(y);
  joint.setLagrangian(objectiveSign(problem), rowWeights);
  point.fill(0).set(u);
  joint.hessianTimes(point, curvature);

  rowWeights.set(v);
  for (let row = 0; sides && row < y.length; row++) {
    const isUpper = y[row] > 0;
    if ((isUpper ? sides.upper : sides.lower)[row] === NO_SLOT) continue;
    rowWeights[(isUpper ? 2 : 1) * y.length + row] = -v[row];
  }
  joint.jacobianTransposeTimes(rowWeights, slope);
  return parameters.map((_, k) => 0 - curvature[x.length + k] - slope[x.length + k]);
}

/** |multiplier| / distance to the side that each multiplier points at: 0 for a value that is free, Infinity for one held. */
function stiffnesses(values: Float64Array, multipliers: Float64Array, { lower, upper }: Box): Float64Array {
  return values.map((value, i) => {
    if (lower[i] === upper[i]) return Infinity;
    if (multipliers[i] === 0) return 0;
    const distance = multipliers[i] > 0 ? upper[i] - value : value - lower[i];
    const stiffness = distance > 0 ? Math.abs(multipliers[i]) / distance : Infinity;
    return stiffness * Math.max(1, value * value) < NEGLIGIBLE_CURVATURE ? 0 : stiffness;
  });
}

/** The same functions of (x, p). Where sides follow the parameters, the lower and then the upper are further rows. */
function withParametersAsVariables({ sides, ...graph }: Graph): Graph {
  // A fixed side is never given a weight, so any slot can stand for it.
  const sideSlots = sides ? [...sides.lower, ...sides.upper].map((slot) => (slot === NO_SLOT ? 0 : slot)) : [];
  return {
    ...graph,
    variableCount: graph.variableCount + graph.parameterCount,
    parameterCount: 0,
    constraints: Int32Array.from([...graph.constraints, ...sideSlots]),
  };
}
