import type { Snapshot, State } from '../iterate/iterate.ts';
import type { Optimality } from '../iterate/residuals.ts';

/** `acceptable` allows this multiple of the tolerance. */
export const ACCEPTABLE_FACTOR = 100;
/** Progress has stopped when the error of the best acceptable point has not halved in so many iterations. */
const PATIENCE = 8;
const PROGRESS = 0.5;
/** While the objective keeps falling by this share of itself, the solve waits longer. */
const OBJECTIVE_PROGRESS = 1e-8;
const LONG_PATIENCE = 200;

/** In rising order of merit. Within a rank, the points compare by violation, objective, error and objective. */
const RANKS = { none: 0, infeasible: 1, feasible: 2, acceptable: 3, optimal: 4 };

/** The best iterate so far, which is what a solve that stops early returns. */
export class Best {
  private readonly state: State;
  private readonly optimality: Optimality;
  private readonly tolerance: number;
  private readonly snapshot: Snapshot;
  private rank = RANKS.none;
  private score = Infinity;
  private scoreToBeat = Infinity;
  private idleIterations = 0;
  private objectiveToBeat = Infinity;
  private levelIterations = 0;

  constructor(state: State, optimality: Optimality, tolerance: number) {
    this.state = state;
    this.optimality = optimality;
    this.tolerance = tolerance;
    this.snapshot = state.createSnapshot();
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

  /** Keeps the current iterate if it is the best yet. */
  consider(isOptimal: boolean): void {
    const { point } = this.state;
    const rank = isOptimal ? RANKS.optimal : this.currentRank();
    const score =
      rank === RANKS.infeasible
        ? point.infeasibility
        : rank === RANKS.acceptable
          ? this.optimality.error
          : point.objective;
    const hasLeftPlateau = this.rank === RANKS.acceptable && rank >= RANKS.feasible && this.isClearlyLower();
    if (rank > this.rank || hasLeftPlateau) this.scoreToBeat = Infinity;
    if (rank > this.rank || hasLeftPlateau || (rank === this.rank && score < this.score)) {
      this.rank = rank;
      this.score = score;
      this.state.save(this.snapshot);
    }
    if (rank >= RANKS.feasible && point.objective < this.objectiveToBeat) {
      this.objectiveToBeat = point.objective - OBJECTIVE_PROGRESS * Math.abs(point.objective);
      this.levelIterations = 0;
    } else this.levelIterations++;
    if (this.score < this.scoreToBeat) {
      this.scoreToBeat = PROGRESS * this.score;
      this.idleIterations = 0;
    } else this.idleIterations++;
  }

  /** Takes the state back to the best iterate. */
  restore(): void {
    if (this.rank === RANKS.none) return;
    this.state.restore(this.snapshot);
    this.optimality.measure();
  }

  private currentRank(): number {
    const loose = ACCEPTABLE_FACTOR * this.tolerance;
    if (this.optimality.isWithin(loose)) return RANKS.acceptable;
    return this.optimality.isFeasible(loose) ? RANKS.feasible : RANKS.infeasible;
  }

  isClearlyLower(): boolean {
    const { objective } = this.snapshot.point;
    const size = Math.max(this.state.form.objectiveScale, Math.abs(objective));
    return this.state.point.objective < objective - Math.sqrt(this.tolerance) * size;
  }
}
