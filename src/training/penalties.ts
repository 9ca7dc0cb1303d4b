import type { Limits } from '../model/reformulate/statement.ts';

/**
 * The constraints' part of an augmented Lagrangian (Rockafellar 1973). A row with the multiplier y and the weight ρ
 * adds force²/2ρ, where the force is ρ times the distance of c + y/ρ from the row's sides. A row that lies well inside
 * them has no force and no curvature, so it costs nothing.
 */
export class Penalties {
  /** The derivative of the penalty by each row. It is also the best estimate of the multipliers. */
  readonly forces: Float64Array;
  /** The second derivative by each row. */
  readonly curvatures: Float64Array;
  private readonly limits: Limits;
  private readonly multipliers: Float64Array;
  private readonly weights: Float64Array;
  private readonly margins: Float64Array;

  constructor(limits: Limits, weights: Float64Array, multipliers: Float64Array) {
    this.limits = limits;
    this.weights = weights;
    this.multipliers = multipliers;
    this.forces = new Float64Array(weights.length);
    this.curvatures = new Float64Array(weights.length);
    this.margins = new Float64Array(weights.length);
  }

  /** Returns the sum of the penalties, and sets the forces and curvatures. */
  measure(constraints: Float64Array): number {
    const { multipliers, weights, forces, curvatures, margins } = this;
    const { constraintLower: lower, constraintUpper: upper } = this.limits;
    let sum = 0;
    for (let row = 0; row < constraints.length; row++) {
      const shifted = constraints[row] + multipliers[row] / weights[row];
      const distance = excess(shifted, lower[row] + margins[row], upper[row] - margins[row]);
      forces[row] = weights[row] * distance;
      curvatures[row] = distance !== 0 || lower[row] === upper[row] ? weights[row] : 0;
      sum += 0.5 * forces[row] * distance;
    }
    return sum;
  }

  /** The step of the method of multipliers (Hestenes 1969; Powell 1969). Returns its size, in the units of the loss. */
  adoptForces(): number {
    const { multipliers, forces, weights } = this;
    const ascent = forces.reduce((sum, force, row) => sum + (force - multipliers[row]) ** 2 / weights[row], 0);
    multipliers.set(forces);
    return ascent;
  }

  /** The largest product of a force with its row's distance from the side that it presses on. */
  largestSlackProduct(constraints: Float64Array): number {
    const { constraintLower: lower, constraintUpper: upper } = this.limits;
    return this.forces.reduce(
      (most, force, row) =>
        force === 0 ? most : Math.max(most, force * ((force > 0 ? upper : lower)[row] - constraints[row])),
      0,
    );
  }

  /** How far each row is from its nearer side, on one scale for all. A row that has a force has no room. */
  room(constraints: Float64Array): Float64Array {
    const { constraintLower: lower, constraintUpper: upper } = this.limits;
    return constraints.map((c, row) =>
      this.forces[row] !== 0 ? 0 : Math.sqrt(this.weights[row]) * Math.min(c - lower[row], upper[row] - c),
    );
  }

  stiffen(factor: number): void {
    for (let row = 0; row < this.weights.length; row++) this.weights[row] *= factor;
  }

  /**
   * Penalties with no multipliers, whose sides are drawn in by a share of the worst violation. An inexact step towards
   * these ends inside the true sides, where a step towards the true sides would stop just short of them.
   */
  drawnIn(constraints: Float64Array, share: number): Penalties {
    const { weights, limits } = this;
    const { constraintLower: lower, constraintUpper: upper } = limits;
    const inner = new Penalties(limits, weights, new Float64Array(weights.length));
    // The root of a weight puts rows of different units on one scale.
    const worst = constraints.reduce(
      (most, c, row) => Math.max(most, Math.sqrt(weights[row]) * Math.abs(excess(c, lower[row], upper[row]))),
      0,
    );
    inner.margins.set(
      weights.map((weight, row) => Math.min((share * worst) / Math.sqrt(weight), (upper[row] - lower[row]) / 4)),
    );
    return inner;
  }
}

/** How far a value lies above its upper side, or, with a negative sign, below its lower one. NaN stays NaN. */
export function excess(value: number, lower: number, upper: number): number {
  return Math.max(0, value - upper) + Math.min(0, value - lower);
}

export function largestViolation(
  constraints: Float64Array,
  { constraintLower, constraintUpper }: Pick<Limits, 'constraintLower' | 'constraintUpper'>,
): number {
  return constraints.reduce(
    (most, c, row) => Math.max(most, Math.abs(excess(c, constraintLower[row], constraintUpper[row]))),
    0,
  );
}
