/** Runs in the browser, inside every report: it draws the charts and the sortable tables. */

import type UPlot from 'uplot';
import type { Cell, Chart, Table } from './figures.ts';

declare const uPlot: typeof UPlot;

const PALETTE_SIZE = 6;
const ROWS_AT_A_TIME = 500;
const FILTER_FROM_ROWS = 15;
const DOTS_UP_TO_POINTS = 60;
const WHOLE_STEPS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7].flatMap((power) => [power, 2 * power, 5 * power]);
const FONT = '12px system-ui, sans-serif';

function colour(name: string): () => string {
  return () => getComputedStyle(document.body).getPropertyValue(`--${name}`);
}

function short(value: number, digits: number): string {
  const rounded = Number(value.toPrecision(digits));
  return rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6)
    ? `${rounded}`
    : rounded.toExponential();
}

function drawChart(place: HTMLElement, chart: Chart): void {
  const { xScale, yScale, height } = chart;
  const showX = (x: number): string => (xScale === 'log2' ? `${short(2 ** x, 3)}×` : short(x, 8));
  const showY = (y: number, digits: number): string =>
    ({ linear: short(y, digits), log10: short(10 ** y, 2), percent: `${short(y, 3)}%` })[yScale];
  const hasWholeTicks = xScale === 'whole' || (xScale === 'log2' && chart.x[chart.x.length - 1] >= 2);
  const axis = {
    stroke: colour('muted'),
    font: FONT,
    grid: { stroke: colour('grid'), width: 1 },
    ticks: { show: false },
  };
  const series = chart.series.map(({ label, colour: chosen }, k): UPlot.Series => {
    const stroke = colour(`series${(chosen ?? k) % PALETTE_SIZE}`);
    return {
      label,
      stroke,
      width: 2,
      dash: k < PALETTE_SIZE ? undefined : [6, 4],
      paths: chart.stepped ? uPlot.paths.stepped?.({ align: 1 }) : undefined,
      points: { show: !chart.stepped && chart.x.length <= DOTS_UP_TO_POINTS, size: 5, fill: stroke },
      value: (_, y) => (y === null ? '' : showY(y, 9)),
    };
  });
  const ranges: Record<Chart['yScale'], UPlot.Scale.Range> = {
    linear: (_, low, high) => uPlot.rangeNum(low, high, 0.1, true),
    log10: (_, low, high) => (low === null ? [-1, 1] : [Math.floor(low - 0.1), Math.ceil(high + 0.1)]),
    percent: [0, 102],
  };
  const plot = new uPlot(
    {
      width: place.clientWidth,
      height,
      padding: [10, 18, 0, 0],
      cursor: { y: false },
      scales: { x: { time: false }, y: { range: ranges[yScale] } },
      series: [{ label: chart.xLabel, value: (_, x) => (x === null ? '' : showX(x)) }, ...series],
      axes: [
        {
          ...axis,
          size: 26,
          incrs: hasWholeTicks ? WHOLE_STEPS : undefined,
          values: (_, ticks) => ticks.map(showX),
        },
        {
          ...axis,
          incrs: yScale === 'log10' ? WHOLE_STEPS : undefined,
          values: (_, ticks) => ticks.map((y) => (yScale === 'log10' ? `1e${y}`.replace('1e0', '1') : showY(y, 8))),
          size: (_, labels) => 14 + 7 * Math.max(3, ...(labels ?? []).map((label) => label.length)),
        },
      ],
    },
    [[...chart.x], ...chart.series.map(({ y }) => [...y])],
    place,
  );
  new ResizeObserver(() => plot.setSize({ width: place.clientWidth, height })).observe(place);
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => plot.redraw());
}

function add<Tag extends keyof HTMLElementTagNameMap>(
  parent: Element,
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
): HTMLElementTagNameMap[Tag] {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function full(cell: Cell): Exclude<Cell, string> {
  return typeof cell === 'string' ? { text: cell } : cell;
}

function drawTable(place: HTMLElement, { columns, rows }: Table): void {
  const filter = add(place, 'input', { type: 'search', placeholder: 'Filter rows', ariaLabel: 'Filter rows' });
  filter.hidden = rows.length < FILTER_FROM_ROWS;
  const table = add(add(place, 'div', { className: 'scroll' }), 'table');
  const head = add(table, 'thead');
  const body = add(table, 'tbody');
  const more = add(place, 'button', { className: 'more' });
  const classOf = (k: number): string =>
    `${columns[k].isNumeric ? 'number' : ''} ${k > 0 && columns[k].group !== columns[k - 1].group ? 'edge' : ''}`;
  let sorted = rows;
  let limit = ROWS_AT_A_TIME;

  const fill = (): void => {
    const wanted = filter.value.trim().toLowerCase();
    const matching = sorted.filter((row) => row.some((cell) => full(cell).text.toLowerCase().includes(wanted)));
    body.replaceChildren();
    for (const row of matching.slice(0, limit)) {
      const line = add(body, 'tr');
      row.map(full).forEach(({ text, tone = '', note = '' }, k) => {
        add(line, 'td', { textContent: text, title: note, className: `${classOf(k)} ${tone}` });
      });
    }
    more.hidden = matching.length <= limit;
    more.textContent = `Show more (${matching.length - limit} left)`;
  };
  const sortBy = (k: number, heading: HTMLElement): void => {
    const direction = heading.ariaSort === 'ascending' ? -1 : 1;
    for (const other of head.querySelectorAll('th')) other.ariaSort = null;
    heading.ariaSort = direction > 0 ? 'ascending' : 'descending';
    sorted = rows.toSorted((a, b) => compareCells(a[k], b[k], direction));
    fill();
  };

  if (columns.some(({ group }) => group)) {
    const line = add(head, 'tr');
    columns.forEach(({ group = '' }, k) => {
      if (k > 0 && group === (columns[k - 1].group ?? '')) line.cells[line.cells.length - 1].colSpan++;
      else add(line, 'th', { textContent: group, className: `group ${classOf(k)}` });
    });
  }
  const titles = add(head, 'tr');
  columns.forEach(({ title }, k) => {
    const heading = add(titles, 'th', { className: classOf(k) });
    add(heading, 'button', { textContent: title, onclick: () => sortBy(k, heading) });
  });
  filter.oninput = fill;
  more.onclick = () => {
    limit += ROWS_AT_A_TIME;
    fill();
  };
  fill();
}

const collator = new Intl.Collator(undefined, { numeric: true });

/** Empty cells come last in either direction. */
function compareCells(first: Cell, second: Cell, direction: number): number {
  const [a, b] = [full(first), full(second)];
  if (a.text === '' || b.text === '') return Number(a.text === '') - Number(b.text === '');
  if (a.value === undefined || b.value === undefined) return direction * collator.compare(a.text, b.text);
  return direction * (a.value - b.value);
}

for (const place of document.querySelectorAll<HTMLElement>('[data-figure]')) {
  const data: Chart | Table = JSON.parse(place.textContent ?? '');
  if (data.kind === 'chart') drawChart(place, data);
  else drawTable(place, data);
}
