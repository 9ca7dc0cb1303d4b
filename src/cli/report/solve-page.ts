/** The report of one solve. Every part of it is bounded in size, whatever the size of the problem. */

import { evaluate } from '../../model/evaluate.ts';
import { entryName, shapeOf } from '../../model/layout.ts';
import type { Problem } from '../../model/problem.ts';
import type { Iteration, Result, Timing } from '../../solver/result.ts';
import { entryCount, structureOf } from '../structure.ts';
import { counted, formatCount, formatNumber, formatSeconds } from '../text.ts';
import { activePanel } from './active.ts';
import { numberCell, numericColumns, spreadPositions, toneOf } from './cells.ts';
import type { Chart, Series } from './figures.ts';
import { figure, html, type Markup, page, panel, shareBar } from './html.ts';
import { patternPicture } from './pattern.ts';

const MAX_ITERATIONS_DRAWN = 3001;
/** A vector of at least this length is drawn, and not listed. */
const MIN_DRAWN_LENGTH = 12;
const MAX_DRAWN_VECTORS = 6;
const STRETCHES_PER_VECTOR = 400;
const MAX_LISTED_VARIABLES = 200;
const CHART_HEIGHT = 220;

const PHASES: Readonly<Record<keyof Timing, string>> = {
  setup: 'set-up',
  derivatives: 'derivatives',
  factorisation: 'factorisation',
  cg: 'conjugate gradients',
  other: 'other',
};

export function solvePage(problem: Problem, result: Result, history: readonly Iteration[]): string {
  const name = problem.name ?? 'Problem';
  return page(
    `${name}: ${result.status}`,
    html`<header><h1>${name} <span class="badge ${toneOf(result)}">${result.status}</span></h1><p>${result.message}</p></header>
${facts(problem, result)}
<h2>Convergence</h2>
<div class="panels">${convergence(history)}</div>
<h2>${result.success ? 'Solution' : 'Best point'}</h2>
${solution(problem, result.x)}
<div class="panels">${activeLimits(problem, result)}</div>
<h2>Structure and time</h2>
<div class="panels">${sparsity(problem)}${timeByPhase(result)}</div>`,
  );
}

function facts(problem: Problem, result: Result): Markup {
  const entries = [
    [problem.sense === 'maximize' ? 'Objective (maximised)' : 'Objective', formatNumber(result.objective, 10)],
    ['Violation', formatNumber(result.violation, 2)],
    ['Stationarity', formatNumber(result.stationarity, 2)],
    ['Variables', formatCount(result.x.length)],
    ['Constraints', formatCount(result.y.length)],
    ['Iterations', formatCount(result.iterations)],
    ['Time', formatSeconds(result.seconds)],
    ['Method', result.method],
  ];
  return html`<dl class="facts">${entries.map(([term, value]) => html`<div><dt>${term}</dt><dd>${value}</dd></div>`)}</dl>`;
}

function convergence(history: readonly Iteration[]): Markup[] {
  const drawn = spreadPositions(history.length, MAX_ITERATIONS_DRAWN).map((k) => history[k]);
  const x = drawn.map(({ iteration }) => iteration);
  const chart = (yScale: Chart['yScale'], series: Series[]): Markup =>
    figure({ kind: 'chart', xLabel: 'iteration', x, xScale: 'whole', yScale, series, height: CHART_HEIGHT });
  const logOf = (field: 'violation' | 'stationarity' | 'complementarity' | 'barrier' | 'stepSize'): number[] =>
    drawn.map((iteration) => Math.log10(iteration[field]));
  return [
    panel(
      'Objective',
      'At each iterate, feasible or not.',
      chart('linear', [{ label: 'objective', y: drawn.map(({ objective }) => objective) }]),
    ),
    panel(
      'Infeasibility and optimality',
      'Relative residuals; an exact zero leaves a gap.',
      chart('log10', [
        { label: 'violation', y: logOf('violation'), colour: 1 },
        { label: 'stationarity', y: logOf('stationarity'), colour: 0 },
      ]),
    ),
    panel(
      'Barrier parameter',
      'Complementarity follows μ down the central path.',
      chart('log10', [
        { label: 'μ', y: logOf('barrier'), colour: 2 },
        { label: 'complementarity', y: logOf('complementarity'), colour: 3 },
      ]),
    ),
  ];
}

/** Draws the first long vectors, and lists the first entries of the other variables. */
function solution({ variables, x0, lower, upper }: Problem, x: Float64Array): Markup {
  const { names, offsets } = variables;
  const charts: Markup[] = [];
  const listed: number[] = [];
  let undrawn = 0;
  names.forEach((name, block) => {
    const [start, end] = [offsets[block], offsets[block + 1]];
    if (end - start >= MIN_DRAWN_LENGTH && charts.length < MAX_DRAWN_VECTORS) {
      const shape = shapeOf(variables, block);
      const caption =
        shape.length > 1 ? `${shape.join(' × ')} entries, row by row.` : `${formatCount(end - start)} entries.`;
      charts.push(panel(name, caption, vectorChart(name, x.subarray(start, end))));
      return;
    }
    undrawn += end - start;
    for (let i = start; i < end && listed.length < MAX_LISTED_VARIABLES; i++) listed.push(i);
  });
  if (charts.length === 0 && listed.length < undrawn) {
    charts.push(panel('All variables', 'In the order of their declaration.', vectorChart('value', x)));
  }
  const table = figure({
    kind: 'table',
    columns: [{ title: 'Name' }, ...numericColumns(['Value', 'Start', 'Lower', 'Upper'])],
    rows: listed.map((i) => [
      entryName(variables, i),
      numberCell(x[i], formatNumber(x[i], 10)),
      ...[x0[i], lower[i], upper[i]].map((value) => numberCell(Number.isFinite(value) ? value : undefined)),
    ]),
  });
  const caption =
    listed.length < undrawn ? `The first ${listed.length} of ${formatCount(undrawn)}; --out saves them all.` : '';
  const list = listed.length > 0 && panel(undrawn < x.length ? 'Other variables' : 'Variables', caption, table);
  return html`${charts.length > 0 && html`<div class="panels">${charts}</div>`}${list}`;
}

/** A long vector keeps the lowest and highest entry of each stretch, so that no spike is lost. */
function vectorChart(label: string, values: Float64Array): Markup {
  const stretch = Math.ceil(values.length / STRETCHES_PER_VECTOR);
  const kept = new Set([0, values.length - 1]);
  for (let start = 0; start < values.length; start += stretch) {
    let [lowest, highest] = [start, start];
    for (let i = start; i < Math.min(start + stretch, values.length); i++) {
      if (values[i] < values[lowest]) lowest = i;
      if (values[i] > values[highest]) highest = i;
    }
    kept.add(lowest).add(highest);
  }
  const x = [...kept].sort((a, b) => a - b);
  const series = [{ label, y: x.map((i) => Number(values[i].toPrecision(9))) }];
  return figure({
    kind: 'chart',
    xLabel: 'index',
    x,
    xScale: 'whole',
    yScale: 'linear',
    series,
    height: 0.75 * CHART_HEIGHT,
  });
}

function activeLimits(problem: Problem, { x, y, z }: Result): Markup[] {
  const { constraints, constraintLower, constraintUpper, variables, lower, upper } = problem;
  const values = evaluate(problem, x).constraints;
  return [
    activePanel({
      noun: 'constraint',
      layout: constraints,
      values,
      lower: constraintLower,
      upper: constraintUpper,
      multipliers: y,
    }),
    activePanel({ noun: 'bound', layout: variables, values: x, lower, upper, multipliers: z }),
  ];
}

function sparsity(problem: Problem): Markup[] {
  const { jacobian, hessian } = structureOf(problem);
  const panels: Markup[] = [];
  if (jacobian.rowCount > 0) {
    const caption = `${formatCount(jacobian.rowCount)} × ${formatCount(jacobian.columnCount)}, with ${counted(entryCount(jacobian), 'nonzero')}.`;
    panels.push(panel('Jacobian', caption, patternPicture(jacobian, { isLowerTriangle: false })));
  }
  if (!hessian)
    return [...panels, panel('Hessian of the Lagrangian', 'It is not available as a sparse matrix.', false)];
  const lifts = hessian.rowCount - jacobian.columnCount;
  const lifted = lifts > 0 ? ` The last ${counted(lifts, 'row')} and columns stand for dense terms.` : '';
  const caption = `${counted(entryCount(hessian), 'nonzero')} in the lower triangle.${lifted}`;
  return [...panels, panel('Hessian of the Lagrangian', caption, patternPicture(hessian, { isLowerTriangle: true }))];
}

function timeByPhase({ timing, seconds, cgIterations }: Result): Markup {
  const shares = Object.entries(PHASES).map(([phase, label], k) => {
    const amount = timing[phase as keyof Timing];
    return { label, amount, text: formatSeconds(amount), colour: `series${k}` };
  });
  const caption = `${formatSeconds(seconds)} in all${cgIterations > 0 ? `, with ${counted(cgIterations, 'CG iteration')}` : ''}.`;
  return panel('Time by phase', caption, html`<div class="phases">${shareBar(shares)}</div>`);
}
