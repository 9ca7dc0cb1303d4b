/** What an iteration costs on a network, which decides how it is trained. */
import type { Graph, Stage } from '../model/graph/graph.ts';
import type { SolveOptions } from '../solver/problem/options.ts';

/** Up to this much work, an iteration with the Hessian takes milliseconds, and nothing beats it. */
const CHEAP_WORK = 1e7;
/** Past this much it takes many seconds. */
export const AFFORDABLE_WORK = 2e9;

/**
 * For the solver on a large network. Merely sizing up its Hessian takes more memory than the whole solve. Its diagonal
 * is a poor preconditioner, and a barrier that falls fast pins the weights to a curved constraint too soon.
 */
const MATRIX_FREE: SolveOptions = { method: 'trust-region', preconditioner: 'identity', barrierRule: 'classic' };

/** The multiplications in the dense products. */
export function forwardPassWork({ stages }: Graph): number {
  return stages.reduce((sum, stage) => sum + (stage.kind === 'product' ? stage.size * stage.inner : 0), 0);
}

/** Without hidden layers, Newton's method needs few iterations, so it keeps its lead until they are very dear. */
export function isWorthDescending(graph: Graph): boolean {
  return hessianWork(graph) > (graph.stages.some(isHiddenLayer) ? CHEAP_WORK : AFFORDABLE_WORK);
}

export function withSolverDefaults(graph: Graph, options: SolveOptions): SolveOptions {
  if (options.method === 'direct' || hessianWork(graph) <= AFFORDABLE_WORK) return options;
  const given = Object.entries(options).filter(
    ([name, value]) => value !== undefined && !(name === 'method' && value === 'auto'),
  );
  return { ...MATRIX_FREE, ...Object.fromEntries(given) };
}

/** Roughly, the Hessian of dense layers takes one pass through them for each weight. */
function hessianWork(graph: Graph): number {
  return forwardPassWork(graph) * graph.variableCount;
}

function isHiddenLayer(stage: Stage): boolean {
  return (
    stage.kind === 'product' && stage.size > 1 && stage.left instanceof Int32Array && stage.right instanceof Int32Array
  );
}
