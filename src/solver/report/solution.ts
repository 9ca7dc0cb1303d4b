import { addTransposeProduct } from '../../linalg/csr.ts';
import { splitByName } from '../../model/layout.ts';
import type { Layout } from '../../model/problem.ts';
import type { PrimalDual } from '../../model/reformulate/statement.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { REMOVED } from '../problem/reduction.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { Result } from '../result.ts';

type Records = Pick<Result, 'variables' | 'multipliers' | 'boundMultipliers'>;

/** Up to this many names a record costs next to nothing, so it is made at once and shows when it is printed. */
const FEW_NAMES = 16;

/** μ in the objective's units. With no bounds there is no barrier. */
export function userBarrier(form: StandardForm, mu: number): number {
  return form.bounds.count > 0 ? mu / form.objectiveScale : 0;
}

/** The iterate with every variable and row of the instance, in the user's units and signs. The evaluator has to be at its point. */
export function readSolution(iterate: Iterate): PrimalDual {
  const { form, point } = iterate;
  const { variables, rows } = form.reduction;
  const { count, places, signs } = form.bounds;
  const y = new Float64Array(point.constraints.length);
  for (let row = 0; row < rows.length; row++)
    y[rows[row]] = (iterate.y[row] * form.rowScales[row]) / form.objectiveScale;
  const z = variables.length < point.x.length ? fixedMultipliers(iterate, y) : new Float64Array(point.x.length);
  for (let k = 0; k < count && places[k] < variables.length; k++) {
    z[variables[places[k]]] -= (signs[k] * iterate.z[k]) / (form.objectiveScale * form.sizes[places[k]]);
  }
  return { x: point.x.slice(), y, z };
}

/** Adds the vectors by name. A problem from a file has a name for each entry, so its records wait until they are read. */
export function withRecords<T extends PrimalDual>(
  result: T,
  layouts: { variables: Layout; constraints: Layout },
): T & Records {
  defineRecord(result, 'variables', layouts.variables, result.x);
  defineRecord(result, 'multipliers', layouts.constraints, result.y);
  defineRecord(result, 'boundMultipliers', layouts.variables, result.z);
  return result as T & Records;
}

function defineRecord(target: object, key: keyof Records, layout: Layout, flat: Float64Array): void {
  const settle = (): Record<string, Float64Array> => {
    const value = splitByName(layout, flat);
    Reflect.defineProperty(target, key, { value, enumerable: true, configurable: true, writable: true });
    return value;
  };
  if (layout.offsets.length - 1 <= FEW_NAMES) settle();
  else Object.defineProperty(target, key, { get: settle, enumerable: true, configurable: true });
}

/** A fixed variable's multiplier is whatever balances its entry of ∇f + Jᵀy. */
function fixedMultipliers({ form }: Iterate, y: Float64Array): Float64Array {
  const { evaluator, problem } = form.instance;
  const z = new Float64Array(problem.x0.length);
  evaluator.gradient(z);
  if (problem.sense === 'maximize') for (let i = 0; i < z.length; i++) z[i] = -z[i];
  addTransposeProduct(evaluator.jacobian(), y, z);
  for (let i = 0; i < z.length; i++) z[i] = form.reduction.places[i] === REMOVED && Number.isFinite(z[i]) ? -z[i] : 0;
  return z;
}
