import { LimitError } from '../errors.ts';
import type { Settings } from './options.ts';
import type { Result } from './result.ts';
import type { State } from './state.ts';
import type { Preconditioner } from './steps/barrier-model.ts';
import type { Systems } from './systems.ts';
import { T } from './tune.ts';

/** A Hessian of more entries than this is never assembled unless that is asked for. */
const MAX_HESSIAN_ENTRIES = 1e8;
/** A direct step of up to this many flops is always affordable. */
const CHEAP_FLOPS = 2e10;
/** Past that, it may cost as many flops as this many passes over the problem's nonzeros, about what CG would. */
const FLOPS_PER_NONZERO = 1e5;
const CHEAP_ASSEMBLY_FLOPS = 2e9;
const BYTES_PER_GIGABYTE = 2 ** 30;

/** What `auto` comes to for one problem. */
export interface Plan {
  readonly method: Result['method'];
  readonly preconditioner: Preconditioner;
  /** The KKT matrix with the Hessian in it is to be factorised. */
  readonly usesHessian: boolean;
}

export function choosePlan({ method, preconditioner }: Settings, state: State, systems: Systems): Plan {
  const isDemanded = method === 'direct' || preconditioner === 'sparse';
  const isWanted = method === 'auto' || preconditioner === 'auto';
  if (isDemanded) demandHessian(state, systems);
  const usesHessian = isDemanded || (isWanted && isHessianAffordable(state, systems));
  return {
    method: usesHessian && method !== 'trust-region' ? 'direct' : 'trust-region',
    preconditioner: preconditioner === 'auto' ? (usesHessian ? 'sparse' : 'diagonal') : preconditioner,
    usesHessian,
  };
}

function isHessianAffordable({ form }: State, systems: Systems): boolean {
  const assembly = form.instance.evaluator.hessianCost();
  if (!(assembly.entries <= MAX_HESSIAN_ENTRIES && assembly.flops <= (T.assembly ?? CHEAP_ASSEMBLY_FLOPS)))
    return false;
  const { analysis, lower } = systems.hessianPattern;
  if (T.debug === 3) console.log('PLAN asm', assembly.flops.toExponential(1), 'nnz', lower.columns.length.toExponential(1), 'flops', analysis.flops.toExponential(1), 'diag', systems.diagonalPattern.analysis.flops.toExponential(1), 'diagL', systems.diagonalPattern.analysis.factorEntries.toExponential(1), form.size);
  if (!analysis.fitsInMemory) return false;
  if (analysis.flops <= Math.max(T.cheap ?? CHEAP_FLOPS, FLOPS_PER_NONZERO * lower.columns.length)) return true;
  // Projections need a factorisation too, so CG gains nothing where the constraints cause the fill.
  return analysis.flops <= 10 * systems.diagonalPattern.analysis.flops;
}

function demandHessian({ form }: State, systems: Systems): void {
  const advice = "leave method and preconditioner at 'auto', which do without it";
  const { entries } = form.instance.evaluator.hessianCost();
  if (entries === Infinity) throw new LimitError(`this problem's Hessian cannot be assembled as a matrix: ${advice}`);
  if (entries > MAX_HESSIAN_ENTRIES)
    throw new LimitError(`the Hessian would have about ${entries.toExponential(1)} entries: ${advice}`);
  const { bytes, fitsInMemory } = systems.hessianPattern.analysis;
  if (fitsInMemory) return;
  const gigabytes = (bytes / BYTES_PER_GIGABYTE).toFixed(1);
  throw new LimitError(
    `the factor of the KKT matrix needs ${gigabytes} GB, more than WebAssembly can address: ${advice}`,
  );
}
