/**
 * Takes out the rows that modelling systems emit and a solver is better without (Andersen and Andersen 1995). The
 * graph stays as it is: a row is taken out by freeing its sides, once a bound or another row has taken them over.
 */
import { clamp } from '../../../linalg/vectors.ts';
import type { GraphEvaluator } from '../../compile.ts';
import type { PrimalDual, Statement } from '../statement.ts';
import { AffineRows } from './affine-rows.ts';
import { findRepeatedFormulas, multipleFinder, ROUNDING } from './duplicates.ts';
import { findFlattened, findSuspects } from './suspects.ts';

/** A row whose body is factor·heir + offset, where the heir is a variable or an earlier row's body. */
interface Bequest {
  readonly row: number;
  readonly heir: number;
  readonly factor: number;
  /** Whether the row's sides moved the heir's lower and upper limit. */
  readonly setsLower: boolean;
  readonly setsUpper: boolean;
}

type Counts = Record<'bounds' | 'empty' | 'duplicates', number>;

/** Each pass looks at the whole problem, so a long chain of forced variables is followed only so far. */
const MAX_PASSES = 10;

/** One pass, with those before it. */
export class Presolve {
  private readonly earlier: Presolve | undefined;
  private emptyCount = 0;
  private readonly evaluator: GraphEvaluator;
  private readonly toVariables: Bequest[] = [];
  private readonly toRows: Bequest[] = [];
  private readonly given: Statement;
  /** A copy, made when the first row is taken out. */
  private changed: Statement | undefined;

  /**
   * Undefined if no row can be taken out. The evaluator has the statement's parameters. A row that forces a variable on
   * to its bound leaves no interior, and may do the same to the next, so there is a further pass for as long as one does.
   */
  static run(given: Statement, evaluator: GraphEvaluator): Presolve | undefined {
    let last: Presolve | undefined;
    for (let passes = 0; passes < MAX_PASSES; passes++) {
      const pass: Presolve = new Presolve(last?.statement ?? given, evaluator, last);
      pass.takeOutRows();
      if (pass.toVariables.length + pass.toRows.length + pass.emptyCount === 0) break;
      last = pass;
      if (!pass.hasFixedOnBound()) break;
    }
    return last;
  }

  private constructor(given: Statement, evaluator: GraphEvaluator, earlier: Presolve | undefined) {
    this.given = given;
    this.evaluator = evaluator;
    this.earlier = earlier;
  }

  /** Of this pass and all before it. */
  get counts(): Counts {
    const { bounds = 0, empty = 0, duplicates = 0 } = this.earlier?.counts ?? {};
    return {
      bounds: bounds + this.toVariables.length,
      empty: empty + this.emptyCount,
      duplicates: duplicates + this.toRows.length,
    };
  }

  get statement(): Statement {
    const { given } = this;
    this.changed ??= {
      ...given,
      lower: given.lower.slice(),
      upper: given.upper.slice(),
      constraintLower: given.constraintLower.slice(),
      constraintUpper: given.constraintUpper.slice(),
    };
    return this.changed;
  }

  get hasMovedLimits(): boolean {
    const { bounds, duplicates } = this.counts;
    return bounds + duplicates > 0;
  }

  /** Gives each multiplier back to the row whose side it belongs to. y and z may go on past the user's. */
  restoreMultipliers(solution: PrimalDual): void {
    const { x, y, z } = solution;
    const before = y.slice();
    // The last row to move a limit is the one that set it.
    for (const [bequests, multipliers] of [
      [this.toRows, y],
      [this.toVariables, z],
    ] as const) {
      for (const { row, heir, factor, setsLower, setsUpper } of bequests.toReversed()) {
        if (!(multipliers[heir] > 0 ? setsUpper : setsLower)) continue;
        y[row] += multipliers[heir] / factor;
        multipliers[heir] = 0;
      }
    }
    this.balanceFixedVariables(
      x,
      y.map((value, row) => value - before[row]),
      z,
    );
    this.earlier?.restoreMultipliers(solution);
  }

  /** The reverse, for a warm start. */
  foldMultipliers(solution: PrimalDual): PrimalDual {
    const { x, y, z } = this.earlier?.foldMultipliers(solution) ?? solution;
    const folded = { x, y: Float64Array.from(y), z: Float64Array.from(z) };
    for (const { row, heir, factor } of this.toRows) folded.y[heir] += factor * y[row];
    for (const { row, heir, factor } of this.toVariables) folded.z[heir] += factor * y[row];
    return folded;
  }

  private takeOutRows(): void {
    const { given, evaluator } = this;
    const { affine, nonlinear, zeroed } = findSuspects(evaluator, given);
    const flattened = findFlattened(zeroed, given, evaluator);
    if (affine.length + flattened.size > 0) {
      const rows = new AffineRows(evaluator, given);
      const findMultiple = multipleFinder(rows);
      for (const row of [...affine, ...flattened])
        if (Number.isFinite(rows.offsets[row])) this.simplify(rows, row, findMultiple);
    }
    const left = nonlinear.filter((row) => !flattened.has(row));
    findRepeatedFormulas(left, given, evaluator).forEach((first, i) => {
      if (first !== left[i]) this.mergeRows(left[i], first, 1, 0);
    });
  }

  private hasFixedOnBound(): boolean {
    const { given, statement } = this;
    const { lower, upper } = statement;
    return this.toVariables.some(
      ({ heir }) =>
        lower[heir] === upper[heir] && (lower[heir] === given.lower[heir] || lower[heir] === given.upper[heir]),
    );
  }

  private simplify(rows: AffineRows, row: number, findMultiple: (row: number) => number): void {
    const { columns, values } = rows.jacobian;
    const { constraintLower, constraintUpper } = this.given;
    const offset = rows.offsets[row];
    const first = rows.nextEntry(row);
    if (first === rows.end(row)) {
      if (!(constraintLower[row] <= offset && offset <= constraintUpper[row])) return;
      this.free(row);
      this.emptyCount++;
    } else if (rows.nextEntry(row, first + 1) === rows.end(row)) {
      const bequest = this.handOver(
        row,
        columns[first],
        values[first],
        offset,
        this.statement.lower,
        this.statement.upper,
      );
      if (bequest) this.toVariables.push(bequest);
    } else {
      const heir = findMultiple(row);
      const factor = values[first] / values[rows.nextEntry(heir)];
      if (heir !== row) this.mergeRows(row, heir, factor, offset - factor * rows.offsets[heir]);
    }
  }

  private mergeRows(row: number, heir: number, factor: number, offset: number): void {
    const bequest = this.handOver(
      row,
      heir,
      factor,
      offset,
      this.statement.constraintLower,
      this.statement.constraintUpper,
    );
    if (bequest) this.toRows.push(bequest);
  }

  /** A row that contradicts its heir's limits stays, so that the solve can report it. */
  private handOver(
    row: number,
    heir: number,
    factor: number,
    offset: number,
    lower: Float64Array,
    upper: Float64Array,
  ): Bequest | undefined {
    const { constraintLower, constraintUpper } = this.statement;
    const fromLower = (constraintLower[row] - offset) / factor;
    const fromUpper = (constraintUpper[row] - offset) / factor;
    let least = Math.max(lower[heir], factor > 0 ? fromLower : fromUpper);
    let most = Math.min(upper[heir], factor > 0 ? fromUpper : fromLower);
    const [setsLower, setsUpper] = [least > lower[heir], most < upper[heir]];
    // Limits that differ by rounding alone are meant to be equal.
    if (Math.abs(most - least) <= ROUNDING * Math.min(Math.abs(least), Math.abs(most)))
      least = most = clamp(least, lower[heir], upper[heir]);
    if (!(least <= most && least < Infinity && most > -Infinity)) return undefined;
    lower[heir] = least;
    upper[heir] = most;
    this.free(row);
    return { row, heir, factor, setsLower, setsUpper };
  }

  private free(row: number): void {
    this.statement.constraintLower[row] = -Infinity;
    this.statement.constraintUpper[row] = Infinity;
  }

  /** A row may also read fixed variables, whose multipliers have to answer a change in its own. */
  private balanceFixedVariables(x: Float64Array, change: Float64Array, z: Float64Array): void {
    const { evaluator } = this;
    const { lower, upper } = this.given;
    if (change.every((value) => value === 0) || !lower.some((low, i) => low === upper[i])) return;
    const pull = new Float64Array(lower.length);
    evaluator.moveTo(x.subarray(0, lower.length), new Float64Array(evaluator.constraintCount));
    evaluator.jacobianTransposeTimes(change, pull);
    for (let i = 0; i < lower.length; i++) if (lower[i] === upper[i]) z[i] -= pull[i];
  }
}
