import { solveReals } from '../../linalg/arena.ts';
import { multiply } from '../../linalg/csr.ts';
import { addScaled, dot, setScaled } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { reportStep, type StepReport } from '../iterate/step.ts';
import { InertiaCorrection } from '../kkt/inertia-correction.ts';
import type { KktSystem } from '../kkt/system.ts';
import type { KktSystems } from '../kkt/systems.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import { FeasibilitySubproblem, FRACTION_TO_BOUNDARY } from './subproblem.ts';

/** Gauss–Newton serves while each step takes this share off ‖r‖², and Newton otherwise (Fletcher and Xu 1987). */
const GAUSS_NEWTON_GAIN = 0.2;
/** The damping λ starts small, so that the first trial is close to a Gauss–Newton step. */
const FIRST_DAMPING = 1e-6;
/** λ falls as in Marquardt 1963, and rises by the factor that each backtrack takes off the step. */
const DAMPING_FALL = 0.1;
const DAMPING_RISE = 4;
/** A damping is felt once it is this share of the curvature along the step. */
const FELT_SHARE = 0.1;
/** The usual thresholds on the ratio of actual to predicted reduction: any real gain is taken, and a quarter is poor. */
const ACCEPTED_RATIO = 1e-4;
const POOR_RATIO = 0.25;
const GOOD_RATIO = 0.75;
/** A backtrack costs an evaluation and a new λ a factorisation, so each λ gets a few backtracks. */
const MAX_BACKTRACKS = 3;
/** Each failed λ is followed by one 256 times larger, so this many span all that is of use. */
const MAX_DAMPINGS = 20;
/** ‖r‖ is at its least when so many steps in a row promise less than this share of it, which is close to rounding. */
const SETTLED_SHARE = 1e-11;
const SETTLED_STEPS = 3;

/** The slope and curvature of the subproblem's model along a step. */
interface Model {
  readonly slope: number;
  readonly curvature: number;
}

/**
 * Levenberg–Marquardt steps on the feasibility subproblem. With ρ = ‖r‖, each solves
 *
 *     [ (H + Σ + λI)/ρ    Aᵀ ] [ d ]     [ ν∇barrier/ρ ]
 *     [ A               −ρI  ] [ v ] = − [ r           ]
 *
 * so dependent rows and more rows than unknowns need no care.
 */
export class LevenbergMarquardt {
  private readonly systems: KktSystems;
  private readonly usesHessian: boolean;
  private readonly subproblem: FeasibilitySubproblem;
  private readonly correction = new InertiaCorrection();
  private readonly gradient: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly step: Float64Array;
  private readonly work: Float64Array;
  private readonly rows: Float64Array;
  /** A·step */
  private readonly change: Float64Array;
  private damping = 0;
  private isGaussNewton = true;
  private settledSteps = 0;

  constructor(form: StandardForm, systems: KktSystems, usesHessian: boolean) {
    this.systems = systems;
    this.usesHessian = usesHessian;
    this.subproblem = new FeasibilitySubproblem(form);
    this.gradient = solveReals(form.size);
    this.diagonal = solveReals(form.size);
    this.step = solveReals(form.size);
    this.work = solveReals(form.size);
    this.rows = solveReals(form.rowCount);
    this.change = solveReals(form.rowCount);
  }

  begin(iterate: Iterate): void {
    this.subproblem.begin(iterate);
    this.damping = FIRST_DAMPING * Math.min(1, iterate.point.infeasibility);
    this.isGaussNewton = true;
    this.settledSteps = 0;
  }

  /** Raises λ until a step is accepted. None is where the violation cannot be lowered any more. */
  take(iterate: Iterate, mu: number): StepReport {
    const { subproblem } = this;
    const squaredNorm = iterate.point.infeasibility ** 2;
    const negligible = SETTLED_SHARE * squaredNorm;
    subproblem.limitWeight(iterate.point);
    const system = this.loadSystem(iterate);
    for (let round = 0; round < MAX_DAMPINGS && this.settledSteps < SETTLED_STEPS; round++) {
      const model = this.computeStep(iterate, mu, system);
      if (!model) return reportStep('feasibility', 'invalid');
      const shift = this.damping + this.correction.primalShift * iterate.point.infeasibility;
      const isHeldByBarrier = -model.slope < subproblem.totalWeight && subproblem.totalWeight > negligible;
      const isAccepted = this.search(iterate, system, model);
      if (isHeldByBarrier) subproblem.lowerWeight();
      this.settledSteps = !isHeldByBarrier && -model.slope <= negligible ? this.settledSteps + 1 : 0;
      if (!isAccepted) continue;
      this.isGaussNewton = iterate.point.infeasibility ** 2 < (1 - GAUSS_NEWTON_GAIN) * squaredNorm;
      return reportStep('feasibility', 'accepted', { size: iterate.sizeOfLastMove(), shift });
    }
    return reportStep('feasibility', 'rejected');
  }

  private loadSystem({ form, point }: Iterate): KktSystem {
    const { systems, rows } = this;
    if (!this.usesHessian) return systems.loadJacobian(systems.diagonal);
    if (this.isGaussNewton || form.instance.evaluator.hasConstantJacobian)
      return systems.loadJacobian(systems.withHessian);
    setScaled(rows, 1 / point.infeasibility, point.residual);
    return systems.loadHessian(point, 0, rows);
  }

  /** Sets `step` and `change`. Undefined if the factorisation fails. */
  private computeStep(iterate: Iterate, mu: number, system: KktSystem): Model | undefined {
    const { form, point } = iterate;
    const { gradient, diagonal, step, rows, change, work, damping } = this;
    const size = point.infeasibility;
    this.subproblem.differentiateBarrier(iterate, gradient, diagonal);
    for (let i = 0; i < diagonal.length; i++)
      diagonal[i] = (diagonal[i] + (i < form.variableCount ? damping : 0)) / size;
    setScaled(work, -1 / size, gradient);
    setScaled(rows, -1, point.residual);
    if (!this.correction.factor(system, diagonal, mu, size)) return undefined;
    system.solve(work, rows, step, change);
    multiply(form.jacobian, step, change);
    const slope = dot(gradient, step) + dot(point.residual, change);
    // The equations give dᵀ(H + Σ + λ + AᵀA)d = −slope; the damping is no part of the model.
    let squaredStep = 0;
    for (let i = 0; i < form.variableCount; i++) squaredStep += step[i] * step[i];
    return { slope, curvature: -slope - damping * squaredStep };
  }

  /** Tries the step, corrected or shortened if need be, and sets the next damping. */
  private search(iterate: Iterate, system: KktSystem, model: Model): boolean {
    const { step } = this;
    let length = longestLength(iterate, step);
    for (let cuts = 0; cuts <= MAX_BACKTRACKS && model.slope < 0; cuts++, length /= DAMPING_RISE) {
      if (!iterate.tryStep(step, length)) continue;
      const predicted = -length * (model.slope + 0.5 * length * model.curvature);
      let ratio = this.reduction(iterate) / predicted;
      if (cuts === 0 && ratio < POOR_RATIO)
        ratio = this.correctToSecondOrder(iterate, system, length, predicted, ratio);
      if (!(ratio >= ACCEPTED_RATIO) || !iterate.acceptTrial()) continue;
      this.subproblem.moveMultipliers(iterate, step);
      if (cuts > 0 || ratio < POOR_RATIO) this.raiseDamping(model, cuts);
      else if (ratio > GOOD_RATIO) this.damping *= DAMPING_FALL;
      return true;
    }
    this.raiseDamping(model, MAX_BACKTRACKS + 1);
    return false;
  }

  /** A damping that has had no effect so far first goes up to where it has some. */
  private raiseDamping({ slope }: Model, cuts: number): void {
    const felt = cuts > 0 ? (-FELT_SHARE * slope) / dot(this.step, this.step) : 0;
    this.damping = Math.max(this.damping, felt || 0) * DAMPING_RISE ** Math.max(0.5, cuts);
  }

  /** Takes out what the linear model of r missed. Leaves the better point as the trial, and returns its ratio. */
  private correctToSecondOrder(
    iterate: Iterate,
    system: KktSystem,
    length: number,
    predicted: number,
    ratio: number,
  ): number {
    const { step, work, rows, change } = this;
    const { form, point, trial } = iterate;
    if (form.instance.evaluator.hasConstantJacobian) return ratio;
    for (let row = 0; row < rows.length; row++)
      rows[row] = point.residual[row] + length * change[row] - trial.residual[row];
    system.solve(work.fill(0), rows, work, rows);
    addScaled(work, length, step);
    if (iterate.tryStep(work, longestLength(iterate, work))) {
      const correctedRatio = this.reduction(iterate) / predicted;
      if (correctedRatio > ratio) return correctedRatio;
    }
    if (ratio >= ACCEPTED_RATIO) iterate.tryStep(step, length);
    return ratio;
  }

  private reduction({ point, trial }: Iterate): number {
    return this.subproblem.valueAt(point) - this.subproblem.valueAt(trial);
  }
}

function longestLength({ form, point }: Iterate, step: Float64Array): number {
  return form.bounds.longestStep(point.distances, step, FRACTION_TO_BOUNDARY);
}
