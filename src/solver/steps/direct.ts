import type { BarrierRule } from '../barrier.ts';
import type { Optimality } from '../optimality.ts';
import type { Snapshot, State, StepOutcome } from '../state.ts';
import type { Systems } from '../systems.ts';
import { T } from '../tune.ts';
import { addScaled, maxNorm } from '../vectors.ts';
import { Acceptance } from './acceptance.ts';
import { createDirection, type Direction, Newton } from './newton.ts';

const BACKTRACKING = 0.5;
const MAX_BACKTRACKS = 40;
/** Second-order corrections go on while each cuts the infeasibility to this share. */
const MAX_CORRECTIONS = 4;
const CORRECTION_GAIN = 0.99;
/** After so many shortened steps in a row, a few full ones are taken on trust (Chamberlain et al. 1982). */
const WATCHDOG_TRIGGER = 10;
const WATCHDOG_STEPS = 3;
/** A step that the filter refuses is still taken if it cuts the error in the optimality conditions to this share. */
const ERROR_GAIN = 0.9;
/** A change in φ under this share of it may be rounding alone. */
const NOISE_SHARE = 1e-10;

/** A Newton step with a filter line search (Wächter and Biegler 2006). */
export class DirectStep {
  readonly newton: Newton;
  readonly acceptance: Acceptance;
  /** The share of the last direction that was taken. */
  length = 1;
  longest = 1;
  private readonly state: State;
  private readonly optimality: Optimality;
  private readonly rule: BarrierRule;
  private readonly direction: Direction;
  private readonly corrected: Direction;
  private readonly correctedResidual: Float64Array;
  private shortenedRun = 0;
  /** How many more steps the watchdog allows, and the iterate that it would go back to. */
  private trustedSteps = 0;
  private watchedLength = 1;
  private fallback: Snapshot | undefined;
  private damping = 0;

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

  /** While true, μ has to stay as it is. */
  get isOnTrust(): boolean {
    return this.trustedSteps > 0;
  }

  take(): StepOutcome {
    const { state, newton, direction, rule } = this;
    state.last.step = 'direct';
    if (this.isOnTrust && this.continueOnTrust()) return 'moved';
    if (
      !newton.factor(
        this.damping,
        maxNorm(state.y) > (this.optimality.residual <= 1e-8 ? 1e6 : (T.hugeY ?? 1e8)) * Math.max(1, this.optimality.gradientNorm),
      )
    )
      return 'failed';
    if (rule.isFree) {
      newton.predict(rule, direction);
      if (!newton.solve(direction)) return 'failed';
      // A prediction from a factorisation that proved inaccurate is worthless.
      if (newton.wasStrengthened) {
        newton.predict(rule, direction);
        if (!newton.solve(direction)) return 'failed';
      }
      if (T.corr !== 0 && this.tryCorrectedStep()) return 'moved';
    }
    newton.aimAtCentre();
    if (!newton.solve(direction)) return 'failed';
    this.acceptance.begin(state.point, state.mu, newton.slope(direction));
    if (state.isNegligible(direction.w)) return this.takeUntested() ? 'negligible' : 'failed';
    if (this.shortenedRun >= (T.watch ?? WATCHDOG_TRIGGER) && this.startOnTrust()) return 'moved';
    return this.search() || this.tryForSmallerError(ERROR_GAIN) ? 'moved' : 'failed';
  }

  /** The predictor-corrector direction need not descend, so it gets one trial and no backtracking. */
  private tryCorrectedStep(): boolean {
    const { state, direction, acceptance } = this;
    const length = state.longestStep(direction.w);
    if (
      Math.min(length, state.longestDualStep(direction.z, 1)) < (T.corrGain ?? 0.9) * this.newton.predictedLength ||
      length < (T.corrMin ?? 1e-3)
    )
      return false;
    acceptance.begin(state.point, state.mu, this.newton.slope(direction));
    if (state.isNegligible(direction.w)) return false;
    if (!state.tryStep(direction.w, length) || !acceptance.accepts(state.trial, length)) return false;
    this.shortenedRun = 0;
    this.damping = 0;
    return this.move(direction, length);
  }

  private search(): boolean {
    const { state, direction, acceptance } = this;
    const longest = state.longestStep(direction.w);
    const { shortestStep } = acceptance;
    let wasBlocked = false;
    for (let cuts = 0, length = longest; cuts <= (T.maxCuts ?? MAX_BACKTRACKS); cuts++, length *= BACKTRACKING) {
      if (cuts > 0 && (length < shortestStep || state.form.clock.expired)) break;
      if (!state.tryStep(direction.w, length)) continue;
      const isNoise = cuts === 0 && this.isLostInNoise();
      const hasMoved = acceptance.accepts(state.trial, length)
        ? this.move(direction, length)
        : cuts === 0 && (isNoise ? this.tryForSmallerError(1) : this.correct(length));
      if (hasMoved) {
        acceptance.record(state.point, length, wasBlocked);
        this.shortenedRun = cuts > 0 ? this.shortenedRun + 1 : 0;
        if (T.damp)
          this.damping =
            cuts >= T.damp ? Math.max(this.newton.regulariser.primalShift, 1e-6) * 2 ** Math.min(cuts - 1, 5) : 0;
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
    return (
      change <= (T.noise ?? NOISE_SHARE) * Math.max(1, Math.abs(objective)) &&
      this.optimality.residual <= (T.noise ?? NOISE_SHARE)
    );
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
    state.save(this.spareSnapshot());
    if (this.takeUntested() && this.barrierError() < gain * before) return true;
    this.goBack();
    return false;
  }

  private barrierError(): number {
    const { optimality, state } = this;
    optimality.measure();
    return optimality.primalNorm + optimality.dualNorm + Math.abs(optimality.meanProduct - state.mu);
  }

  private startOnTrust(): boolean {
    this.shortenedRun = 0;
    this.rule.fallBack();
    this.state.save(this.spareSnapshot());
    this.acceptance.begin(this.state.point, this.state.mu, this.newton.slope(this.direction));
    this.watchedLength = this.state.longestStep(this.direction.w);
    if (!this.takeUntested()) return false;
    this.trustedSteps = WATCHDOG_STEPS;
    this.judgeTrust();
    return true;
  }

  private continueOnTrust(): boolean {
    const { newton } = this;
    newton.aimAtCentre();
    if (--this.trustedSteps > 0 && newton.factor() && newton.solve(this.direction) && this.takeUntested()) {
      this.judgeTrust();
      return true;
    }
    this.trustedSteps = 0;
    this.goBack();
    return false;
  }

  private judgeTrust(): void {
    if (!this.acceptance.accepts(this.state.point, this.watchedLength)) return;
    this.acceptance.record(this.state.point, this.watchedLength, false);
    this.trustedSteps = 0;
  }

  private spareSnapshot(): Snapshot {
    this.fallback ??= this.state.createSnapshot();
    return this.fallback;
  }

  private goBack(): void {
    this.state.restore(this.spareSnapshot());
    this.optimality.measure();
  }

  private takeUntested(): boolean {
    const length = this.state.longestStep(this.direction.w);
    return this.state.tryStep(this.direction.w, length) && this.move(this.direction, length);
  }

  private move(direction: Direction, length: number): boolean {
    const { state } = this;
    if (!state.acceptTrial()) return false;
    const dualLength = state.moveBoundMultipliers(direction.z);
    addScaled(
      state.y,
      T.yStep === 1 ? dualLength : T.yStep === 2 ? 1 : T.yStep === 3 ? Math.max(length, dualLength) : length,
      direction.y,
    );
    this.length = length;
    this.longest = state.form.bounds.longestStep(state.trial.gaps, direction.w, 1);
    if (T.debug)
      console.log(
        '   alpha',
        length.toExponential(1),
        dualLength.toExponential(1),
        this.rule.isFree ? 'free' : '',
        'gamma',
        this.newton.regulariser.dualShift.toExponential(0),
        'cuts',
        this.shortenedRun,
        'y',
        state.y.reduce((a, b) => Math.max(a, Math.abs(b)), 0).toExponential(1),
        'theta',
        state.point.infeasibility.toExponential(2),
      );
    return true;
  }
}
