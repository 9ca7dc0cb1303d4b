/**
 * First derivatives by second-order finite differences that never leave the bounds.
 *
 * Each variable is probed at two offsets, on either side where there is room and otherwise both on one, and the
 * parabola through the three values gives the slope. Variables that share no row are probed together (Curtis, Powell
 * and Reid 1974).
 */
import type { CsrMatrix } from '../../linalg/csr.ts';

export type VectorFunction = (x: Float64Array, out: Float64Array) => void;

/** Where derivatives are wanted. */
export interface Site {
  readonly x: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The typical size of each variable, which sets its step where it is near zero. */
  readonly sizes: Float64Array;
}

/** Both sides first. One side alone serves where a function fails on the other, as at the edge of its domain. */
const SIDES = [0, 1, -1] as const;

export class Differences {
  private readonly evaluate: VectorFunction;
  private readonly matrix: CsrMatrix;
  private readonly relativeStep: number;
  /** The matrix by columns: each entry's row, and its place in `matrix.values`. */
  private readonly columnStarts: Int32Array;
  private readonly rows: Int32Array;
  private readonly places: Int32Array;
  private readonly groups: number[][];
  private readonly nearX: Float64Array;
  private readonly farX: Float64Array;
  private readonly nearValues: Float64Array;
  private readonly farValues: Float64Array;

  /** `precision` is the relative error of the function's values. */
  constructor(evaluate: VectorFunction, matrix: CsrMatrix, precision: number) {
    const { rowCount, columnCount, rowStarts, columns } = matrix;
    this.evaluate = evaluate;
    this.matrix = matrix;
    // This balances the truncation error, h², against the rounding error, precision/h.
    this.relativeStep = Math.cbrt(precision);
    this.columnStarts = new Int32Array(columnCount + 1);
    for (const column of columns) this.columnStarts[column + 1]++;
    for (let column = 0; column < columnCount; column++) this.columnStarts[column + 1] += this.columnStarts[column];
    this.rows = new Int32Array(columns.length);
    this.places = new Int32Array(columns.length);
    const next = this.columnStarts.slice();
    for (let row = 0; row < rowCount; row++) {
      for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
        this.rows[next[columns[k]]] = row;
        this.places[next[columns[k]]++] = k;
      }
    }
    this.groups = this.colourColumns();
    this.nearX = new Float64Array(columnCount);
    this.farX = new Float64Array(columnCount);
    this.nearValues = new Float64Array(rowCount);
    this.farValues = new Float64Array(rowCount);
  }

  /** Fills the matrix. `values` are the function's at the site. */
  estimate(site: Site, values: Float64Array): void {
    this.nearX.set(site.x);
    this.farX.set(site.x);
    for (const group of this.groups) {
      for (const side of SIDES) if (this.probe(group, side, site, values)) break;
      for (const column of group) this.nearX[column] = this.farX[column] = site.x[column];
    }
  }

  /** Greedily, in the order of the columns. */
  private colourColumns(): number[][] {
    const { rowCount, columnCount, rowStarts, columns } = this.matrix;
    if (columns.length === rowCount * columnCount) return Array.from({ length: columnCount }, (_, column) => [column]);
    const groups: number[][] = [];
    const colours = new Int32Array(columnCount);
    const lastClash = new Int32Array(columnCount).fill(-1);
    for (let column = 0; column < columnCount; column++) {
      if (this.columnStarts[column] === this.columnStarts[column + 1]) continue;
      for (let at = this.columnStarts[column]; at < this.columnStarts[column + 1]; at++) {
        for (let k = rowStarts[this.rows[at]]; k < this.places[at]; k++) lastClash[colours[columns[k]]] = column;
      }
      while (lastClash[colours[column]] === column) colours[column]++;
      groups[colours[column]] ??= [];
      groups[colours[column]].push(column);
    }
    return groups;
  }

  /** False if a slope is not finite. */
  private probe(group: readonly number[], side: number, site: Site, values: Float64Array): boolean {
    const { nearX, farX, nearValues, farValues, rows, places, columnStarts } = this;
    for (const column of group) this.placeProbes(column, side, site);
    this.evaluate(nearX, nearValues);
    this.evaluate(farX, farValues);
    let allFinite = true;
    for (const column of group) {
      const near = nearX[column] - site.x[column];
      const far = farX[column] - site.x[column];
      // A fixed variable cannot be probed, and its slope is taken as 0.
      const hasRoom = near !== 0 && far !== 0 && near !== far;
      for (let at = columnStarts[column]; at < columnStarts[column + 1]; at++) {
        const nearSlope = (nearValues[rows[at]] - values[rows[at]]) / near;
        const farSlope = (farValues[rows[at]] - values[rows[at]]) / far;
        const slope = hasRoom ? (far * nearSlope - near * farSlope) / (far - near) : 0;
        this.matrix.values[places[at]] = slope;
        allFinite &&= Number.isFinite(slope);
      }
    }
    return allFinite;
  }

  private placeProbes(column: number, side: number, { x, lower, upper, sizes }: Site): void {
    const step = this.relativeStep * Math.max(sizes[column], Math.abs(x[column]));
    const above = upper[column] - x[column];
    const below = x[column] - lower[column];
    if (side === 0 && above >= step && below >= step) {
      this.nearX[column] = Math.min(x[column] + step, upper[column]);
      this.farX[column] = Math.max(x[column] - step, lower[column]);
      return;
    }
    const goesUp = side !== 0 && (side > 0 ? above : below) >= step ? side > 0 : above >= below;
    const far = goesUp ? Math.min(x[column] + 2 * step, upper[column]) : Math.max(x[column] - 2 * step, lower[column]);
    this.farX[column] = far;
    this.nearX[column] = x[column] + (far - x[column]) / 2;
  }
}
