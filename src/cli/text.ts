/** Numbers and lists as people read them, in the terminal and in reports. */

const SHOWN_NAMES = 8;

/** At most `digits` significant digits, with an exponent only for very large and very small values. */
export function formatNumber(value: number | undefined, digits = 6): string {
  if (value === undefined) return '';
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size === 0 || (size >= 1e-3 && size < 1e9) ? String(rounded) : rounded.toExponential();
}

export function formatSeconds(seconds: number | undefined): string {
  if (seconds === undefined) return '';
  return seconds < 1 ? `${formatNumber(seconds * 1000, 3)} ms` : `${formatNumber(seconds, 3)} s`;
}

export function formatCount(count: number | undefined): string {
  return count === undefined ? '' : String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 row" or "1,200 rows". */
export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function listSome(names: readonly string[]): string {
  const rest = names.length - SHOWN_NAMES;
  return names.slice(0, SHOWN_NAMES).join(', ') + (rest > 0 ? ` and ${formatCount(rest)} more` : '');
}

/** Text from a file, with no line break or terminal escape left in it. */
export function oneLine(text: string): string {
  return text.replace(/\p{Cc}+/gu, ' ');
}

/** Pads cells into columns. The first `leftColumns` are aligned on the left, and the rest on the right. */
export function alignColumns(rows: readonly (readonly string[])[], leftColumns: number): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column < leftColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => oneLine(row.map(pad).join('  ')).trimEnd()).join('\n');
}

/** A decimal number or an infinity; undefined for all else that `Number` would take, such as '' and '0x10'. */
export function parseNumber(text: string): number | undefined {
  const trimmed = text.trim();
  if (/^[+-]?inf(inity)?$/i.test(trimmed)) return trimmed.startsWith('-') ? -Infinity : Infinity;
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(trimmed) ? Number(trimmed) : undefined;
}
