import { addScaled, maxNorm } from '../../linalg/vectors.ts';
import type { BarrierRule } from '../barrier/parameter.ts';
import type { Snapshot, State, StepOutcome } from '../iterate/iterate.ts';
import type { Optimality } from '../iterate/residuals.ts';
import type { Systems } from '../kkt/systems.ts';
import { Acceptance } from './filter-acceptance.ts';
import { createDirection, type Direction, Newton } from './newton-direction.ts';

const BACKTRACKING = 0.5;
const MAX_BACKTRACKS = 40;
/** Second-order corrections go on while each cuts the infeasibility to this share. */
const MAX_CORRECTIONS = 4;
const CORRECTION_GAIN = 0.99;
/** A step that the filter refuses is still taken if it cuts the error in the optimality conditions to this share. */
const ERROR_GAIN = 0.9;
/** A change in φ under this share of it may be rounding alone. */
const NOISE_SHARE = 1e-10;
/** A corrected step is tried if the bounds allow it this share of the predictor's length, and this length. */
const CORRECTOR_REACH = 0.9;
const SHORTEST_CORRECTOR = 1e-3;
/** Multipliers seem to diverge past these multiples of the gradient: the first where the constraints already hold. */
const LARGE_MULTIPLIER = 1e6;
const HUGE_MULTIPLIER = 1e8;
const SMALL_RESIDUAL = 1e-8;
/** Past this multiple of the gradient, y gives way to a least-squares estimate that is INFLATION times smaller. */
const SUSPECT_MULTIPLIER = 1e3;
const INFLATION = 10;

/** A Newton step with a filter line search (Wächter and Biegler 2006). */
export class DirectStep {
  readonly newton: Newton;
  readonly acceptance: Acceptance;
  /** The share of the last direction that was taken, and that the bounds allowed. */
  length = 1;
  allowedLength = 1;
  private readonly state: State;
  private readonly optimality: Optimality;
  private readonly rule: BarrierRule;
  private readonly direction: Direction;
  private readonly corrected: Direction;
  private readonly correctedResidual: Float64Array;
  /** ‖y‖∞ when it was last compared with the least-squares estimate. */
  private checkedSize = 0;
  private fallback: Snapshot | undefined;

  constructor(state: State, optimality: Optimality, rule: BarrierRule, systems: Systems) {
    this.state = state;
    this.optimality = optimality;
    this.rule = rule;
    this.newton = new Newton(state, systems);
    this.acceptance = new Acceptance(state.point, state.form.objectiveScale);
    this.direction = createDirection(state);
    this.corrected = createDirection(state);
    this.correctedResidual = new Float64Array(state.y.length);
  }

  take(): StepOutcome {
    const { state, newton, direction } = this;
    state.last.step = 'direct';
    if (this.areMultipliersInflated()) this.deflateMultipliers();
    if (!newton.factor(this.areMultipliersDiverging())) return 'failed';
    if (this.rule.isFree) {
      // A prediction from a factorisation that proved inaccurate is worthless.
      if (!this.predictAndCorrect() || (newton.wasStrengthened && !this.predictAndCorrect())) return 'failed';
      if (this.tryCorrectedStep()) return 'moved';
    }
    newton.aimAtCentre();
    if (!newton.solve(direction)) return 'failed';
    this.acceptance.begin(state.point, state.mu, newton.slope(direction));
    if (state.isNegligible(direction.w)) return this.takeUntested() ? 'negligible' : 'failed';
    return this.search() || this.tryForSmallerError(ERROR_GAIN) ? 'moved' : 'failed';
  }

  /** A shift δ adds to Newton's y, a larger y calls for a larger δ, and the two can drive each other up without end. */
  private areMultipliersInflated(): boolean {
    const limit = Math.max(
      SUSPECT_MULTIPLIER * Math.max(1, this.optimality.gradientNorm),
      INFLATION * this.checkedSize,
    );
    return this.newton.regulariser.primalShift > 0 && maxNorm(this.state.y) > limit;
  }

  private deflateMultipliers(): void {
    const { y } = this.state;
    const inflated = this.correctedResidual;
    inflated.set(y);
    y.fill(0);
    if (!this.newton.estimateMultipliers(maxNorm(inflated) / INFLATION)) y.set(inflated);
    this.checkedSize = maxNorm(y);
    this.optimality.measure();
  }

  /** Where the constraints leave no interior, y grows without end unless the step is regularised. */
  private areMultipliersDiverging(): boolean {
    const { residual, gradientNorm } = this.optimality;
    const limit = residual <= SMALL_RESIDUAL ? LARGE_MULTIPLIER : HUGE_MULTIPLIER;
    return maxNorm(this.state.y) > limit * Math.max(1, gradientNorm);
  }

  private predictAndCorrect(): boolean {
    this.newton.predict(this.rule, this.direction);
    return this.newton.solve(this.direction);
  }

  /** The predictor-corrector direction need not descend, so it gets one trial and no backtracking. */
  private tryCorrectedStep(): boolean {
    const { state, direction, acceptance } = this;
    const length = state.longestStep(direction.w);
    const reach = Math.min(length, state.longestDualStep(direction.z, 1));
    if (reach < CORRECTOR_REACH * this.newton.predictedLength || length < SHORTEST_CORRECTOR) return false;
    if (state.isNegligible(direction.w)) return false;
    acceptance.begin(state.point, state.mu, this.newton.slope(direction));
    if (!state.tryStep(direction.w, length) || !acceptance.accepts(state.trial, length)) return false;
    return this.move(direction, length);
  }

  private search(): boolean {
    const { state, direction, acceptance } = this;
    const longest = state.longestStep(direction.w);
    const { shortestStep } = acceptance;
    let wasBlocked = false;
    for (let cuts = 0, length = longest; cuts <= MAX_BACKTRACKS; cuts++, length *= BACKTRACKING) {
      if (cuts > 0 && (length < shortestStep || state.form.clock.expired)) break;
      if (!state.tryStep(direction.w, length)) continue;
      const isNoise = cuts === 0 && this.isLostInNoise();
      const hasMoved = acceptance.accepts(state.trial, length)
        ? this.move(direction, length)
        : cuts === 0 && (isNoise ? this.tryForSmallerError(1) : this.correct(length));
      if (hasMoved) {
        acceptance.record(state.point, length, wasBlocked);
        return true;
      }
      wasBlocked = acceptance.isBlockedByFilter;
    }
    return false;
  }

  private isLostInNoise(): boolean {
    const { point, trial, mu } = this.state;
    const objective = point.barrierObjective(mu);
    const change = Math.abs(trial.barrierObjective(mu) - objective);
    return change <= NOISE_SHARE * Math.max(1, Math.abs(objective)) && this.optimality.residual <= NOISE_SHARE;
  }

  /** Bends a refused step back towards the constraints (Wächter and Biegler 2006, section 2.4). */
  private correct(firstLength: number): boolean {
    const { state, corrected, correctedResidual: residual } = this;
    const { trial } = state;
    if (trial.infeasibility < state.point.infeasibility || trial.infeasibility === 0) return false;
    residual.set(state.point.residual);
    for (let round = 0, length = firstLength; round < MAX_CORRECTIONS; round++) {
      const before = trial.infeasibility;
      for (let row = 0; row < residual.length; row++) residual[row] = length * residual[row] + trial.residual[row];
      this.newton.solveFor(residual, corrected);
      length = state.longestStep(corrected.w);
      if (!state.tryStep(corrected.w, length)) return false;
      if (this.acceptance.accepts(trial, firstLength)) return this.move(corrected, length);
      if (trial.infeasibility > CORRECTION_GAIN * before) return false;
    }
    return false;
  }

  /** Near a solution, derivatives still show progress that function values have too few digits for. */
  private tryForSmallerError(gain: number): boolean {
    const { state } = this;
    const before = this.barrierError();
    this.fallback ??= state.createSnapshot();
    state.save(this.fallback);
    if (this.takeUntested() && this.barrierError() < gain * before) return true;
    state.restore(this.fallback);
    this.optimality.measure();
    return false;
  }

  private barrierError(): number {
    const { optimality, state } = this;
    optimality.measure();
    return optimality.primalNorm + optimality.dualNorm + Math.abs(optimality.meanProduct - state.mu);
  }

  private takeUntested(): boolean {
    const length = this.state.longestStep(this.direction.w);
    return this.state.tryStep(this.direction.w, length) && this.move(this.direction, length);
  }

  private move(direction: Direction, length: number): boolean {
    const { state } = this;
    this.allowedLength = state.form.bounds.longestStep(state.point.gaps, direction.w, 1);
    if (!state.acceptTrial()) return false;
    state.moveBoundMultipliers(direction.z);
    addScaled(state.y, length, direction.y);
    this.length = length;
    return true;
  }
}
