export type Status =
  | 'optimal'
  | 'acceptable'
  | 'infeasible'
  | 'unbounded'
  | 'iteration-limit'
  | 'time-limit'
  | 'stalled'
  | 'stopped'
  | 'evaluation-error';

/** The three measures of the stopping test, each relative to its natural size. */
export interface Residuals {
  readonly violation: number;
  readonly stationarity: number;
  readonly complementarity: number;
}

/** What a step was: the start, a Newton step, a trust-region step, one towards feasibility, or one off a saddle. */
export type StepKind = 'start' | 'direct' | 'trust-region' | 'feasibility' | 'curvature';

/** The state after one iteration. The solver reuses this record and its `x`: copy what you keep. */
export interface Iteration extends Residuals {
  readonly iteration: number;
  readonly objective: number;
  /** The barrier parameter μ. */
  readonly barrier: number;
  readonly step: StepKind;
  /** The largest change in a variable. */
  readonly stepSize: number;
  /** The most that was added to a diagonal entry of the Hessian. */
  readonly regularisation: number;
  readonly cgIterations: number;
  readonly seconds: number;
  readonly x: Float64Array;
}

/** Seconds by phase; they add up to the result's `seconds`. */
export interface Timing {
  /** Compiling derivatives, ordering and symbolic analysis. */
  readonly setup: number;
  readonly derivatives: number;
  /** Factorisations, and solves with them outside CG. */
  readonly factorisation: number;
  readonly cg: number;
  readonly other: number;
}

export interface Result<Variable extends string = string, Constraint extends string = string> extends Residuals {
  readonly status: Status;
  /** True for `optimal` and `acceptable`. */
  readonly success: boolean;
  readonly message: string;
  /** In the user's sense. */
  readonly objective: number;
  /** The method that ran, which `auto` chose if none was asked for. */
  readonly method: 'direct' | 'trust-region';
  readonly iterations: number;
  readonly cgIterations: number;
  readonly seconds: number;
  readonly timing: Timing;
  /** The last barrier parameter, in the objective's units; a warm start resumes from it. */
  readonly barrier: number;
  readonly x: Float64Array;
  /** Constraint multipliers, for L = f + yᵀc + zᵀx, with −f for f when maximising. */
  readonly y: Float64Array;
  /** Bound multipliers. */
  readonly z: Float64Array;
  readonly variables: Record<Variable, Float64Array>;
  readonly multipliers: Record<Constraint, Float64Array>;
  readonly boundMultipliers: Record<Variable, Float64Array>;
}
