import { dot, maxNorm, setScaled } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { InertiaCorrection } from '../kkt/inertia-correction.ts';
import type { KktSystems } from '../kkt/systems.ts';

/** A first estimate past this size is a sign of dependent rows, and is dropped (Wächter and Biegler 2006, section 3.6). */
const LARGEST_FIRST_ESTIMATE = 1e3;
/** An estimate needs less refinement than a step. */
const ESTIMATE_RESIDUAL = 1e-8;
/** By the same measure, y is suspect past this multiple of the gradient. */
const SUSPECT_MULTIPLIER = 1e3;
/** It gives way only to an estimate this many times smaller, and is checked again only once it has grown as much. */
const INFLATION = 10;
/**
 * Past the second multiple of the gradient, multipliers swamp most of its digits and are taken to diverge. The first
 * applies once the constraints hold to SMALL_RESIDUAL, as there is then nothing left for y to enforce.
 */
const LARGE_MULTIPLIER = 1e6;
const HUGE_MULTIPLIER = 1e11;
const SMALL_RESIDUAL = 1e-8;
/** Unless that residual is still worth this share of the objective: then y has to grow, as at a cusp. */
const NEGLIGIBLE_WORTH = 1e-9;

/** The y of least ‖∇L‖. It goes through the pattern of the Newton system, which saves an analysis. */
export class LeastSquaresMultipliers {
  private readonly systems: KktSystems;
  /** ‖y‖∞ when it was last compared with the estimate. */
  private checkedSize = 0;

  constructor(systems: KktSystems) {
    this.systems = systems;
  }

  /** Sets y to the estimate. Leaves it at zero, and is false, if that is past `largest`. */
  estimate(iterate: Iterate, mu: number, largest: number = LARGEST_FIRST_ESTIMATE): boolean {
    const { workspace, size } = iterate.form;
    const work = workspace.borrow(size);
    const isModest = this.solve(iterate, mu, largest, work);
    workspace.giveBack(work);
    return isModest;
  }

  private solve(iterate: Iterate, mu: number, largest: number, work: Float64Array): boolean {
    const { systems } = this;
    const y = iterate.y.fill(0);
    iterate.updateLagrangianGradient();
    iterate.dualResidual(work);
    if (y.length === 0 || maxNorm(work) === 0) return true;
    const system = systems.loadJacobian(systems.withHessian);
    if (!new InertiaCorrection().factor(system, work.fill(1), mu)) return false;
    iterate.dualResidual(work);
    setScaled(work, -1, work);
    system.solve(work, y, work, y, ESTIMATE_RESIDUAL);
    const isModest = maxNorm(y) <= largest;
    if (!isModest) y.fill(0);
    return isModest;
  }

  /**
   * To be called after a step with a shift. A shift δ adds to Newton's y, a larger y calls for a larger δ, and the two
   * can drive each other up without end.
   */
  replaceIfInflated(iterate: Iterate, mu: number): void {
    const { form, y, residuals } = iterate;
    const limit = Math.max(SUSPECT_MULTIPLIER * Math.max(1, residuals.gradientNorm), INFLATION * this.checkedSize);
    const size = residuals.multiplierNorm;
    if (!(size > limit)) return;
    const inflated = form.workspace.borrow(y.length);
    inflated.set(y);
    if (!this.estimate(iterate, mu, size / INFLATION)) y.set(inflated);
    form.workspace.giveBack(inflated);
    this.checkedSize = maxNorm(y);
    iterate.measure();
  }
}

/** Where the constraints leave no interior, y grows without end unless the step has a dual shift. */
export function areMultipliersDiverging({ y, residuals, point }: Iterate): boolean {
  const size = residuals.multiplierNorm / Math.max(1, residuals.gradientNorm);
  if (residuals.primal > SMALL_RESIDUAL) return size > HUGE_MULTIPLIER;
  const worth = Math.abs(dot(y, point.residual)) / Math.max(1, Math.abs(point.objective));
  return size > LARGE_MULTIPLIER && worth <= NEGLIGIBLE_WORTH;
}
