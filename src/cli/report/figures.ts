/** The data that a page carries for its script to draw. */

export interface Chart {
  readonly kind: 'chart';
  readonly xLabel: string;
  /** Rising. */
  readonly x: readonly number[];
  readonly series: readonly Series[];
  /** On a logarithmic axis the data are already logarithms, to base 2 along x and base 10 along y. */
  readonly xScale: 'whole' | 'linear' | 'log2';
  readonly yScale: 'linear' | 'log10' | 'percent';
  readonly stepped?: boolean;
  readonly height: number;
}

export interface Series {
  readonly label: string;
  /** Values that are null or not finite leave gaps. */
  readonly y: readonly (number | null)[];
  /** A position in the palette; by default the series' own. */
  readonly colour?: number;
}

export interface Table {
  readonly kind: 'table';
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly Cell[])[];
}

export interface Column {
  readonly title: string;
  /** A heading above this column and its neighbours of the same group. */
  readonly group?: string;
  readonly isNumeric?: boolean;
}

/** Plain text, or text with a number to sort by, a tone, or a note that shows when it is pointed at. */
export type Cell =
  string | { readonly text: string; readonly value?: number; readonly tone?: Tone; readonly note?: string };

export type Tone = 'good' | 'poor' | 'bad' | 'best';
