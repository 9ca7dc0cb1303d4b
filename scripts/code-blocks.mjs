import { readFileSync } from 'node:fs';

/** The runnable TypeScript blocks of a Markdown page, with the line of each. One fenced `ts fragment` is left out. */
export function codeBlocks(page) {
  const text = readFileSync(page, 'utf8').replaceAll('\r\n', '\n');
  return [...text.matchAll(/^( *)```(?:ts|typescript) *\n(.*?)^\1```/gms)].map(({ 2: code, index }) => ({
    code,
    line: text.slice(0, index).split('\n').length,
  }));
}
