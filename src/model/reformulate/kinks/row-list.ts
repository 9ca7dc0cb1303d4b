import type { GraphBuilder } from '../../graph/builder.ts';
import { counting } from '../../graph/index-loops.ts';

/** Linear rows, written entry by entry. */
export class RowList {
  private readonly rowStarts = [0];
  private readonly columns: number[] = [];
  private readonly coefficients: number[] = [];
  private readonly offsets: number[] = [];

  add(slot: number, coefficient: number): this {
    this.columns.push(slot);
    this.coefficients.push(coefficient);
    return this;
  }

  close(offset = 0): void {
    this.rowStarts.push(this.columns.length);
    this.offsets.push(offset);
  }

  /** Returns their slots. */
  addTo(builder: GraphBuilder): Int32Array {
    const start = builder.linear({
      rowStarts: Int32Array.from(this.rowStarts),
      columns: Int32Array.from(this.columns),
      coefficients: Float64Array.from(this.coefficients),
      offsets: Float64Array.from(this.offsets),
    });
    return counting(this.offsets.length, start);
  }
}
