import { clamp, dot, norm, setScaled } from '../../linalg/vectors.ts';
import type { BarrierParameter } from '../barrier/parameter.ts';
import { barrierSlope } from '../barrier/subproblem.ts';
import { LARGEST_BEND, measureAcceleration } from '../iterate/acceleration.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Direction } from '../iterate/step.ts';
import type { NewtonDirection } from '../newton/newton-direction.ts';
import { isGainBought } from './bargains.ts';
import type { FilterAcceptance } from './filter-acceptance.ts';

/** Beside the slope that the objective is scaled to, this holds back only the variables that it hardly feels. */
const FIRST_DAMPING = 1;
/** After a whole step λ falls tenfold, as in Marquardt 1963, and by as much as the bend where the path was nearly straight. */
const SLOWEST_FALL = 0.1;
const FASTEST_FALL = 1e-3;
const RISE = 4;
/** A cut costs an evaluation and a new λ a factorisation, but only a new λ can turn a direction that is wrong. */
const SHORTEST_SHARE = 0.25;
/** Each rise about halves the step. One that leaves more than this share of it shows that the rows set its length. */
const UNDAMPED_SHARE = 0.9;
const MAX_RISES = 12;

/** Levenberg–Marquardt steps on a sum of squares: Gauss–Newton directions damped by λ, each followed along its geodesic. */
export class GeodesicSearch {
  private readonly newton: NewtonDirection;
  private readonly acceptance: FilterAcceptance;
  private damping = FIRST_DAMPING;

  constructor(newton: NewtonDirection, acceptance: FilterAcceptance) {
    this.newton = newton;
    this.acceptance = acceptance;
  }

  /** To be called for each step that is taken without it. */
  relax(): void {
    this.damping *= SLOWEST_FALL;
  }

  /** Raises λ until a point is accepted, and leaves that as the trial point. Returns its length along `direction`. */
  search(
    iterate: Iterate,
    barrier: BarrierParameter,
    direction: Direction,
    needsDualShift: boolean,
  ): number | undefined {
    const { newton } = this;
    for (let rises = 0, damping = this.damping, lastSize = Infinity; rises <= MAX_RISES; rises++) {
      if (!newton.factor(iterate, barrier.mu, needsDualShift, damping)) break;
      if (barrier.isFree && rises === 0) newton.predict(iterate, barrier, direction);
      if (!newton.solveCentred(iterate, barrier.mu, direction)) break;
      const size = norm(direction.w);
      if (size > UNDAMPED_SHARE * lastSize) break;
      lastSize = size;
      const slope = barrierSlope(iterate, direction.w, barrier.mu);
      const chord = iterate.form.workspace.borrow(iterate.form.size);
      const length = this.followPath(iterate, barrier.mu, direction, slope, damping, chord);
      iterate.form.workspace.giveBack(chord);
      if (length !== undefined) return length;
      // A damping is felt once it is as large as the curvature along the step.
      damping = Math.max(RISE * damping, Math.abs(slope) / dot(direction.w, direction.w));
    }
    return undefined;
  }

  /** `chord` is room for d + α·c, where c is the correction. What is borrowed here goes back with it. */
  private followPath(
    iterate: Iterate,
    mu: number,
    direction: Direction,
    slope: number,
    damping: number,
    chord: Float64Array,
  ): number | undefined {
    const { acceptance } = this;
    const { workspace, size, rowCount } = iterate.form;
    const correction = workspace.borrow(size);
    const rows = workspace.borrow(rowCount);
    const longest = iterate.longestStep(direction.w, mu);
    if (!measureAcceleration(iterate, direction.w, longest, correction, rows)) return undefined;
    setScaled(correction, -1, correction);
    this.newton.solveInPlace(correction, rows);
    const bend = norm(correction) / norm(direction.w);
    acceptance.begin(iterate.point, mu, slope);
    for (let share = Math.min(1, LARGEST_BEND / bend / longest); share >= SHORTEST_SHARE; share /= 2) {
      for (let i = 0; i < chord.length; i++) chord[i] = direction.w[i] + share * longest * correction[i];
      const length = Math.min(share * longest, iterate.longestStep(chord, mu));
      if (!iterate.tryStep(chord, length) || acceptance.judge(iterate.trial, length) !== 'accepted') continue;
      if (isGainBought(iterate, mu, direction)) continue;
      acceptance.record(iterate.trial, length, false);
      this.damping = share < 1 ? damping : damping * clamp(bend, FASTEST_FALL, SLOWEST_FALL);
      direction.w.set(chord);
      return length;
    }
    return undefined;
  }
}
