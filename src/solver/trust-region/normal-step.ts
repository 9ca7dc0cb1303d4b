import { addTransposeProduct, multiply } from '../../linalg/csr.ts';
import { addScaled, dot, norm, setScaled, weightedDot } from '../../linalg/vectors.ts';
import type { State } from '../iterate/iterate.ts';
import type { KktSystem } from '../kkt/system.ts';
import { lengthToBoundary } from './projected-cg.ts';

/** The normal step uses at most this share of a gap, and leaves the rest to the tangential step. */
const GAP_SHARE = 0.9;

/** The dogleg step for min ‖r + A·v‖ within the trust region and the bounds (Byrd, Hribar and Nocedal 1999, section 3.1). */
export class NormalStep {
  private readonly state: State;
  private readonly metric: Float64Array;
  private readonly newton: Float64Array;
  private readonly cauchy: Float64Array;
  private readonly leg: Float64Array;
  private readonly rows: Float64Array;
  private readonly multipliers: Float64Array;

  constructor(state: State, metric: Float64Array) {
    const { size, rowCount } = state.form;
    this.state = state;
    this.metric = metric;
    this.newton = new Float64Array(size);
    this.cauchy = new Float64Array(size);
    this.leg = new Float64Array(size);
    this.rows = new Float64Array(rowCount);
    this.multipliers = new Float64Array(rowCount);
  }

  /** Finds the two corners of the dogleg at the current point. They serve every radius. */
  prepare(system: KktSystem): void {
    const { form, point } = this.state;
    const { cauchy, metric, rows } = this;
    this.leastNorm(system, point.residual, this.newton);
    cauchy.fill(0);
    addTransposeProduct(form.jacobian, point.residual, cauchy);
    for (let i = 0; i < cauchy.length; i++) cauchy[i] /= -metric[i];
    multiply(form.jacobian, cauchy, rows);
    setScaled(cauchy, -dot(rows, point.residual) / dot(rows, rows) || 0, cauchy);
  }

  /** The shortest v with A·v = −residual. */
  leastNorm(system: KktSystem, residual: Float64Array, out: Float64Array): void {
    setScaled(this.rows, -1, residual);
    system.solve(out.fill(0), this.rows, out, this.multipliers);
  }

  /** The better of the dogleg point and the shortened Newton step. */
  compute(radius: number, out: Float64Array): void {
    const { newton, cauchy, leg } = this;
    const newtonLength = this.longestLength(newton, radius);
    if (newtonLength < 1) {
      const cauchyLength = this.longestLength(cauchy, radius);
      setScaled(out, cauchyLength, cauchy);
      if (cauchyLength === 1) {
        for (let i = 0; i < leg.length; i++) leg[i] = newton[i] - cauchy[i];
        const room = Math.min(1, lengthToBoundary(this.metric, cauchy, leg, radius));
        addScaled(
          out,
          this.state.form.bounds.longestFurtherStep(this.state.point.gaps, cauchy, leg, room, GAP_SHARE),
          leg,
        );
      }
      if (this.linearInfeasibility(out, 1) < this.linearInfeasibility(newton, newtonLength)) return;
    }
    setScaled(out, newtonLength, newton);
  }

  /** ‖r + length·A·step‖ */
  linearInfeasibility(step: Float64Array, length: number): number {
    const { rows } = this;
    const { residual } = this.state.point;
    multiply(this.state.form.jacobian, step, rows);
    for (let row = 0; row < rows.length; row++) rows[row] = residual[row] + length * rows[row];
    return norm(rows);
  }

  private longestLength(step: Float64Array, radius: number): number {
    const { form, point } = this.state;
    const size = Math.sqrt(weightedDot(this.metric, step, step));
    return Math.min(radius / size, form.bounds.longestStep(point.gaps, step, GAP_SHARE));
  }
}
