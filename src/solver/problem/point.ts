import { solveReals } from '../../linalg/arena.ts';

/** A primal point of the standard form, with the function values there. */
export class Point {
  readonly w: Float64Array;
  /** From w to each of its bounds. */
  readonly distances: Float64Array;
  /** The user's variables and constraint values, unscaled. */
  readonly x: Float64Array;
  readonly constraints: Float64Array;
  /** r(w), scaled. */
  readonly residual: Float64Array;
  /** f in the user's sense and units. */
  userObjective: number = Number.NaN;
  /** f, scaled and to be minimised. */
  objective: number = Number.NaN;
  /** −Σ ln distance */
  barrier: number = Number.NaN;
  /** ‖r‖₂ */
  infeasibility: number = Number.NaN;

  constructor(sizes: { unknowns: number; bounds: number; rows: number; variables: number; constraints: number }) {
    this.w = solveReals(sizes.unknowns);
    this.distances = solveReals(sizes.bounds);
    this.x = solveReals(sizes.variables);
    this.constraints = solveReals(sizes.constraints);
    this.residual = solveReals(sizes.rows);
  }

  copyFrom(other: Point): void {
    this.w.set(other.w);
    this.distances.set(other.distances);
    this.x.set(other.x);
    this.constraints.set(other.constraints);
    this.residual.set(other.residual);
    this.userObjective = other.userObjective;
    this.objective = other.objective;
    this.barrier = other.barrier;
    this.infeasibility = other.infeasibility;
  }
}
