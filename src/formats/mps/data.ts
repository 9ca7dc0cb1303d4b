/** What an MPS file has said so far. */
import { LimitError } from '../../errors.ts';
import type { Problem } from '../../model/problem.ts';
import { IntegerList, Triplets } from '../lists.ts';
import { quote } from '../text.ts';
import { Warnings } from '../warnings.ts';
import { Cards, type Format } from './cards.ts';
import { MAX_NAMES } from './limits.ts';

/** The objective is row 0 of the matrix, and the constraints follow it. */
export const OBJECTIVE = 0;
/** The index of a free row, which is in no matrix. */
export const IGNORED = -1;

export interface Row {
  readonly type: 'N' | 'E' | 'L' | 'G';
  readonly index: number;
  rhs: number | undefined;
  range: number | undefined;
  /** The last column with an entry here. A column's entries stand together, so this finds a repeated one. */
  lastColumn: Column | undefined;
}

export interface Column {
  readonly index: number;
  /** The line that makes the variable an integer, if one does. */
  integerLine: number | undefined;
  lower: number | undefined;
  upper: number | undefined;
  upperLine: number;
}

/** How a section lists the symmetric Q of the term weight·xᵀQx. */
export interface QuadraticForm {
  readonly heading: string;
  readonly isTriangle: boolean;
  readonly weight: number;
}

export class MpsData {
  readonly cards: Cards;
  readonly warnings: Warnings = new Warnings();
  name: string | undefined;
  sense: Problem['sense'] | undefined;
  objectiveName: string | undefined;
  readonly objective: Row = newRow('N', OBJECTIVE);
  readonly constraints: Row[] = [];
  readonly constraintNames: string[] = [];
  /** By name, in the file's order. */
  readonly rows: Map<string, Row> = new Map();
  readonly columns: Map<string, Column> = new Map();
  readonly linear: Triplets = new Triplets();
  /** By the index of the row. */
  readonly quadraticForms: Map<number, QuadraticForm> = new Map();
  /** The entries of every Q, and for each the row that it belongs to and its line. */
  readonly quadratic: Triplets = new Triplets();
  readonly quadraticRows: IntegerList = new IntegerList();
  readonly quadraticLines: IntegerList = new IntegerList();

  constructor(text: string, format: Format) {
    this.cards = new Cards(text, format, (word) => this.rows.has(word) || this.columns.has(word));
  }

  addRow(name: string, row: Row): Row {
    this.checkRoom(this.rows.size, 'rows');
    this.rows.set(name, row);
    return row;
  }

  addColumn(name: string, integerLine?: number): Column {
    const index = this.columns.size;
    this.checkRoom(index, 'columns');
    const column = { index, integerLine, lower: undefined, upper: undefined, upperLine: 0 };
    this.columns.set(name, column);
    return column;
  }

  rowNamed(name: string): Row {
    const row = this.rows.get(name);
    if (row) return row;
    throw this.cards.error(`the row ${quote(name)} is not in the ROWS section`);
  }

  /** A variable with no linear term may be missing from COLUMNS, but a new name may as well be a slip. */
  columnNamed(name: string): Column {
    const column = this.columns.get(name);
    if (column) return column;
    this.warn('new column', `${quote(name)} is not in the COLUMNS section, so it is taken for a new variable`);
    return this.addColumn(name);
  }

  /** Warns of the current line. */
  warn(kind: string, message: string): void {
    this.warnings.add(this.cards.line, message, kind);
  }

  private checkRoom(count: number, things: string): void {
    if (count >= MAX_NAMES)
      throw new LimitError(`line ${this.cards.line}: the file has more than ${MAX_NAMES} ${things}`);
  }
}

/** Takes the current line of a section. */
export type LineReader = () => void;

export function newRow(type: Row['type'], index: number): Row {
  return { type, index, rhs: undefined, range: undefined, lastColumn: undefined };
}
