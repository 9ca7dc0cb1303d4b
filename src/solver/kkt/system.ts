import { LONGEST_MIRROR, solveInts, solveReals } from '../../linalg/arena.ts';
import type { CsrMatrix } from '../../linalg/csr.ts';
import { type Inertia, Ldl, type LdlOptions } from '../../linalg/ldl.ts';
import { clamp, sumOf, weightedDot } from '../../linalg/vectors.ts';
import type { LiftedHessian } from '../../model/evaluator.ts';
import type { Clock } from '../problem/clock.ts';
import { fillHessian, fillJacobian, type KktPattern, scaleHessian } from './assembly.ts';
import { PrimalShift } from './primal-shift.ts';

/** Iterative refinement stops at this relative residual, which is Ipopt's. */
const TARGET_RESIDUAL = 1e-10;
/** A solution that is not itself a step, such as a predictor, needs less. */
export const ROUGH_RESIDUAL = 1e-8;
/** It also stops when a round fails to halve the residual, as further rounds would gain little. */
const REFINEMENT_GAIN = 0.5;
/** A factor has proved itself once so many solves in a row have had this residual before any refinement. */
const PROVING_SOLVES = 4;
const PROVING_RESIDUAL = 1e-12;
/** A solve with a larger residual would spoil the last digits of a solution, and calls for a better factorisation. */
export const USABLE_RESIDUAL = 1e-7;
/** A large solution excuses a residual, but only up to this multiple of the right-hand side (as in Ipopt). */
const SOLUTION_ALLOWANCE = 1e6;
/** Keeps the reciprocal of a slack's pivot finite. */
const LEAST_SLACK_PIVOT = 1e-100;
/** A row's share of a relative γ stays within these limits, as that of a row of zeros would vanish. */
const LEAST_ROW_WEIGHT = 1e-2;
const MOST_ROW_WEIGHT = 1e6;

/**
 * - `convex`: the first block is positive definite on the null space of A, as a minimiser needs.
 * - `indefinite`: it has negative curvature there, or certainly a direction with none, so only δ can help.
 * - `singular`: A has dependent rows, or the first block has a null direction.
 * - `failed`: time ran out.
 */
export type Factorisation = 'convex' | 'indefinite' | 'singular' | 'failed';

/**
 * Solves, in the unknowns w of the standard form,
 *
 *     [ H + diag(d) + δI    Aᵀ  ] [ u ]   [ a ]
 *     [ A                  −γI  ] [ v ] = [ b ]
 *
 * δ is the most that a variable gets. It leaves out the slacks, whose entries of d are positive and whose rows of H
 * are zero.
 */
export class KktSystem {
  readonly pattern: KktPattern;
  private readonly jacobian: CsrMatrix;
  private readonly clock: Clock;
  private readonly ldl: Ldl;
  /** The matrix is assembled here, where the compiled loops can reach it. A huge one goes straight into the factor. */
  private readonly ownValues: Float64Array | undefined;
  private knownMatrix: CsrMatrix | undefined;
  private readonly firstRow: number;
  private readonly hessianDiagonal: Float64Array;
  private readonly primalShift: PrimalShift;
  /** For each slack: its row, its diagonal entry, and the γ of its row. */
  private readonly slackRows: Int32Array;
  private readonly slackPivots: Float64Array;
  private readonly dualShifts: Float64Array;
  private readonly limits: { deadline: number; maxNegative: number; maxZero: number };
  /** The outcome of the last factorisation, while the matrix is as it was then. */
  private outcome: Factorisation | undefined;
  /** How many solves in a row with that factorisation had no need of refinement. */
  private exactSolves = 0;
  /** The last solve that was checked had no such need, with whichever factorisation. */
  private wasExact = false;

  constructor(pattern: KktPattern, jacobian: CsrMatrix, clock: Clock, options: LdlOptions) {
    const order = pattern.lower.rowCount;
    this.pattern = pattern;
    this.jacobian = jacobian;
    this.clock = clock;
    this.ldl = new Ldl(pattern.analysis, options);
    const entryCount = pattern.lower.rowStarts[order];
    this.ownValues = entryCount <= LONGEST_MIRROR ? solveReals(entryCount) : undefined;
    this.firstRow = order - jacobian.rowCount;
    this.hessianDiagonal = solveReals(pattern.variableCount);
    this.primalShift = new PrimalShift(pattern);
    this.slackRows = rowsOfSlacks(jacobian, pattern.variableCount);
    this.slackPivots = solveReals(this.slackRows.length);
    this.dualShifts = solveReals(this.slackRows.length);
    this.limits = { deadline: clock.deadline, maxNegative: jacobian.rowCount + pattern.liftCount, maxZero: 0 };
  }

  get rowCount(): number {
    return this.jacobian.rowCount;
  }

  /** It takes worse pivots than a factor does by default. */
  get isLax(): boolean {
    return this.ldl.isLax;
  }

  /** A long run of solves may then do without their residuals, which cost nearly as much as they do. */
  get hasProvedExact(): boolean {
    return this.exactSolves >= PROVING_SOLVES;
  }

  /** Takes the Jacobian's present values, and H for variables of these sizes, or else zero. False if H is not finite. */
  assemble(hessian?: LiftedHessian, sizes?: Float64Array): boolean {
    const { rowStarts, values } = this.matrix;
    this.outcome = undefined;
    this.primalShift.forget();
    fillHessian(this.pattern, hessian, values);
    if (sizes) scaleHessian(this.pattern, sizes, values, this.ldl.vector);
    fillJacobian(this.pattern, this.jacobian, values);
    copyDiagonal(rowStarts, values, this.hessianDiagonal);
    return Number.isFinite(sumOf(values, rowStarts[this.firstRow]));
  }

  /** Where γ `isRelative`, each row gets a share of it that goes with its own part in the matrix. */
  factor(diagonal: Float64Array, primalShift: number, dualShift: number, isRelative = false): Factorisation {
    if (primalShift === 0 && this.hasFlatDirection(diagonal)) return 'indefinite';
    const phase = this.clock.enter('factorisation');
    if (primalShift > 0) this.primalShift.measure(this.matrix, this.hessianDiagonal);
    const hasNewVariables = this.setDiagonalOfVariables(diagonal, primalShift);
    const hasNewRows = this.setDiagonalOfRows(diagonal, dualShift, isRelative);
    if (hasNewVariables || hasNewRows || this.outcome === undefined) {
      this.outcome = this.classify(this.ldl.factor(this.matrix.values, this.limits));
      this.exactSolves = 0;
    }
    this.clock.enter(phase);
    return this.outcome;
  }

  /** Solves, refines to the relative residual `target`, and returns the residual reached. u may be a, and v may be b. */
  solve(a: Float64Array, b: Float64Array, u: Float64Array, v: Float64Array, target: number = TARGET_RESIDUAL): number {
    const phase = this.clock.enterUnlessInCg('factorisation');
    const { ldl, firstRow } = this;
    this.setRightSide(a, b);
    const rightSize = target < Infinity ? ldl.keepRightSide() : Number.NaN;
    const solution = ldl.vector;
    ldl.solve(solution);
    const residual = target < Infinity ? this.refine(rightSize, target) : Number.NaN;
    this.recoverSlacks(solution, a, b, u);
    u.set(solution.subarray(0, this.pattern.variableCount));
    v.set(solution.subarray(firstRow));
    this.clock.enter(phase);
    return residual;
  }

  /** For a solution that only guides or adjusts a step. It goes unchecked while the solves before it have been exact. */
  solveRoughly(a: Float64Array, b: Float64Array, u: Float64Array, v: Float64Array): void {
    this.solve(a, b, u, v, this.wasExact ? Infinity : ROUGH_RESIDUAL);
  }

  /** Σ Hᵢᵢ·vᵢ² */
  diagonalCurvature(v: Float64Array): number {
    return weightedDot(this.hessianDiagonal, v, v);
  }

  /** Asks later factorisations for more stable pivots; false if they are as stable as they get. */
  tighten(): boolean {
    this.outcome = undefined;
    return this.ldl.tighten();
  }

  dispose(): void {
    this.ldl.dispose();
  }

  private get matrix(): CsrMatrix {
    const values = this.ownValues ?? this.ldl.values;
    if (this.knownMatrix?.values === values) return this.knownMatrix;
    const { rowCount, columnCount, rowStarts, columns } = this.pattern.lower;
    this.knownMatrix = { rowCount, columnCount, rowStarts, columns, values };
    return this.knownMatrix;
  }

  /** Where the first block is diagonal, and has more zeros than there are rows, the rows leave a move among those free. */
  private hasFlatDirection(diagonal: Float64Array): boolean {
    const { hessianDiagonal, firstRow, rowCount } = this;
    if (this.pattern.lower.rowStarts[firstRow] > hessianDiagonal.length) return false;
    let zeros = 0;
    for (let i = 0; i < hessianDiagonal.length; i++) if (hessianDiagonal[i] + diagonal[i] === 0) zeros++;
    return zeros > rowCount;
  }

  private classify(inertia: Inertia | undefined): Factorisation {
    if (inertia === undefined) return 'failed';
    if (inertia.negative > this.limits.maxNegative) return 'indefinite';
    return inertia.zero > 0 || inertia.negative < this.limits.maxNegative ? 'singular' : 'convex';
  }

  /** This and the next say whether any entry changed. */
  private setDiagonalOfVariables(diagonal: Float64Array, primalShift: number): boolean {
    const { rowStarts, values } = this.matrix;
    const { hessianDiagonal } = this;
    let hasChanged = false;
    for (let i = 0; i < hessianDiagonal.length; i++) {
      const entry = hessianDiagonal[i] + diagonal[i] + this.primalShift.of(i, primalShift);
      const place = rowStarts[i + 1] - 1;
      if (entry !== values[place]) hasChanged = true;
      values[place] = entry;
    }
    return hasChanged;
  }

  private setDiagonalOfRows(diagonal: Float64Array, dualShift: number, isRelative: boolean): boolean {
    const { rowStarts, values } = this.matrix;
    const { hessianDiagonal, slackRows, slackPivots, dualShifts, firstRow, rowCount } = this;
    let hasChanged = false;
    for (let row = 0, k = 0; row < rowCount; row++) {
      const shift = isRelative && dualShift > 0 ? dualShift * this.weightOfRow(row, diagonal) : dualShift;
      let entry = -shift;
      if (k < slackRows.length && slackRows[k] === row) {
        const slack = hessianDiagonal.length + k;
        slackPivots[k] = Math.max(LEAST_SLACK_PIVOT, diagonal[slack]);
        dualShifts[k] = shift;
        entry -= 1 / slackPivots[k++];
      }
      const place = rowStarts[firstRow + row + 1] - 1;
      if (entry !== values[place]) hasChanged = true;
      values[place] = entry;
    }
    return hasChanged;
  }

  /**
   * The row's diagonal entry in A·diag(H + d)⁻¹·Aᵀ. Where that is tiny, a plain γ would swamp the row, and where it
   * is huge, a plain γ would be lost in its rounding error.
   */
  private weightOfRow(row: number, diagonal: Float64Array): number {
    const { rowStarts, columns, values } = this.jacobian;
    const { hessianDiagonal } = this;
    let sum = 0;
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
      const i = columns[k];
      sum += values[k] ** 2 / (diagonal[i] + (i < hessianDiagonal.length ? Math.abs(hessianDiagonal[i]) : 0)) || 0;
    }
    return sum < Infinity ? clamp(sum, LEAST_ROW_WEIGHT, MOST_ROW_WEIGHT) : 1;
  }

  /** Puts it in the factor's vector, with the slacks eliminated. */
  private setRightSide(a: Float64Array, b: Float64Array): void {
    const { slackRows, slackPivots, firstRow } = this;
    const { variableCount } = this.pattern;
    const { vector } = this.ldl;
    // There are no more slacks than rows, so all of a fits, and its slacks are then overwritten.
    vector.set(a);
    vector.fill(0, variableCount, firstRow).set(b, firstRow);
    for (let k = 0; k < slackRows.length; k++) vector[firstRow + slackRows[k]] += a[variableCount + k] / slackPivots[k];
  }

  private refine(rightSize: number, target: number): number {
    const { ldl } = this;
    if (rightSize === 0) return 0;
    const size = rightSize + Math.min(ldl.vectorSize(), SOLUTION_ALLOWANCE * rightSize);
    for (let previous = Infinity; ; ) {
      const residual = ldl.measureResidual() / size;
      const isExact = previous === Infinity && residual <= PROVING_RESIDUAL;
      this.exactSolves = isExact ? this.exactSolves + 1 : 0;
      this.wasExact = isExact;
      const isImproving = residual < REFINEMENT_GAIN * previous;
      if (residual <= target || !isImproving) return residual;
      ldl.correct();
      previous = residual;
    }
  }

  private recoverSlacks(solution: Float64Array, a: Float64Array, b: Float64Array, u: Float64Array): void {
    const { slackRows, slackPivots, dualShifts, firstRow } = this;
    const { rowStarts, columns, values } = this.jacobian;
    const { variableCount } = this.pattern;
    for (let k = 0, slack = variableCount; k < slackRows.length; k++, slack++) {
      const row = slackRows[k];
      const multiplier = solution[firstRow + row];
      if (slackPivots[k] > 1) u[slack] = (a[slack] + multiplier) / slackPivots[k];
      else {
        // Dividing by a small pivot would magnify the error in the multiplier, so use the row itself.
        let sum = -b[row] - dualShifts[k] * multiplier;
        for (let entry = rowStarts[row], end = rowStarts[row + 1] - 1; entry < end; entry++)
          sum += values[entry] * solution[columns[entry]];
        u[slack] = sum;
      }
    }
  }
}

/** Of the leading rows. Each row ends with its diagonal entry. */
function copyDiagonal(rowStarts: Int32Array, values: Float64Array, out: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = values[rowStarts[i + 1] - 1];
}

/** A slack is the last entry of its row. */
function rowsOfSlacks({ rowCount, columnCount, rowStarts, columns }: CsrMatrix, variableCount: number): Int32Array {
  const rows = solveInts(columnCount - variableCount);
  for (let row = 0; row < rowCount; row++) {
    const last = rowStarts[row + 1] - 1;
    if (last >= rowStarts[row] && columns[last] >= variableCount) rows[columns[last] - variableCount] = row;
  }
  return rows;
}
