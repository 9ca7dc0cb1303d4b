import { entryName } from '../../model/layout.ts';
import { type Epigraphs, findUserRow } from '../../model/reformulate/kinks/epigraphs.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Instance } from '../problem/instance.ts';
import type { Restatement } from '../problem/restatement.ts';

/** An iterate as the user's own model sees it, with no variable or row that a reformulation has added. */
export class UserView {
  readonly stated: Instance;
  /** Kinks have been rewritten, so the iterate's own objective and constraints are not the user's. */
  readonly isLifted: boolean;
  /** Unless it is lifted, these are the iterate's own arrays. */
  x: Float64Array;
  objective: number = Number.NaN;
  constraints: Float64Array;
  /** In the scaled units of the rows. */
  violation: number = Number.NaN;
  private readonly epigraphs: Epigraphs | undefined;

  constructor({ stated, reformulation }: Restatement) {
    this.stated = stated;
    this.epigraphs = reformulation.epigraphs;
    this.isLifted = this.epigraphs !== undefined;
    this.x = this.isLifted ? stated.start.slice() : stated.start;
    this.constraints = this.isLifted ? stated.constraintLower.slice() : stated.constraintLower;
  }

  /** The iterate has to be measured. */
  lookAt({ form, point, residuals }: Iterate): void {
    if (!this.isLifted) {
      this.x = point.x;
      this.constraints = point.constraints;
      this.objective = point.userObjective;
      this.violation = residuals.violation;
      return;
    }
    const { x, constraints } = this;
    for (let i = 0; i < x.length; i++) x[i] = point.x[i];
    const phase = form.clock.enter('derivatives');
    this.objective = this.stated.evaluator.moveTo(x, constraints);
    form.clock.enter(phase);
    const { rows } = form.reduction;
    this.violation = 0;
    for (let row = 0; row < rows.length && rows[row] < constraints.length; row++) {
      const size = Math.max(1, form.rowScales[row] * Math.abs(constraints[rows[row]]));
      this.violation = Math.max(this.violation, form.distanceOutside(row, constraints[rows[row]]) / size);
    }
  }

  /** How far a constraint is outside its sides, in its own units. */
  distanceOutside(j: number): number {
    const { constraintLower, constraintUpper } = this.stated;
    return Math.max(0, constraintLower[j] - this.constraints[j], this.constraints[j] - constraintUpper[j]);
  }

  /** "the objective" or "constraint …", for any row of the solved problem. An added one goes by what reads its kink. */
  nameFunction(j: number | undefined): string {
    const row = j === undefined || j < this.constraints.length ? j : findUserRow(this.epigraphs as Epigraphs, j);
    return row === undefined ? 'the objective' : `constraint ${entryName(this.stated.problem.constraints, row)}`;
  }
}
