import { solveReals } from '../../linalg/arena.ts';
import { multiply } from '../../linalg/csr.ts';
import { addScaled, setScaled } from '../../linalg/vectors.ts';
import type { BarrierParameter } from '../barrier/parameter.ts';
import { followPredictor } from '../barrier/predictor.ts';
import { barrierRemainder } from '../barrier/subproblem.ts';
import { LARGEST_BEND, measureAcceleration } from '../iterate/acceleration.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { hasMoved, reportStep, type StepOutcome, type StepReport } from '../iterate/step.ts';
import type { KktSystem } from '../kkt/system.ts';
import type { Globalisation } from './globalisation.ts';
import type { Prediction } from './merit-function.ts';
import { linearInfeasibility, NormalStep } from './normal-step.ts';
import { GOOD_RATIO, scaledNorm } from './region.ts';
import type { SqpModel } from './sqp-model.ts';
import { TangentialStep } from './tangential-step.ts';

/** Each rejection at least halves the radius, so this many shrink it by 1e12 or more. */
const MAX_TRIALS = 40;
/** Chasing a violation under this share of the tolerance only upsets y where the constraints' gradients vanish. */
const NEGLIGIBLE_VIOLATION = 1e-3;

/** One step within the present radius, and what came of it. */
interface Trial {
  readonly outcome: StepOutcome;
  readonly linearProgress: number;
  /** The share of the step that the bounds allow. */
  readonly length: number;
}

/**
 * A step of Byrd–Omojokun trust-region SQP on the barrier subproblem (Byrd, Hribar and Nocedal 1999): a normal step
 * towards the constraints plus a tangential step along them, judged by a merit function.
 */
export class SqpStep {
  private readonly globalisation: Globalisation;
  private readonly model: SqpModel;
  private readonly tolerance: number;
  private readonly normal: NormalStep;
  private readonly tangential: TangentialStep;
  private readonly step: Float64Array;
  private readonly corrected: Float64Array;
  private readonly rows: Float64Array;
  private readonly boundStep: Float64Array;
  private needsNormalStep = true;

  constructor({ form }: Iterate, model: SqpModel, globalisation: Globalisation, tolerance: number) {
    this.model = model;
    this.tolerance = tolerance;
    this.globalisation = globalisation;
    this.normal = new NormalStep(form);
    this.tangential = new TangentialStep(form, model);
    this.step = solveReals(form.size);
    this.corrected = solveReals(form.size);
    this.rows = solveReals(form.rowCount);
    this.boundStep = solveReals(form.bounds.count);
  }

  /** Shrinks the region until a step is accepted. A negligible violation is left alone, unless `isEveryDigitNeeded`. */
  take(iterate: Iterate, barrier: BarrierParameter, isEveryDigitNeeded = false): StepReport {
    const { model, normal, tangential } = this;
    this.needsNormalStep =
      isEveryDigitNeeded || !iterate.residuals.isPrimalFeasible(NEGLIGIBLE_VIOLATION * this.tolerance);
    // Linear rows that already hold need neither a normal step nor a correction, which spares a factorisation.
    const needsLeastNorm = this.needsNormalStep || !iterate.form.instance.evaluator.hasConstantJacobian;
    const leastNormSystem = needsLeastNorm ? model.factorLeastNorm(iterate, barrier.mu) : undefined;
    if ((needsLeastNorm && !leastNormSystem) || !model.update(iterate, barrier.mu))
      return reportStep('trust-region', 'invalid');
    if (barrier.isFree && model.showsConvexity) this.chooseMu(iterate, barrier);
    else barrier.hold();
    const { mu } = barrier;
    this.globalisation.noteSubproblem(iterate, mu);
    if (leastNormSystem) normal.prepare(iterate, leastNormSystem, model.metric);
    tangential.prepare(iterate, mu);

    const details = { shift: model.shift, showsConvexity: model.showsConvexity, cgIterations: 0 };
    for (let trials = 0; trials < MAX_TRIALS && !iterate.form.clock.expired; trials++) {
      const { outcome, linearProgress, length } = this.tryWithinRadius(iterate, mu, leastNormSystem, trials === 0);
      details.cgIterations += tangential.cgIterations;
      if (outcome === 'invalid') break;
      if (!hasMoved(outcome)) continue;
      // A predictor answers a short step with a larger μ by itself, so only a step under a fixed μ can jam.
      const shareWithinBounds = barrier.isFree ? 1 : length;
      const followsCurvature = tangential.ending === 'negative-curvature';
      const size = iterate.sizeOfLastMove();
      return reportStep('trust-region', outcome, {
        ...details,
        linearProgress,
        shareWithinBounds,
        followsCurvature,
        size,
      });
    }
    return reportStep('trust-region', 'rejected', details);
  }

  /** Sets y to the least-squares multipliers, which minimise ‖∇L‖ in the dual of the metric. */
  estimateMultipliers(iterate: Iterate, mu: number): void {
    const { model, corrected: dualResidual } = this;
    const system = iterate.y.length > 0 && model.factorLeastNorm(iterate, mu);
    if (!system) return;
    iterate.updateLagrangianGradient();
    iterate.dualResidual(dualResidual);
    model.projector.multipliers.fill(0);
    model.projector.project(system, dualResidual, this.step);
    addScaled(iterate.y, 1, model.projector.multipliers);
  }

  /** Where the preconditioner is the Hessian itself, one solve with it gives the predictor. */
  private chooseMu(iterate: Iterate, barrier: BarrierParameter): void {
    const { step, rows, boundStep } = this;
    setScaled(step, -1, iterate.lagrangianGradient);
    setScaled(rows, -1, iterate.point.residual);
    this.model.solve(step, rows, step);
    followPredictor(iterate, barrier, { w: step, z: boundStep }, false);
  }

  private tryWithinRadius(
    iterate: Iterate,
    mu: number,
    leastNormSystem: KktSystem | undefined,
    isFirst: boolean,
  ): Trial {
    const { step, normal, tangential } = this;
    const { region, merit } = this.globalisation;
    if (this.needsNormalStep) normal.compute(iterate, region, this.model.showsConvexity, step);
    else step.fill(0);
    tangential.addTo(step, iterate, region);
    const length = iterate.longestStep(step, mu);

    // The merit function cannot judge a tiny step. One that is tiny only because the region has collapsed is of no use.
    if (iterate.isTiny(step)) {
      const isTaken = isFirst && iterate.tryStraightStep(step, length) && this.accept(iterate, mu, length);
      return { outcome: isTaken ? 'tiny' : 'invalid', linearProgress: 1, length };
    }

    const { infeasibility } = iterate.point;
    const size = length * scaledNorm(region.metric, step);
    const gain = infeasibility - linearInfeasibility(iterate, step, length);
    const prediction = merit.predict(
      tangential.modelChange(step, length) + barrierRemainder(iterate, mu, step, length),
      gain,
      tangential.worthOfStraying(iterate, step, length),
    );
    if (iterate.form.hessianKind === 'gauss-newton') this.bendStep(iterate, mu, length);
    const ratio = this.evaluate(iterate, mu, leastNormSystem, length, prediction);
    const isAccepted = ratio >= region.leastRatio && this.accept(iterate, mu, length);
    if (isAccepted) {
      merit.adopt(prediction);
      region.adjust(size, ratio);
    } else region.shrink(size, ratio);
    return {
      outcome: isAccepted ? 'accepted' : 'rejected',
      linearProgress: infeasibility > 0 ? gain / infeasibility : 1,
      length,
    };
  }

  /** Moves the end of a Gauss–Newton step on to its geodesic, unless that bends too much to be trusted so far. */
  private bendStep(iterate: Iterate, mu: number, length: number): void {
    const { step, corrected: correction, tangential } = this;
    const { region } = this.globalisation;
    const { workspace, size, rowCount } = iterate.form;
    const radius = (LARGEST_BEND * scaledNorm(region.metric, step)) / length;
    const gradient = workspace.borrow(size);
    const isFound =
      measureAcceleration(iterate, step, length, gradient, workspace.borrow(rowCount)) &&
      tangential.minimiseFor(iterate, gradient, { metric: region.metric, radius }, correction);
    workspace.giveBack(gradient);
    if (!isFound) return;
    for (let i = 0; i < step.length; i++) correction[i] = step[i] + length * correction[i];
    if (iterate.longestStep(correction, mu) >= length) step.set(correction);
  }

  /** Sets the trial point to the step, or to its second-order correction if that is better, and returns its ρ. */
  private evaluate(
    iterate: Iterate,
    mu: number,
    system: KktSystem | undefined,
    length: number,
    prediction: Prediction,
  ): number {
    const { step, corrected } = this;
    const { merit, region } = this.globalisation;
    if (!iterate.tryStraightStep(step, length)) return Number.NaN;
    const ratio = merit.ratio(iterate, mu, prediction);
    if (ratio >= GOOD_RATIO || !system || iterate.form.instance.evaluator.hasConstantJacobian) return ratio;

    const isCorrected = this.trySecondOrderCorrection(iterate, mu, system, length);
    const correctedRatio = isCorrected ? merit.ratio(iterate, mu, prediction) : Number.NaN;
    if (correctedRatio >= Math.max(ratio, region.leastRatio)) {
      if (length === 1) step.set(corrected);
      return correctedRatio;
    }
    if (ratio >= region.leastRatio) iterate.tryStraightStep(step, length);
    return ratio;
  }

  /** Adds the least step that removes what the linearised constraints missed, which undoes the Maratos effect. */
  private trySecondOrderCorrection(iterate: Iterate, mu: number, system: KktSystem, length: number): boolean {
    const { step, corrected, rows } = this;
    const { form, point, trial } = iterate;
    multiply(form.jacobian, step, rows);
    for (let row = 0; row < rows.length; row++)
      rows[row] = trial.residual[row] - point.residual[row] - length * rows[row];
    this.normal.leastNorm(system, rows, corrected);
    addScaled(corrected, length, step);
    return iterate.tryStraightStep(corrected, iterate.longestStep(corrected, mu));
  }

  /** Moves to the trial point. y takes the least-squares multipliers of the model at the step, which CG has left behind. */
  private accept(iterate: Iterate, mu: number, length: number): boolean {
    const { step, boundStep, model } = this;
    const { form, point, y, z } = iterate;
    form.bounds.multiplierStep(point.distances, z, mu, step, boundStep);
    if (!iterate.acceptTrial()) return false;
    iterate.moveBoundMultipliers(boundStep, mu);
    addScaled(y, length, model.projector.multipliers);
    return true;
  }
}
