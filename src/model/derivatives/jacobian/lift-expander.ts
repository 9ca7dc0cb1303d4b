import type { CsrMatrix, CsrPattern } from '../../../linalg/csr.ts';
import { times } from '../../formulas/expressions.ts';
import type { RowBuilder } from './row-builder.ts';

/** Rewrites rows over variables and lifts as rows over the variables alone, by back substitution through the lifts. */
export class LiftExpander {
  private readonly lifts: CsrMatrix;
  private readonly variableCount: number;
  /** The lifts that each row reaches, rising; row r has those from reachStarts[r] on. */
  private readonly reached: number[] = [];
  private readonly reachStarts: number[] = [0];

  constructor(lifts: CsrMatrix) {
    this.lifts = lifts;
    this.variableCount = lifts.columnCount - lifts.rowCount;
  }

  /** Ends the builder's open row, with its lifts replaced by all the variables behind them. Returns the entry count. */
  endRow(builder: RowBuilder, rowStart: number): number {
    const { variableCount, reached } = this;
    const { rowStarts, columns }: CsrPattern = this.lifts;
    if (this.lifts.rowCount === 0) return builder.endRow();
    // The open row is its own queue.
    for (let k = rowStart; k < builder.count; k++) {
      const lift = builder.columns[k] - variableCount;
      if (lift >= 0) builder.addRange(columns, rowStarts[lift], rowStarts[lift + 1]);
    }
    const end = builder.endRow();
    let count = end;
    while (count > rowStart && builder.columns[count - 1] >= variableCount) count--;
    for (let k = count; k < end; k++) reached.push(builder.columns[k] - variableCount);
    this.reachStarts.push(reached.length);
    builder.resumeAt(count);
    return count;
  }

  /** Does the same for the values of the row that was ended as number `row`, held in the dense vector `work`. */
  substitute(row: number, work: Float64Array): void {
    const { variableCount, reached, reachStarts } = this;
    const { rowCount, rowStarts, columns, values } = this.lifts;
    if (rowCount === 0) return;
    for (let place = reachStarts[row + 1] - 1; place >= reachStarts[row]; place--) {
      const lift = reached[place];
      const weight = work[variableCount + lift];
      work[variableCount + lift] = 0;
      for (let k = rowStarts[lift], end = rowStarts[lift + 1]; k < end; k++)
        work[columns[k]] += times(weight, values[k]);
    }
  }
}
