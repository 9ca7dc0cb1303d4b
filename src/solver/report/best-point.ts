import type { Iterate, Snapshot } from '../iterate/iterate.ts';
import { ACCEPTABLE_FACTOR, isKktPoint } from '../termination/stopping-test.ts';
import type { BestSoFar } from '../termination/termination.ts';

/** Progress is a halving of the best error. Even at a singular solution, Newton's method halves it at each step. */
const PROGRESS = 0.5;
/** So it has stopped after this many iterations without one. */
const PATIENCE = 8;
/** While the objective keeps falling by this share of itself, the point may be on a plateau, and the solve waits longer. */
const OBJECTIVE_PROGRESS = 1e-8;
const LONG_PATIENCE = 200;

/** In rising order of merit. Within a rank, the points compare by violation, objective, error and objective. */
const RANKS = { none: 0, infeasible: 1, feasible: 2, acceptable: 3, optimal: 4 };

/** The best iterate so far, which is what a solve that stops early returns. */
export class BestPoint implements BestSoFar {
  private readonly tolerance: number;
  private readonly snapshot: Snapshot;
  private muAtBest = 0;
  private rank = RANKS.none;
  private score = Infinity;
  private scoreToBeat = Infinity;
  private idleIterations = 0;
  private objectiveToBeat = Infinity;
  private levelIterations = 0;

  constructor(iterate: Iterate, tolerance: number) {
    this.tolerance = tolerance;
    this.snapshot = iterate.createSnapshot();
  }

  get isOptimal(): boolean {
    return this.rank === RANKS.optimal;
  }

  get isAcceptable(): boolean {
    return this.rank >= RANKS.acceptable;
  }

  get isFeasible(): boolean {
    return this.rank >= RANKS.feasible;
  }

  get hasStoppedImproving(): boolean {
    return (
      this.rank === RANKS.acceptable &&
      (this.idleIterations >= LONG_PATIENCE || Math.min(this.idleIterations, this.levelIterations) >= PATIENCE)
    );
  }

  /** Keeps a measured iterate if it is the best yet. */
  consider(iterate: Iterate, mu: number): void {
    const rank = this.rankOf(iterate);
    const score = scoreOf(iterate, rank);
    const hasLeftPlateau = this.rank === RANKS.acceptable && rank >= RANKS.feasible && this.isClearlyAbove(iterate);
    if (rank > this.rank || hasLeftPlateau) this.scoreToBeat = Infinity;
    if (rank > this.rank || hasLeftPlateau || (rank === this.rank && score < this.score)) {
      this.rank = rank;
      this.score = score;
      this.muAtBest = mu;
      iterate.save(this.snapshot);
    }
    this.countIdleIterations(rank >= RANKS.feasible ? iterate.point.objective : Infinity);
  }

  /** Takes the iterate back to the best point, and returns the μ that it had there. Undefined if there is none. */
  restore(iterate: Iterate): number | undefined {
    if (this.rank === RANKS.none) return undefined;
    iterate.returnTo(this.snapshot);
    return this.muAtBest;
  }

  /** Whether the best point's objective is above the iterate's, by more than the tolerance can explain. */
  isClearlyAbove({ form, point }: Iterate): boolean {
    const { objective } = this.snapshot.point;
    return point.objective < objective - Math.sqrt(this.tolerance) * Math.max(form.objectiveScale, Math.abs(objective));
  }

  private rankOf(iterate: Iterate): number {
    const loose = ACCEPTABLE_FACTOR * this.tolerance;
    if (isKktPoint(iterate, this.tolerance)) return RANKS.optimal;
    if (isKktPoint(iterate, loose)) return RANKS.acceptable;
    return iterate.residuals.isFeasible(loose) ? RANKS.feasible : RANKS.infeasible;
  }

  private countIdleIterations(feasibleObjective: number): void {
    if (feasibleObjective < this.objectiveToBeat) {
      this.objectiveToBeat = feasibleObjective - OBJECTIVE_PROGRESS * Math.abs(feasibleObjective);
      this.levelIterations = 0;
    } else this.levelIterations++;
    if (this.score < this.scoreToBeat) {
      this.scoreToBeat = PROGRESS * this.score;
      this.idleIterations = 0;
    } else this.idleIterations++;
  }
}

function scoreOf({ point, residuals }: Iterate, rank: number): number {
  if (rank === RANKS.infeasible) return point.infeasibility;
  return rank === RANKS.acceptable ? residuals.error : point.objective;
}
