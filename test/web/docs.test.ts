import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { codeBlocks } from '../../scripts/code-blocks.mjs';

const pages = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)].filter((page) =>
  page.endsWith('.md'),
);
const blocks = pages.flatMap((page) => codeBlocks(page).map(({ code, line }) => ({ code, place: `${page}:${line}` })));
// Blocks that register a backend run last, so that the others show that they need none.
const needsBackend = ({ code }) => Number(code.includes('tfjs-backend'));
blocks.sort((a, b) => needsBackend(a) - needsBackend(b));

/** Runs every block in one process, and saves what each printed or threw. */
const RUNNER = `
import { writeFileSync } from 'node:fs';
import { format } from 'node:util';
const outcomes = [];
for (let index = 0; index < ${blocks.length}; index++) {
  const outcome = (outcomes[index] = { printed: '' });
  console.log = (...values) => { outcome.printed += format(...values) + '\\n'; };
  await import('./' + index + '.mjs').catch((error) => { outcome.error = error.stack; });
}
writeFileSync('outcomes.json', JSON.stringify(outcomes));`;

let folder: string;
let outcomes: { printed: string; error?: string }[];

beforeAll(async () => {
  // Inside the project, where 'centralpath' names the built package.
  mkdirSync('tmp', { recursive: true });
  folder = mkdtempSync(resolve('tmp/docs-'));
  const compilerOptions = { target: ts.ScriptTarget.ESNext, verbatimModuleSyntax: true };
  for (const [index, { code }] of blocks.entries()) {
    writeFileSync(join(folder, `${index}.mjs`), ts.transpileModule(code, { compilerOptions }).outputText);
  }
  writeFileSync(join(folder, 'run.mjs'), RUNNER);
  await promisify(execFile)(process.execPath, ['run.mjs'], { cwd: folder });
  outcomes = JSON.parse(readFileSync(join(folder, 'outcomes.json'), 'utf8'));
}, 300_000);

afterAll(() => rmSync(folder, { recursive: true, force: true }));

for (const [index, { code, place }] of blocks.entries()) {
  test(`the example at ${place} runs`, () => {
    const { printed, error } = outcomes[index];
    expect(error).toBeUndefined();
    expect(printed).not.toMatch(/\b(NaN|undefined)\b/);
    // A comment such as `// → optimal 17.01401…` gives the start of a printed line.
    for (const [, promised] of code.matchAll(/\/\/ → ([^…\n]+)/g)) expect(`\n${printed}`).toContain(`\n${promised}`);
  });
}

test('the README lists every page', () => {
  const readme = readFileSync('README.md', 'utf8');
  expect(pages.slice(1).filter((page) => !readme.includes(`](${page}) |`))).toEqual([]);
});

test.each(pages)('the links of %s lead to files', (page) => {
  const links = [...readFileSync(page, 'utf8').matchAll(/\]\(([\w./-]+\.\w+)[#)]/g)].map(([, target]) => target);
  expect(links.filter((target) => !existsSync(join(dirname(page), target)))).toEqual([]);
});
