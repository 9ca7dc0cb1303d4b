import { solveReals } from '../../linalg/arena.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { StepKind } from '../result.ts';

/** A primal-dual direction. */
export interface Direction {
  readonly w: Float64Array;
  readonly y: Float64Array;
  readonly z: Float64Array;
}

export function createDirection({ size, rowCount, bounds }: StandardForm): Direction {
  return { w: solveReals(size), y: solveReals(rowCount), z: solveReals(bounds.count) };
}

/**
 * - `accepted`: the iterate has moved.
 * - `tiny`: it has moved, but by so little that only the multipliers have really changed.
 * - `rejected`: no trial point was good enough.
 * - `invalid`: there was no step to try, as a factorisation failed or a value was not finite.
 */
export type StepOutcome = 'accepted' | 'tiny' | 'rejected' | 'invalid';

/** What every kind of step says of itself. */
export interface StepReport {
  readonly kind: StepKind;
  readonly outcome: StepOutcome;
  /** The largest change in a variable, as a share of its size. */
  readonly size: number;
  /** The most that was added to a diagonal entry of the Hessian. */
  readonly shift: number;
  readonly cgIterations: number;
  /** The share of the infeasibility that the step removes from the linearised constraints. */
  readonly linearProgress: number;
  /** The share of the direction that lies within the bounds. */
  readonly shareWithinBounds: number;
  /** Negative curvature has led the step, and a bound or the trust region has ended it. */
  readonly followsCurvature: boolean;
  /** A factorisation showed that the Hessian is positive definite along the constraints. */
  readonly showsConvexity: boolean;
  /** Present when the method has no further step to offer. */
  readonly verdict: 'infeasible' | 'stalled' | undefined;
}

export function reportStep(kind: StepKind, outcome: StepOutcome, details: Partial<StepReport> = {}): StepReport {
  return {
    kind,
    outcome,
    size: details.size ?? 0,
    shift: details.shift ?? 0,
    cgIterations: details.cgIterations ?? 0,
    linearProgress: details.linearProgress ?? 1,
    shareWithinBounds: details.shareWithinBounds ?? 1,
    followsCurvature: details.followsCurvature ?? false,
    showsConvexity: details.showsConvexity ?? false,
    verdict: details.verdict,
  };
}

export function hasMoved(outcome: StepOutcome): boolean {
  return outcome === 'accepted' || outcome === 'tiny';
}

/** A function or a derivative is not finite at the start, so there is no iterate to speak of. */
export function isFailedStart({ kind, outcome }: StepReport): boolean {
  return kind === 'start' && outcome === 'invalid';
}
