/** Builds pages from templates in which every inserted string is escaped. */

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import packageJson from '../../../package.json' with { type: 'json' };
import type { Chart, Table } from './figures.ts';
import { STYLE } from './style.ts';

const PALING = 0.6;

/** Text that is safe to put in a page as it is. */
export interface Markup {
  readonly markup: string;
}

type Content = Markup | string | number | false | undefined | readonly Content[];

export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return { markup: parts.reduce((text, part, k) => text + render(contents[k - 1]) + part) };
}

function render(content: Content): string {
  if (content === false || content === undefined) return '';
  if (typeof content !== 'object')
    return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  return 'markup' in content ? content.markup : content.map(render).join('');
}

/** One page that needs no other file. Its policy lets its own two scripts run, and lets nothing be fetched. */
export function page(title: string, body: Markup): string {
  const uPlotFile = (name: string): string =>
    readFileSync(createRequire(import.meta.url).resolve(`uplot/dist/${name}`), 'utf8');
  const library = uPlotFile('uPlot.iife.min.js');
  const script = readFileSync(new URL('./report-script.js', import.meta.url), 'utf8');
  const hashes = [library, script].map((code) => `'sha256-${createHash('sha256').update(code).digest('base64')}'`);
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src ${hashes.join(' ')}">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${{ markup: uPlotFile('uPlot.min.css') + STYLE }}</style>
</head>
<body>
<main>
<noscript><p class="notice">The charts and tables of this page need JavaScript.</p></noscript>
${body}
<footer>Made by centralpath ${packageJson.version}. Drag across a chart to zoom, and double-click to go back.</footer>
</main>
<script>${{ markup: library }}</script>
<script type="module">${{ markup: script }}</script>
</body>
</html>
`.markup;
}

export function panel(title: string, caption: string, content: Content): Markup {
  return html`<section class="panel"><h3>${title}</h3><p class="caption">${caption}</p>${content}</section>`;
}

/** A place where the page's script draws a chart or a table. */
export function figure(data: Chart | Table): Markup {
  const json = JSON.stringify(data).replaceAll('<', '\\u003c');
  return html`<div class="${data.kind}" data-figure><script type="application/json">${{ markup: json }}</script></div>`;
}

export interface Share {
  readonly label: string;
  readonly amount: number;
  readonly text: string;
  /** The name of a colour in the style sheet. Each further share of the same colour is paler. */
  readonly colour: string;
}

/** A bar divided in proportion, with a key. */
export function shareBar(shares: readonly Share[]): Markup {
  const total = shares.reduce((sum, { amount }) => sum + amount, 0) || 1;
  const paints = shares.map(({ colour }, k) => {
    const earlier = shares.slice(0, k).filter((share) => share.colour === colour).length;
    return `background:var(--${colour});opacity:${PALING ** earlier}`;
  });
  const parts = shares.map(
    ({ label, amount }, k) => amount > 0 && html`<i title="${label}" style="flex:${amount / total};${paints[k]}"></i>`,
  );
  const key = shares.map(({ label, text }, k) => html`<li><i style="${paints[k]}"></i>${label} <b>${text}</b></li>`);
  return html`<div class="bar">${parts}</div><ul class="key">${key}</ul>`;
}
