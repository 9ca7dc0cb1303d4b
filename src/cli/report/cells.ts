import { formatNumber } from '../text.ts';
import type { Cell, Column, Tone } from './figures.ts';

export function numberCell(value: number | undefined, text: string = formatNumber(value), tone?: Tone): Cell {
  if (value === undefined || Number.isNaN(value)) return text;
  // JSON has no infinity.
  return { text, value: Math.min(Math.max(value, -Number.MAX_VALUE), Number.MAX_VALUE), tone };
}

export function numericColumns(titles: readonly string[], group?: string): Column[] {
  return titles.map((title) => ({ title, group, isNumeric: true }));
}

export function toneOf({ status, success }: { readonly status: string; readonly success: boolean }): Tone {
  if (success) return 'good';
  return status.endsWith('-limit') || status === 'stopped' || status === 'stalled' ? 'poor' : 'bad';
}

/** At most `most` positions among `count`, evenly spread, with the first and the last. */
export function spreadPositions(count: number, most: number): number[] {
  const length = Math.min(count, most);
  return Array.from({ length }, (_, k) => Math.round((k * (count - 1)) / (length - 1 || 1)));
}
