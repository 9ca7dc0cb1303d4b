import type { CsrPattern } from '../../linalg/csr.ts';
import { html, type Markup } from './html.ts';

/** The most cells along a side, so that the picture's size does not grow with the matrix. */
const MAX_CELLS = 150;
const SIDE_PIXELS = 300;
/** A very flat matrix is stretched to this, to stay visible. */
const MIN_SIDE_PIXELS = 14;
/** Up to this many cells along a side, entries are drawn as separate squares. */
const MAX_SEPARATE_CELLS = 40;
const OPACITIES = [0.4, 0.6, 0.8, 1];

/** A picture of where the entries are. Where a cell covers many, it is darker the fuller it is. */
export function patternPicture(pattern: CsrPattern, { isLowerTriangle }: { isLowerTriangle: boolean }): Markup {
  const { rowCount, columnCount, rowStarts, columns } = pattern;
  const span = Math.ceil(Math.max(rowCount, columnCount) / MAX_CELLS);
  const height = Math.ceil(rowCount / span);
  const width = Math.ceil(columnCount / span);
  const counts = new Int32Array(width * height);
  for (let row = 0; row < rowCount; row++) {
    const i = Math.floor(row / span);
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
      const j = Math.floor(columns[k] / span);
      counts[i * width + j]++;
      if (isLowerTriangle && columns[k] !== row) counts[j * width + i]++;
    }
  }

  const fullest = counts.reduce((most, count) => Math.max(most, count), 1);
  const shades = counts.map((count) => Math.ceil((OPACITIES.length * Math.log1p(count)) / Math.log1p(fullest)));
  const paths = OPACITIES.map(() => '');
  const isSeparate = Math.max(width, height) <= MAX_SEPARATE_CELLS;
  for (let start = 0, end = 1; start < shades.length; start = end++) {
    while (!isSeparate && end % width !== 0 && shades[end] === shades[start]) end++;
    const length = end - start;
    if (shades[start] > 0)
      paths[shades[start] - 1] += `M${start % width} ${Math.floor(start / width)}h${length}v1h-${length}z`;
  }
  const pixels = (cells: number): number =>
    Math.max(MIN_SIDE_PIXELS, Math.round((SIDE_PIXELS * cells) / Math.max(width, height)));
  return html`<svg class="pattern${isSeparate && ' separate'}" role="img" aria-label="Sparsity pattern" width="${pixels(width)}" height="${pixels(height)}"
viewBox="0 0 ${width} ${height}" preserveAspectRatio="none" shape-rendering="${isSeparate ? 'auto' : 'crispEdges'}">${paths.map(
    (path, k) => html`<path d="${path}" fill-opacity="${OPACITIES[k]}"/>`,
  )}</svg>`;
}
