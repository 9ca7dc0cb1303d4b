import type { BarrierParameter } from '../barrier/parameter.ts';
import { barrierSlope, riseToTrial } from '../barrier/subproblem.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { StepOutcome, StepReport } from '../iterate/step.ts';
import type { InertiaCorrection } from '../kkt/inertia-correction.ts';
import type { KktSystems } from '../kkt/systems.ts';
import { extrapolate } from '../newton/extrapolation.ts';
import { type Move, moveToTrial, moveUntested, reportMove, WHOLE_MOVE } from '../newton/move.ts';
import { areMultipliersDiverging } from '../newton/multiplier-estimate.ts';
import { NewtonStep } from '../newton/newton-step.ts';
import { isLostInNoise, isLostInSampledNoise } from '../newton/noise.ts';
import { ArcCorrection } from './arc-correction.ts';
import { isGainBought, isLossWasted } from './bargains.ts';
import { BentPath } from './bent-path.ts';
import { FilterAcceptance, type Judgement } from './filter-acceptance.ts';
import { GeodesicSearch } from './geodesic-search.ts';
import { SecondOrderCorrection } from './second-order-correction.ts';

/** The length is halved, as in the paper. At a feasible point the filter sets no least length, so 2⁻⁴⁰ ≈ 1e-12 does. */
const BACKTRACKING = 0.5;
const MAX_BACKTRACKS = 40;
/** When the search fails, the full step is still taken if it cuts the subproblem's KKT error to this share. */
const ERROR_GAIN = 0.9;
/** A few cuts are common, and not worth an evaluation to see if noise is their cause. */
const CUTS_BEFORE_SAMPLING = 3;

/** A primal-dual Newton step under a filter line search (Wächter and Biegler 2006). */
export class DirectStep extends NewtonStep {
  readonly acceptance: FilterAcceptance;
  private readonly geodesic: GeodesicSearch | undefined;
  private correction: SecondOrderCorrection | undefined;
  private arc: ArcCorrection | undefined;
  private path: BentPath | undefined;

  constructor({ form, point }: Iterate, systems: KktSystems, correction: InertiaCorrection) {
    super(form, systems, correction);
    this.acceptance = new FilterAcceptance(point);
    this.geodesic = form.instance.remainder && new GeodesicSearch(this.newton, this.acceptance);
  }

  take(iterate: Iterate, barrier: BarrierParameter): StepReport {
    const { newton, direction } = this;
    this.reviewMultipliers(iterate, barrier.mu);
    const dampedMove = this.tryDampedStep(iterate, barrier);
    if (dampedMove) return this.report(iterate, 'accepted', dampedMove);
    if (!this.factor(iterate, barrier.mu)) return this.report(iterate, 'invalid');

    if (this.balance.take(iterate, direction)) {
      this.acceptance.setLimits(iterate.point);
      return this.report(iterate, 'accepted', WHOLE_MOVE);
    }
    if (barrier.isFree) {
      const correction = this.corrector.find(iterate, barrier, direction);
      if (correction === 'failed') return this.report(iterate, 'invalid');
      const move = correction === 'found' && this.tryCorrector(iterate, barrier.mu);
      if (move) return this.report(iterate, 'accepted', move);
    }

    const { mu } = barrier;
    if (!newton.solveCentred(iterate, mu, direction)) return this.report(iterate, 'invalid');
    this.acceptance.begin(iterate.point, mu, barrierSlope(iterate, direction.w, mu));
    if (iterate.isTiny(direction.w)) {
      const move = moveUntested(iterate, mu, direction);
      return this.report(iterate, move ? 'tiny' : 'invalid', move);
    }
    const move = this.backtrack(iterate, mu) ?? this.errorTest.takeIfErrorFalls(iterate, mu, direction, ERROR_GAIN);
    return this.report(iterate, move ? 'accepted' : 'rejected', move);
  }

  /** The Newton step that is left after the last step, by that step's factorisation. */
  estimateRemainingStep(iterate: Iterate): Float64Array {
    this.newton.solveSimplified(iterate, this.direction);
    return this.direction.w;
  }

  /** Undefined unless the Hessian is that of Gauss–Newton, and a Levenberg–Marquardt step with it is accepted. */
  private tryDampedStep(iterate: Iterate, barrier: BarrierParameter): Move | undefined {
    const { geodesic, direction } = this;
    if (iterate.form.hessianKind !== 'gauss-newton') return void geodesic?.relax();
    const length = geodesic?.search(iterate, barrier, direction, areMultipliersDiverging(iterate));
    if (length === undefined) return undefined;
    return moveToTrial(iterate, barrier.mu, direction, extrapolate(iterate, barrier.mu, direction.w, length));
  }

  private tryCorrector(iterate: Iterate, mu: number): Move | undefined {
    const { direction, acceptance } = this;
    const length = iterate.longestStep(direction.w, mu);
    acceptance.begin(iterate.point, mu, barrierSlope(iterate, direction.w, mu));
    const isAccepted = iterate.tryStep(direction.w, length) && this.judge(iterate, mu, length) === 'accepted';
    return isAccepted ? this.lengthenAndMove(iterate, mu, length) : undefined;
  }

  private backtrack(iterate: Iterate, mu: number): Move | undefined {
    const { direction, acceptance, errorTest } = this;
    const { shortestStep } = acceptance;
    let length = iterate.longestStep(direction.w, mu);
    let firstRise = Infinity;
    let wasFiltered = false;
    for (let cuts = 0; cuts <= MAX_BACKTRACKS; cuts++, length *= BACKTRACKING) {
      if (cuts > 0 && (length < shortestStep || iterate.form.clock.expired)) break;
      if (cuts === CUTS_BEFORE_SAMPLING && isLostInSampledNoise(iterate, mu, firstRise, direction.w, length)) {
        const move = errorTest.takeIfErrorFalls(iterate, mu, direction);
        if (move) return move;
      }
      if (!iterate.tryStep(direction.w, length)) continue;
      if (cuts === 0) firstRise = riseToTrial(iterate, mu);
      let judgement = this.judge(iterate, mu, length);
      let move: Move | undefined;
      if (judgement === 'accepted') move = this.lengthenAndMove(iterate, mu, length);
      else if (cuts === 0 && isLostInNoise(iterate, mu, firstRise))
        move = errorTest.takeIfErrorFalls(iterate, mu, direction);
      else if (cuts === 0 && SecondOrderCorrection.isDue(iterate)) {
        this.correction ??= new SecondOrderCorrection(iterate.form, this.newton, acceptance);
        judgement = this.correction.apply(iterate, mu, length, judgement);
        const corrected = this.correction.direction;
        if (judgement === 'accepted' && !isGainBought(iterate, mu, direction))
          move = moveToTrial(iterate, mu, corrected, iterate.longestStep(corrected.w, mu));
      } else move = this.followArc(iterate, mu, length);
      if (move) {
        acceptance.record(iterate.point, length, wasFiltered);
        return move;
      }
      wasFiltered = judgement === 'filtered';
    }
    return undefined;
  }

  private followArc(iterate: Iterate, mu: number, cut: number): Move | undefined {
    if (iterate.form.instance.evaluator.hasConstantJacobian) return undefined;
    this.arc ??= new ArcCorrection(iterate.form, this.newton, this.acceptance);
    const length = this.arc.apply(iterate, mu, this.direction.w, cut);
    if (length === undefined || isGainBought(iterate, mu, this.direction)) return undefined;
    return moveToTrial(iterate, mu, this.arc.direction, length);
  }

  private judge(iterate: Iterate, mu: number, length: number): Judgement {
    const { acceptance, direction } = this;
    const judgement = acceptance.judge(iterate.trial, length);
    if (judgement !== 'accepted') return judgement;
    const isBadBargain = isGainBought(iterate, mu, direction) || isLossWasted(iterate, mu, direction, acceptance.slope);
    return isBadBargain ? 'worse' : judgement;
  }

  /** Moves to an accepted trial point, or to a lower one beyond it. */
  private lengthenAndMove(iterate: Iterate, mu: number, length: number): Move | undefined {
    const { direction } = this;
    if (this.newton.isBlocked(length) && length === iterate.longestStep(direction.w, mu)) {
      this.path ??= new BentPath(iterate.form);
      const longer = this.path.follow(iterate, mu, direction, length);
      if (longer > length) return moveToTrial(iterate, mu, this.path.direction, longer);
    }
    return moveToTrial(iterate, mu, direction, extrapolate(iterate, mu, direction.w, length));
  }

  private report(iterate: Iterate, outcome: StepOutcome, move?: Move): StepReport {
    return reportMove('direct', outcome, iterate, this.newton, move);
  }
}
