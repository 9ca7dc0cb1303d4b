/** The style sheet of both reports. The series colours follow Okabe and Ito, and suit colour-blind readers. */
export const STYLE: string = `
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --panel: #fff; --text: #1b2330; --muted: #5f6b7c; --grid: #e8ebf0; --line: #dde1e8;
  --good: #12805c; --poor: #a86500; --bad: #c23934;
  --series0: #0072b2; --series1: #d55e00; --series2: #009e73; --series3: #cc79a7; --series4: #e69f00; --series5: #56b4e9;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #12161c; --panel: #1a2029; --text: #e4e8ee; --muted: #97a3b4; --grid: #272f3b; --line: #303a48;
    --good: #45c99a; --poor: #e9ab3d; --bad: #f47c76; --series0: #4ba7e0; --series1: #f0833a; --series5: #a5d8f5;
  }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--text); font: 14px/1.5 system-ui, sans-serif; }
main { max-width: 1200px; margin: 0 auto; padding: 32px 20px; }
h1 { margin: 0; font-size: 28px; line-height: 1.3; overflow-wrap: anywhere; }
h2 { margin: 30px 0 10px; font-size: 18px; }
h3 { margin: 0; font-size: 14px; overflow-wrap: anywhere; }
header p { margin: 4px 0 0; color: var(--muted); overflow-wrap: anywhere; }
footer { margin-top: 28px; color: var(--muted); font-size: 12px; }
.good { color: var(--good); } .poor { color: var(--poor); } .bad { color: var(--bad); }
.badge { margin-left: 8px; padding: 2px 12px; border-radius: 20px; font-size: 15px; vertical-align: middle;
  white-space: nowrap; background: color-mix(in srgb, currentColor 13%, transparent); }
.notice { margin: 14px 0 0; padding: 10px 14px; border-radius: 8px; overflow-wrap: anywhere;
  background: color-mix(in srgb, var(--poor) 15%, transparent); }
.panel, .facts { min-width: 0; padding: 14px 16px; background: var(--panel); border: 1px solid var(--line); border-radius: 10px; }
.panels { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 340px), 1fr)); gap: 12px; }
@media (min-width: 1100px) { .panels:has(> :nth-child(4):last-child) { grid-template-columns: 1fr 1fr; } }
.panels + .panels, .panels + .panel, .panel + .panels { margin-top: 12px; }
.caption { margin: 0 0 8px; color: var(--muted); font-size: 12.5px; overflow-wrap: anywhere; }
.facts { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 10px 28px; margin: 20px 0 0; }
.facts dt { color: var(--muted); font-size: 12.5px; }
.facts dd { margin: 0; font-size: 19px; font-weight: 600; }
.score { margin: 0 0 8px; color: var(--muted); } .score b { color: var(--text); font-size: 26px; }
.bar { display: flex; gap: 2px; height: 14px; overflow: hidden; border-radius: 4px; } .bar i { min-width: 2px; }
.key { display: flex; flex-wrap: wrap; gap: 2px 18px; margin: 8px 0 0; padding: 0; list-style: none; font-size: 13px; }
.key i { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 2px; }
.phases .bar { height: 28px; } .phases .key { display: block; margin-top: 14px; }
.phases li { padding: 8px 0; border-bottom: 1px solid var(--grid); } .phases b { float: right; }
.pattern { display: block; max-width: 100%; margin: 0 auto; outline: 1px solid var(--line); fill: var(--series0); }
.separate { stroke: var(--panel); stroke-width: 0.12; }
.u-legend { font-size: 12px; } .u-legend th { font-weight: 400; } .u-inline tr { margin-right: 4px; }
.u-legend .u-series > * { padding: 2px; } .u-legend .u-series:first-child { color: var(--muted); }
.u-legend .u-marker { width: 12px; height: 0; border-radius: 2px; } .u-legend .u-value { font-weight: 600; }
.u-legend .u-series:first-child .u-marker { display: none; } .u-inline.u-live th::after { content: none; }
.u-select { background: color-mix(in srgb, var(--muted) 20%, transparent); }
.scroll { max-height: 520px; overflow: auto; }
table { font-variant-numeric: tabular-nums; }
.table table { width: 100%; border-spacing: 0; font-size: 13px; }
.table thead { position: sticky; top: 0; background: var(--panel); }
.table th, .table td { max-width: 340px; padding: 4px 10px; overflow: hidden; text-align: left; text-overflow: ellipsis;
  white-space: nowrap; border-bottom: 1px solid var(--grid); }
.table th { border-color: var(--line); } .table .number { text-align: right; } .table .best { font-weight: 700; }
.table .group { border-bottom: 0; text-align: left; } .table .edge { border-left: 1px solid var(--line); }
.table tbody tr:hover { background: var(--page); }
.table th button { padding: 0; border: 0; background: none; color: var(--muted); font: inherit; cursor: pointer; }
th[aria-sort] button { color: var(--text); }
th[aria-sort=ascending] button::after { content: ' ↑'; } th[aria-sort=descending] button::after { content: ' ↓'; }
input, .more { margin: 2px 0 8px; padding: 5px 10px; border: 1px solid var(--line); border-radius: 6px;
  background: var(--panel); color: inherit; font: inherit; }
.more { margin: 8px 0 0; cursor: pointer; }
@media print { .scroll { max-height: none; } input, footer { display: none; } .panel { break-inside: avoid; } }
`;
