import { solveReals } from '../../linalg/arena.ts';
import { scatter } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { ExactCurvature } from './exact-curvature.ts';

/** The slope is looked at again this share of the magnitudes away. */
const PROBE_DISTANCE = 0.1;

/**
 * A slope of the objective that is zero at the optimum is the sum of terms that cancel. They cannot be seen, but how
 * far the slope changes when each variable moves by its magnitude shows their size.
 */
export class ObjectiveTerms {
  /** For each variable, its slope and that change together. */
  readonly slopes: Float64Array;
  /** The change as seen from a little way off, on the gentler side. Between two steep walls, it is held to the first terms. */
  readonly nearbySlopes: Float64Array;
  /** The move. It is scattered, so that the entries in a row of the Hessian do not cancel, and it keeps to the bounds. */
  readonly move: Float64Array;
  /** The sum of slope times magnitude over the variables, and the least of them that is not zero. */
  sum = 0;
  least = 0;
  /** That sum, or the terms at the start if they were less. Terms that have grown since would excuse any error in f. */
  modestSum = 0;

  private readonly curvature: ExactCurvature;

  constructor({ size, variableCount }: StandardForm, curvature: ExactCurvature) {
    this.curvature = curvature;
    this.slopes = solveReals(variableCount);
    this.nearbySlopes = solveReals(variableCount);
    this.move = solveReals(size);
  }

  measure(iterate: Iterate, magnitudes: Float64Array): void {
    const { form, point } = iterate;
    const { curvature } = this;
    const steeperSecants = form.workspace.borrow(form.variableCount);
    const product = form.workspace.borrow(form.size);
    this.nearbySlopes.fill(Infinity);
    // The objective may level off to one side, so both are looked at. A quadratic has no more to show than its tangent.
    const { hasQuadraticObjective, hasConstantGradient } = form.instance.evaluator;
    steeperSecants.fill(hasQuadraticObjective ? Infinity : 0);
    for (let sign = -1; sign <= 1 && !hasQuadraticObjective; sign += 2) {
      this.setMove(iterate, magnitudes, sign);
      curvature.objectiveSecant(point, this.move, PROBE_DISTANCE, product);
      this.noteSecant(product, steeperSecants);
    }
    if (hasQuadraticObjective) this.setMove(iterate, magnitudes, 1);
    if (hasConstantGradient) product.fill(0);
    else {
      curvature.choose(point, 1);
      curvature.tangent(this.move, product);
    }
    this.sumTerms(form, magnitudes, product, steeperSecants);
    this.modestSum = Math.min(this.sum, form.firstObjectiveTerms);
    form.workspace.giveBack(steeperSecants);
  }

  private sumTerms(
    form: StandardForm,
    magnitudes: Float64Array,
    product: Float64Array,
    steeperSecants: Float64Array,
  ): void {
    const { slopes, nearbySlopes } = this;
    const { gradient, firstObjectiveTerms: first } = form;
    this.sum = 0;
    this.least = Infinity;
    for (let i = 0; i < slopes.length; i++) {
      // Near a singularity the tangent promises too much, and before a steep wall the secant does.
      const change = Math.min(sizeOf(product[i]), steeperSecants[i]);
      slopes[i] = Math.abs(gradient[i]) + (change < Infinity ? change : 0);
      nearbySlopes[i] = nearbySlopes[i] < Infinity ? Math.min(nearbySlopes[i], first / magnitudes[i]) : slopes[i];
      const term = slopes[i] * magnitudes[i];
      this.sum += term;
      if (term > 0) this.least = Math.min(this.least, term);
    }
  }

  private noteSecant(secant: Float64Array, steeperSecants: Float64Array): void {
    const { nearbySlopes } = this;
    for (let i = 0; i < nearbySlopes.length; i++) {
      const size = sizeOf(secant[i]);
      steeperSecants[i] = Math.max(steeperSecants[i], size);
      nearbySlopes[i] = Math.min(nearbySlopes[i], size);
    }
  }

  private setMove({ form, point: { w } }: Iterate, magnitudes: Float64Array, sign: number): void {
    const { lower, upper } = form.bounds;
    const { move } = this;
    for (let i = 0; i < magnitudes.length; i++) {
      const share = scatter(i, 0);
      // Arithmetic gives the sign of a share, since a branch on it would be mispredicted half the time.
      const wanted = 0.5 * sign * magnitudes[i] * (share + (2 * Math.floor(share) + 1));
      if (w[i] + wanted > lower[i] && w[i] + wanted < upper[i]) move[i] = wanted;
      else {
        const room = upper[i] - w[i] > w[i] - lower[i] ? upper[i] - w[i] : lower[i] - w[i];
        move[i] = Math.sign(room) * Math.min(Math.abs(wanted), Math.abs(room));
      }
    }
  }
}

/** A value that is not finite sets no limit. */
function sizeOf(value: number): number {
  return Number.isNaN(value) ? Infinity : Math.abs(value);
}
