import { solveInts, solveReals } from '../../linalg/arena.ts';
import { clamp } from '../../linalg/vectors.ts';

/**
 * Offsets the barrier's endless pull away from a lone bound (Wächter and Biegler 2006, section 3.7). A variable that
 * nothing else holds comes to rest at the inverse of this. Their 1e-5 lets it go so far that its terms lose digits.
 */
const ONE_SIDED_DAMPING = 1e-3;
/** A distance under this share of its bound's size is more exact than the difference w − bound. */
const CLOSE_SHARE = 0.25;
/** A running product of distances is kept within this factor of 1, far from overflow. */
const PRODUCT_RANGE = 1e100;

/**
 * The finite bounds on w as one list. Bound k has the distance signs[k]·(w[places[k]] − values[k]), which stays positive.
 * Distances are stored beside w, since near a large bound they are smaller than the rounding error of w itself.
 */
export class Bounds {
  readonly count: number;
  readonly places: Int32Array;
  readonly signs: Float64Array;
  readonly values: Float64Array;
  readonly damping: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;

  constructor(lower: Float64Array, upper: Float64Array) {
    let count = 0;
    for (let i = 0; i < lower.length; i++) count += Number(lower[i] > -Infinity) + Number(upper[i] < Infinity);
    this.count = count;
    this.lower = lower;
    this.upper = upper;
    this.places = solveInts(count);
    this.signs = solveReals(count);
    this.values = solveReals(count);
    this.damping = solveReals(count);
    for (let i = 0, k = 0; i < lower.length; i++) {
      if (lower[i] > -Infinity) this.define(k++, i, 1, lower[i], upper[i]);
      if (upper[i] < Infinity) this.define(k++, i, -1, upper[i], lower[i]);
    }
  }

  /** Measures the distances of a w that is inside its bounds, if only by less than rounding can show. */
  measureDistances(w: Float64Array, distances: Float64Array): void {
    const { count, places, signs, values, lower, upper } = this;
    for (let k = 0; k < count; k++) {
      const i = places[k];
      const distance = signs[k] * (w[i] - values[k]);
      distances[k] =
        distance > 0 ? distance : Math.min(Number.EPSILON * (Math.abs(values[k]) || 1), (upper[i] - lower[i]) / 2);
    }
  }

  /** Completes the move to w = (old w) + length·step: sets the new distances, and makes w agree with them. */
  moveDistances(
    oldDistances: Float64Array,
    length: number,
    step: Float64Array,
    w: Float64Array,
    distances: Float64Array,
  ): void {
    const { count, places, signs, values, lower, upper } = this;
    for (let k = 0; k < count; k++) {
      const i = places[k];
      const moved = oldDistances[k] + length * signs[k] * step[i];
      const measured = signs[k] * (w[i] - values[k]);
      if (moved < CLOSE_SHARE * Math.abs(values[k]) || !(measured > 0)) {
        distances[k] = moved;
        w[i] = clamp(values[k] + signs[k] * moved, lower[i], upper[i]);
      } else distances[k] = measured;
    }
  }

  /** The longest length, at most 1, at which no distance loses more than `fraction` of itself. */
  longestStep(distances: Float64Array, step: Float64Array, fraction: number): number {
    const { count, places, signs } = this;
    let length = 1;
    for (let k = 0; k < count; k++) {
      const loss = -signs[k] * step[places[k]];
      if (length * loss > fraction * distances[k]) length = (fraction * distances[k]) / loss;
    }
    return length;
  }

  /** The same for going on along `step` from the end of `first`, and at most `longest`. */
  longestFurtherStep(
    distances: Float64Array,
    first: Float64Array,
    step: Float64Array,
    longest: number,
    fraction: number,
  ): number {
    const { count, places, signs } = this;
    let length = longest;
    for (let k = 0; k < count; k++) {
      const loss = -signs[k] * step[places[k]];
      const room = Math.max(0, fraction * distances[k] + signs[k] * first[places[k]]);
      if (length * loss > room) length = room / loss;
    }
    return length;
  }

  /** Cuts each entry of `step` that would take more than `fraction` of a distance, and leaves the others. */
  stopShort(distances: Float64Array, step: Float64Array, fraction: number): void {
    const { count, places, signs } = this;
    for (let k = 0; k < count; k++)
      step[places[k]] = signs[k] * Math.max(signs[k] * step[places[k]], -fraction * distances[k]);
  }

  /** −Σ ln distance, with damping. Multiplying distances first saves nearly all of the logarithms. */
  barrier(distances: Float64Array): number {
    const { count, damping } = this;
    let sum = 0;
    let product = 1;
    for (let k = 0; k < count; k++) {
      sum += damping[k] * distances[k];
      product *= distances[k];
      if (product > PRODUCT_RANGE || product < 1 / PRODUCT_RANGE) {
        sum -= Math.log(product);
        product = 1;
      }
    }
    return sum - Math.log(product);
  }

  /** out += μ·∇barrier */
  addBarrierGradient(mu: number, distances: Float64Array, out: Float64Array): void {
    const { count, places, signs, damping } = this;
    for (let k = 0; k < count; k++) out[places[k]] += mu * signs[k] * (damping[k] - 1 / distances[k]);
  }

  /** out −= ∇(Σ z·distance) */
  subtractPulls(z: Float64Array, out: Float64Array): void {
    const { count, places, signs } = this;
    for (let k = 0; k < count; k++) out[places[k]] -= signs[k] * z[k];
  }

  /** out = Σ, the primal-dual Hessian of the barrier: z/distance, summed over each unknown's bounds. */
  barrierHessian(distances: Float64Array, z: Float64Array, out: Float64Array): void {
    const { count, places } = this;
    out.fill(0);
    for (let k = 0; k < count; k++) out[places[k]] += z[k] / distances[k];
  }

  /** out = the Newton step in z towards distance·z = μ that goes with a step in w. */
  multiplierStep(distances: Float64Array, z: Float64Array, mu: number, step: Float64Array, out: Float64Array): void {
    const { count, places, signs } = this;
    for (let k = 0; k < count; k++) out[k] = (mu - z[k] * signs[k] * step[places[k]]) / distances[k] - z[k];
  }

  private define(k: number, place: number, sign: number, value: number, opposite: number): void {
    this.places[k] = place;
    this.signs[k] = sign;
    this.values[k] = value;
    this.damping[k] = Number.isFinite(opposite) ? 0 : ONE_SIDED_DAMPING;
  }
}
