import { LimitError } from '../../../errors.ts';
import { inArena, newInts } from '../../../linalg/arena.ts';
import type { CsrMatrix } from '../../../linalg/csr.ts';
import { largest, setAt } from '../../graph/index-loops.ts';
import { entryName } from '../../layout.ts';
import type { Layout } from '../../problem.ts';
import { ProductStep } from '../tape/product-step.ts';
import { AFFINE, PASSIVE } from '../tape/step.ts';
import { productEdgeCount, type Tape } from '../tape/tape.ts';
import { viewOfEdges } from './edge-view.ts';
import { GradientRows, takeRow } from './gradient-rows.ts';
import { LiftExpander } from './lift-expander.ts';
import { RowBuilder } from './row-builder.ts';

/** The solver keeps several copies, so this comes to some gigabytes. */
const MAX_ENTRIES = 100_000_000;
const BYTES_PER_ENTRY = 12;
const SAMPLED_ROWS = 16;
/** A product with this many edges is better swept densely than listed, if few constraints depend on it. */
const LARGE_PRODUCT = 10_000;
const MOST_SWEPT_ROWS = 32;

export interface Jacobian {
  /** Its values hold only after `refill`, and nothing else may write to them. */
  readonly matrix: CsrMatrix;
  refill(): CsrMatrix;
}

/** `names` serves messages only. */
export function createJacobian(tape: Tape, names: Layout | undefined): Jacobian {
  const matrix = viewOfEdges(tape);
  if (!matrix) return new ChainedJacobian(tape, names);
  const refill = (): CsrMatrix => {
    tape.differentiate();
    return matrix;
  };
  return { matrix, refill };
}

/**
 * The Jacobian by the chain rule. Most rows are gradients built forward from the variables. The few that depend on a
 * large dense product, as the constraints on a network do, each come from a reverse sweep.
 */
class ChainedJacobian implements Jacobian {
  private readonly tape: Tape;
  readonly matrix: CsrMatrix;
  /** Each row is the gradient of its slot, as that stands. */
  private readonly isPlain: boolean;
  private readonly isView: boolean;
  private readonly isSwept: Uint8Array;
  private readonly gradients: GradientRows;
  private readonly expander: LiftExpander;
  private epoch = -1;

  constructor(tape: Tape, names: Layout | undefined) {
    const { constraints } = tape.graph;
    refuseIfTooLarge(tape, names);
    this.tape = tape;
    this.isSwept = chooseSweptRows(tape);
    const wanted = tape.marksThrough(largest(constraints));
    setAt(wanted, this.isSwept.includes(1) ? constraints.filter((_, row) => !this.isSwept[row]) : constraints, 1);
    const gradients = GradientRows.create(tape, tape.markSources(wanted), 2 * MAX_ENTRIES);
    if (!gradients) {
      throw new LimitError(`the intermediate values of the constraints have over ${2 * MAX_ENTRIES} first derivatives`);
    }
    this.gradients = gradients;
    this.expander = new LiftExpander(gradients.lifts);
    this.isPlain = gradients.lifts.rowCount === 0 && !this.isSwept.includes(1);
    const view = this.isPlain ? this.viewOfGradients() : undefined;
    this.isView = view !== undefined;
    this.matrix = view ?? this.findPattern();
  }

  refill(): CsrMatrix {
    this.gradients.refill();
    const constantDegree = this.epoch === this.tape.epoch ? AFFINE : PASSIVE;
    if (!this.isPlain) this.takeRows(constantDegree);
    else if (!this.isView) this.copyRows(constantDegree);
    this.epoch = this.tape.epoch;
    return this.matrix;
  }

  /** Rows up to `constantDegree` are left as they are. */
  private copyRows(constantDegree: number): void {
    const { rowStarts, values } = this.gradients;
    const { rowStarts: targetStarts, values: targets } = this.matrix;
    const { constraints, degrees } = this.tape;
    for (let row = 0; row < constraints.length; row++) {
      const slot = constraints[row];
      if (degrees[slot] <= constantDegree) continue;
      for (let k = rowStarts[slot], end = rowStarts[slot + 1], entry = targetStarts[row]; k < end; k++)
        targets[entry++] = values[k];
    }
  }

  /** The same where some rows are swept, or have lifts to be substituted. */
  private takeRows(constantDegree: number): void {
    const { tape, matrix, gradients, isSwept } = this;
    const { rowStarts, columns, values } = gradients;
    const { constraints, degrees } = tape;
    const work = tape.denseRow(gradients.columnCount);
    for (let row = 0; row < constraints.length; row++) {
      const slot = constraints[row];
      if (degrees[slot] <= constantDegree) continue;
      if (isSwept[row]) takeRow(matrix, row, tape.gradientOf(slot));
      else {
        for (let k = rowStarts[slot], end = rowStarts[slot + 1]; k < end; k++) work[columns[k]] = values[k];
        this.expander.substitute(row, work);
        takeRow(matrix, row, work);
      }
    }
  }

  /** Usually the constraints' gradients already lie end to end, and need no copy. */
  private viewOfGradients(): CsrMatrix | undefined {
    const { rowStarts, columns, values } = this.gradients;
    const { constraints, variableCount } = this.tape.graph;
    const first = constraints.length > 0 ? rowStarts[constraints[0]] : 0;
    const starts = new Int32Array(constraints.length + 1);
    for (let row = 0; row < constraints.length; row++) {
      if (rowStarts[constraints[row]] !== first + starts[row]) return undefined;
      starts[row + 1] = rowStarts[constraints[row] + 1] - first;
    }
    const end = first + starts[constraints.length];
    return {
      rowCount: constraints.length,
      columnCount: variableCount,
      rowStarts: inArena(starts),
      columns: columns.subarray(first, end),
      values: values.subarray(first, end),
    };
  }

  private findPattern(): CsrMatrix {
    const { tape, gradients } = this;
    const { constraints } = tape.graph;
    let entries = 0;
    for (let row = 0; row < constraints.length; row++) {
      entries += gradients.rowStarts[constraints[row] + 1] - gradients.rowStarts[constraints[row]];
    }
    const builder = new RowBuilder(gradients.columnCount, entries);
    const rowStarts = newInts(constraints.length + 1);
    for (let row = 0; row < constraints.length; row++) {
      const slot = constraints[row];
      if (this.isSwept[row]) {
        const marks = tape.sourcesOf([slot]);
        for (let variable = 0; variable < tape.variableCount; variable++) if (marks[variable]) builder.add(variable);
      } else builder.addRange(gradients.columns, gradients.rowStarts[slot], gradients.rowStarts[slot + 1]);
      rowStarts[row + 1] = this.expander.endRow(builder, rowStarts[row]);
    }
    return builder.toMatrix(rowStarts, tape.variableCount);
  }
}

function chooseSweptRows(tape: Tape): Uint8Array {
  const { constraints } = tape.graph;
  const isSwept = new Uint8Array(constraints.length);
  const isLarge = (step: unknown): boolean => step instanceof ProductStep && step.edgeCount >= LARGE_PRODUCT;
  if (constraints.length === 0 || !tape.steps.some(isLarge)) return isSwept;
  const follows = tape.clearBuffer();
  for (const step of tape.steps) {
    if (isLarge(step)) follows.fill(1, step.start, step.start + step.size);
    else step.sumCounts(follows, 1);
  }
  let count = 0;
  for (let row = 0; row < constraints.length; row++) count += isSwept[row] = follows[constraints[row]];
  const canList = (): boolean => productEdgeCount(tape, tape.sourcesOf(constraints)) <= MAX_ENTRIES;
  return count > MOST_SWEPT_ROWS && canList() ? isSwept.fill(0) : isSwept;
}

/**
 * Counting paths to the variables bounds each row's length, in time linear in the graph. Where the bounds add up to
 * too much, a sample of rows, drawn in proportion to them, is counted exactly.
 */
function refuseIfTooLarge(tape: Tape, names: Layout | undefined): void {
  const { variableCount } = tape;
  const { constraints } = tape.graph;
  if (variableCount * constraints.length <= MAX_ENTRIES) return;
  const bounds = tape.clearBuffer().fill(1, 0, variableCount);
  for (const step of tape.steps) step.sumCounts(bounds, variableCount);
  let total = 0;
  for (let row = 0; row < constraints.length; row++) total += bounds[constraints[row]];
  if (total <= MAX_ENTRIES) return;

  let entries = 0;
  let longest = { row: 0, length: 0 };
  for (let row = 0, passed = 0, sample = 0; row < constraints.length; row++) {
    const bound = bounds[constraints[row]];
    for (passed += bound; passed > ((sample + 0.5) * total) / SAMPLED_ROWS; sample++) {
      const marks = tape.sourcesOf([constraints[row]]).subarray(0, variableCount);
      const length = marks.reduce((sum, mark) => sum + mark, 0);
      entries += (length / bound) * (total / SAMPLED_ROWS);
      if (length > longest.length) longest = { row, length };
    }
  }
  if (entries <= MAX_ENTRIES) return;
  const name = names ? entryName(names, longest.row) : longest.row;
  const gigabytes = ((entries * BYTES_PER_ENTRY) / 1e9).toFixed(1);
  throw new LimitError(
    `constraint ${name} depends on ${longest.length} variables, and with the rows like it the Jacobian would hold ` +
      `about ${entries.toPrecision(2)} entries (${gigabytes} GB; the limit is ${MAX_ENTRIES.toPrecision(2)}): ` +
      'give what they share, such as a sum or a mean, a variable and an equality of its own',
  );
}
