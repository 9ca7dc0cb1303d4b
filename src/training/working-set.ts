/** Lets the solver finish a training with only those of its many dense rows that matter. */
import { evaluate } from '../model/evaluate.ts';
import { entryName, scalarLayout } from '../model/layout.ts';
import type { Problem } from '../model/problem.ts';
import { graphOf } from '../model/reformulate/statement.ts';
import { AFFORDABLE_WORK } from './cost.ts';
import { excess } from './penalties.ts';

export class WorkingSet {
  private readonly whole: Problem;
  private rows: number[];

  /** It starts with the rows that have no room, and as many of those with the least as are cheap beside the Hessian. */
  constructor(whole: Problem, room: Float64Array) {
    const n = whole.x0.length;
    const cheapCount = Math.min(n, Math.sqrt(AFFORDABLE_WORK / n));
    const nearest = [...room.keys()].sort((a, b) => room[a] - room[b] || a - b);
    this.whole = whole;
    this.rows = nearest.filter((row, rank) => rank < cheapCount || room[row] <= 0).sort((a, b) => a - b);
  }

  /** The rows keep their names, for messages. */
  get problem(): Problem {
    const { whole, rows } = this;
    const graph = graphOf(whole);
    if (rows.length === graph.constraints.length) return whole;
    return {
      ...whole,
      constraintLower: this.pick(whole.constraintLower),
      constraintUpper: this.pick(whole.constraintUpper),
      constraintScale: whole.constraintScale && this.pick(whole.constraintScale),
      constraints: scalarLayout(rows.map((row) => entryName(whole.constraints, row))),
      functions: {
        kind: 'graph',
        graph: { ...graph, constraints: Int32Array.from(rows, (row) => graph.constraints[row]) },
      },
    };
  }

  pick(byRow: Float64Array): Float64Array {
    return Float64Array.from(this.rows, (row) => byRow[row]);
  }

  /** The reverse of `pick`, with zeros for the other rows. */
  spread(picked: Float64Array): Float64Array {
    const byRow = new Float64Array(this.whole.constraintLower.length);
    for (const [place, row] of this.rows.entries()) byRow[row] = picked[place];
    return byRow;
  }

  /** Adds the other rows that x violates, and says whether there were any. */
  admitViolated(x: Float64Array): boolean {
    const { constraintLower: lower, constraintUpper: upper } = this.whole;
    const { constraints } = evaluate(this.whole, x);
    const present = new Set(this.rows);
    this.rows = [...constraints.keys()].filter(
      (row) => present.has(row) || excess(constraints[row], lower[row], upper[row]) !== 0,
    );
    return this.rows.length > present.size;
  }
}
