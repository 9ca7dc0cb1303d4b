import { solveReals } from '../../linalg/arena.ts';
import { addTransposeProduct, multiply } from '../../linalg/csr.ts';
import { addScaled, dot, norm, setScaled } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { KktSystem } from '../kkt/system.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import { lengthToBoundary, type Region, scaledNorm } from './region.ts';

/** The normal step leaves room to the tangential step: ζ = 0.8 of the radius, as in the paper below. */
const RADIUS_SHARE = 0.8;
/** Likewise it uses at most this share of the distance to a bound. */
const DISTANCE_SHARE = 0.9;

/** The dogleg step for min ‖r + A·v‖ within the trust region and the bounds (Byrd, Hribar and Nocedal 1999, section 3.2). */
export class NormalStep {
  private readonly newton: Float64Array;
  private readonly cauchy: Float64Array;
  private readonly leg: Float64Array;
  private readonly rows: Float64Array;
  private readonly multipliers: Float64Array;

  constructor({ size, rowCount }: StandardForm) {
    this.newton = solveReals(size);
    this.cauchy = solveReals(size);
    this.leg = solveReals(size);
    this.rows = solveReals(rowCount);
    this.multipliers = solveReals(rowCount);
  }

  /** Finds the two corners of the dogleg, the Newton and Cauchy points. They serve every radius. */
  prepare({ form, point }: Iterate, leastNormSystem: KktSystem, metric: Float64Array): void {
    const { cauchy, rows } = this;
    this.leastNorm(leastNormSystem, point.residual, this.newton);
    cauchy.fill(0);
    addTransposeProduct(form.jacobian, point.residual, cauchy);
    for (let i = 0; i < cauchy.length; i++) cauchy[i] /= -metric[i];
    multiply(form.jacobian, cauchy, rows);
    setScaled(cauchy, -dot(rows, point.residual) / dot(rows, rows) || 0, cauchy);
  }

  /** The shortest v with A·v = −residual. */
  leastNorm(leastNormSystem: KktSystem, residual: Float64Array, out: Float64Array): void {
    setScaled(this.rows, -1, residual);
    leastNormSystem.solve(out.fill(0), this.rows, out, this.multipliers);
  }

  /**
   * The better of the dogleg point and the shortened Newton step. Where the tangential step `willComplete` it to the
   * primal-dual Newton step, only that sum has to mind the bounds, so a Newton step within the region is left whole.
   */
  compute(iterate: Iterate, region: Region, willComplete: boolean, out: Float64Array): void {
    const { newton } = this;
    const isWhole = willComplete && scaledNorm(region.metric, newton) <= RADIUS_SHARE * region.radius;
    const newtonLength = isWhole ? 1 : longestLength(iterate, region, newton);
    if (newtonLength < 1) {
      this.followDogleg(iterate, region, out);
      if (linearInfeasibility(iterate, out, 1) < linearInfeasibility(iterate, newton, newtonLength)) return;
    }
    setScaled(out, newtonLength, newton);
  }

  private followDogleg(iterate: Iterate, region: Region, out: Float64Array): void {
    const { newton, cauchy, leg } = this;
    const { form, point } = iterate;
    const cauchyLength = longestLength(iterate, region, cauchy);
    setScaled(out, cauchyLength, cauchy);
    if (cauchyLength !== 1) return;
    for (let i = 0; i < leg.length; i++) leg[i] = newton[i] - cauchy[i];
    const room = Math.min(1, lengthToBoundary(region.metric, cauchy, leg, RADIUS_SHARE * region.radius));
    addScaled(out, form.bounds.longestFurtherStep(point.distances, cauchy, leg, room, DISTANCE_SHARE), leg);
  }
}

/** ‖r + length·A·step‖ */
export function linearInfeasibility({ form, point }: Iterate, step: Float64Array, length: number): number {
  const rows = form.workspace.borrow(form.rowCount);
  multiply(form.jacobian, step, rows);
  for (let row = 0; row < rows.length; row++) rows[row] = point.residual[row] + length * rows[row];
  const size = norm(rows);
  form.workspace.giveBack(rows);
  return size;
}

function longestLength({ form, point }: Iterate, { metric, radius }: Region, step: Float64Array): number {
  const withinRegion = (RADIUS_SHARE * radius) / scaledNorm(metric, step);
  return Math.min(withinRegion, form.bounds.longestStep(point.distances, step, DISTANCE_SHARE));
}
