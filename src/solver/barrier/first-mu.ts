/** Where μ starts. */
import { clamp, dot } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Change } from '../iterate/warm-start.ts';

/** As in Byrd, Hribar and Nocedal 1999, and in Ipopt. */
export const COLD_MU = 0.1;
/** A barrier that outweighs the objective by more than this would have to be climbed in short trust-region steps. */
const LARGEST_BARRIER_TOTAL = 10;
/** A warm start's μ is positive even if the result had none, and a tenth of the cold one at most. */
const LEAST_WARM_MU = 1e-14;
const LARGEST_WARM_MU = 1e-2;
/** The share of the change in a typical distance·z that a warm start's μ is raised to. */
const CHANGE_SHARE = 0.01;

export function coldMuForTrustRegion({ point, z }: Iterate): number {
  return Math.min(COLD_MU, (LARGEST_BARRIER_TOTAL * Math.max(1, Math.abs(point.objective))) / z.length);
}

/** From the `barrier` of an earlier result, which is in the user's units. */
export function resumedMu({ form }: Iterate, barrier: number): number {
  return clamp(barrier * form.objectiveScale, LEAST_WARM_MU, LARGEST_WARM_MU);
}

/** The μ whose central path is nearest to the iterate. */
export function meanProductMu({ point, z }: Iterate): number {
  return dot(point.distances, z) / z.length;
}

/** Large enough for the active set to follow a change in the problem. */
export function muForChange(resumed: number, change: Change): number {
  return clamp(CHANGE_SHARE * change.distance * change.z, resumed, LARGEST_WARM_MU);
}
