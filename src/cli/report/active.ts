import { entryName } from '../../model/layout.ts';
import type { Layout } from '../../model/problem.ts';
import { counted, formatCount, formatNumber } from '../text.ts';
import { numberCell, numericColumns } from './cells.ts';
import { figure, type Markup, panel } from './html.ts';

const MAX_LISTED = 200;
/** A value this near a side, relative to the side's size, is at it; so far past it, it violates it. */
const AT_SIDE = 1e-6;
/** An interior point stops short of an active side. Up to this distance, a larger multiplier shows that it is active. */
const NEAR_SIDE = 1e-3;

/** Constraints with their sides, or variables with their bounds. */
export interface Limits {
  readonly noun: 'constraint' | 'bound';
  readonly layout: Layout;
  readonly values: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly multipliers: Float64Array;
}

type State = 'violated' | 'equality' | 'lower' | 'upper';

/** Lists violated limits, then active inequalities, then equalities, each with the largest multipliers first. */
export function activePanel(limits: Limits): Markup {
  const { noun, layout, values, lower, upper, multipliers } = limits;
  const violated: number[] = [];
  const active: number[] = [];
  for (let i = 0; i < values.length; i++) {
    const state = stateOf(limits, i);
    if (state) (state === 'violated' ? violated : active).push(i);
  }
  const byMultiplier = (a: number, b: number): number => Math.abs(multipliers[b]) - Math.abs(multipliers[a]);
  const isEquality = (i: number): number => Number(lower[i] === upper[i]);
  active.sort((a, b) => isEquality(a) - isEquality(b) || byMultiplier(a, b));
  const listed = violated.sort(byMultiplier).concat(active).slice(0, MAX_LISTED);
  const rows = listed.map((i) => {
    const state = stateOf(limits, i);
    const side = state === 'equality' && noun === 'bound' ? 'fixed' : (state ?? '');
    const note = `from ${formatNumber(lower[i], 10)} to ${formatNumber(upper[i], 10)}`;
    return [
      entryName(layout, i),
      { text: side, note, tone: state === 'violated' ? ('bad' as const) : undefined },
      numberCell(values[i]),
      numberCell(multipliers[i]),
    ];
  });
  const caption = [
    `${formatCount(active.length)} of ${counted(values.length, noun === 'bound' ? 'variable' : noun)}.`,
    violated.length > 0 ? `${formatCount(violated.length)} violated.` : '',
    listed.length < violated.length + active.length ? `The first ${MAX_LISTED}, by side and multiplier.` : '',
  ];
  const columns = [{ title: 'Name' }, { title: 'Side' }, ...numericColumns(['Value', 'Multiplier'])];
  return panel(`Active ${noun}s`, caption.join(' '), rows.length > 0 && figure({ kind: 'table', columns, rows }));
}

function stateOf({ values, lower, upper, multipliers }: Limits, i: number): State | undefined {
  if (lower[i] === -Infinity && upper[i] === Infinity) return undefined;
  const side = values[i] - lower[i] < upper[i] - values[i] ? 'lower' : 'upper';
  const slack = side === 'lower' ? values[i] - lower[i] : upper[i] - values[i];
  const size = Math.max(1, Math.abs(side === 'lower' ? lower[i] : upper[i]));
  if (!(slack >= -AT_SIDE * size)) return 'violated';
  if (lower[i] === upper[i]) return 'equality';
  return slack <= AT_SIDE * size || slack <= Math.min(NEAR_SIDE * size, Math.abs(multipliers[i])) ? side : undefined;
}
