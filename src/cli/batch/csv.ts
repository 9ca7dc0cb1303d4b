import Papa from 'papaparse';
import { FormatError } from '../../errors.ts';

/** A spreadsheet would run text that starts so. It is written after an apostrophe, as is an apostrophe itself. */
const FORMULA_START = /^[=+\-@\t\r']/;
const DELIMITERS = [',', ';', '\t'];

export interface CsvRecord {
  /** Counted from 1. */
  readonly line: number;
  readonly cells: readonly string[];
}

export function csvLine(cells: readonly unknown[]): string {
  return `${Papa.unparse([cells], { escapeFormulae: FORMULA_START })}\n`;
}

/** The records that are not blank, with trimmed cells. The delimiter is the one that the header uses most. */
export function parseCsv(text: string): CsvRecord[] {
  // Excel's "sep=;" hint is blanked, not removed, so that lines keep their numbers.
  const body = text.replace(/\r\n?/g, '\n').replace(/^sep=.$/im, '');
  const header = /\S.*/.exec(body)?.[0] ?? '';
  const [delimiter] = DELIMITERS.toSorted((a, b) => header.split(b).length - header.split(a).length);
  const { data, errors } = Papa.parse<string[]>(body, { delimiter, newline: '\n' });
  if (errors.length > 0) throw new FormatError('a quotation mark is not matched', (errors[0].row ?? 0) + 1);
  return data
    .map((cells, k) => ({ line: k + 1, cells: cells.map(plainText) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ''));
}

/** Pairs a record's cells with the header's names. Columns with no name must be empty. */
export function cellsByName(header: CsvRecord, { line, cells }: CsvRecord): [name: string, cell: string][] {
  const named = header.cells.flatMap((name, column): [string, string][] => (name ? [[name, cells[column] ?? '']] : []));
  const stray = cells.findIndex((cell, column) => cell !== '' && !header.cells[column]);
  if (stray >= 0) {
    throw new FormatError(
      `column ${stray + 1} holds '${cells[stray]}', but has no name in the header on line ${header.line}`,
      line,
    );
  }
  return named;
}

function plainText(cell: string): string {
  const text = cell.trim();
  return text.startsWith("'") && FORMULA_START.test(text.slice(1)) ? text.slice(1) : text;
}
