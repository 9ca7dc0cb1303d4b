/** Pairs of infeasibility and objective, of which a new point has to improve on each (Fletcher and Leyffer 2002). */
export class Filter {
  private readonly infeasibilities: number[] = [];
  private readonly objectives: number[] = [];
  private count = 0;

  accepts(infeasibility: number, objective: number): boolean {
    for (let i = 0; i < this.count; i++) {
      if (infeasibility >= this.infeasibilities[i] && objective >= this.objectives[i]) return false;
    }
    return true;
  }

  /** Adds a pair, and drops those that it makes needless. */
  add(infeasibility: number, objective: number): void {
    const { infeasibilities, objectives } = this;
    let kept = 0;
    for (let i = 0; i < this.count; i++) {
      if (infeasibilities[i] >= infeasibility && objectives[i] >= objective) continue;
      infeasibilities[kept] = infeasibilities[i];
      objectives[kept++] = objectives[i];
    }
    infeasibilities[kept] = infeasibility;
    objectives[kept] = objective;
    this.count = kept + 1;
  }

  clear(): void {
    this.count = 0;
  }
}
