import { addScaled, dot, setScaled } from '../linalg/vectors.ts';

/**
 * A preconditioner made of the directions that CG has searched in earlier steps, and their products with the matrix
 * (Morales and Nocedal 2000). It is the limited-memory BFGS inverse of those pairs. A network's matrix has a few hundred
 * large eigenvalues whose directions change slowly, and CG would otherwise find them again in every step.
 */
export class RecycledPairs {
  private readonly capacity: number;
  /** The oldest first. Those of the current run wait in `fresh`, as CG needs a preconditioner that stays the same. */
  private readonly pairs: Pair[] = [];
  private readonly fresh: Pair[] = [];
  private readonly spare: Pair[] = [];

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  /** `curvature` is directionᵀ·product, and is positive. */
  note(direction: Float64Array, product: Float64Array, curvature: number): void {
    const reused = this.fresh.length < this.capacity ? this.spare.pop() : this.fresh.shift();
    const pair = reused ?? { direction: direction.slice(), product: product.slice(), curvature, share: 0 };
    pair.direction.set(direction);
    pair.product.set(product);
    pair.curvature = curvature;
    this.fresh.push(pair);
  }

  /** Ends a run of CG. */
  adoptNoted(): void {
    const { pairs, fresh, spare } = this;
    pairs.push(...fresh.splice(0));
    spare.push(...pairs.splice(0, Math.max(0, pairs.length - this.capacity)));
  }

  /** The two-loop recursion (Nocedal 1980). */
  apply(residual: Float64Array, out: Float64Array): void {
    const { pairs } = this;
    out.set(residual);
    if (pairs.length === 0) return;
    for (let k = pairs.length - 1; k >= 0; k--) {
      const pair = pairs[k];
      pair.share = dot(pair.direction, out) / pair.curvature;
      addScaled(out, -pair.share, pair.product);
    }
    // What the pairs leave is the flat end of the spectrum, so it gets the longer of the two usual scales.
    const newest = pairs[pairs.length - 1];
    setScaled(out, dot(newest.direction, newest.direction) / newest.curvature, out);
    for (const { direction, product, curvature, share } of pairs)
      addScaled(out, share - dot(product, out) / curvature, direction);
  }
}

interface Pair {
  readonly direction: Float64Array;
  readonly product: Float64Array;
  curvature: number;
  /** Carries a number from the first loop to the second. */
  share: number;
}
