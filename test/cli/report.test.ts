import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { patternPicture } from '../../src/cli/report/pattern.ts';
import { useBrowser } from '../support/browser.ts';
import { pullSif, workspace } from './support.ts';

const open = useBrowser();

it('reports a solve on a page that needs nothing else, with names as text', async (context) => {
  const { run, path } = workspace({ 'PULL.SIF': pullSif('<script>').replace('PULL\n', '</title>\n') });
  expect((await run('solve PULL.SIF --report run.html')).code).toBe(0);
  const url = pathToFileURL(path('run.html')).href;
  const { page, errors, requests } = await open(context, url);

  expect(await page.locator('h1').innerText()).toBe('</title> optimal');
  expect(await page.locator('canvas').count()).toBe(3);
  expect(await page.locator('svg.pattern').count()).toBe(2);
  const cells = await page.locator('.panel', { hasText: 'Active constraints' }).locator('td').allInnerTexts();
  expect(cells).toEqual(['<script>', 'upper', expect.any(String), '4']);
  expect({ errors, requests }).toEqual({ errors: [], requests: [url] });
});

it('compares runs on a page with profiles and a table that sorts', async (context) => {
  const files = { 'set/<script>.SIF': pullSif(), 'set/big.SIF': pullSif().replace(' 3  ', ' 10 '), 'set/bad.SIF': '?' };
  const { run, path } = workspace(files);
  await run('bench set --method direct --out direct.csv');
  await run('bench set --method trust-region --label </script> --out other.jsonl');
  expect((await run('report direct.csv other.jsonl --out page.html')).code).toBe(0);
  const url = pathToFileURL(path('page.html')).href;
  const { page, errors, requests } = await open(context, url);

  expect(await page.locator('.score').allInnerTexts()).toEqual(['2 of 3 (66.7%)', '2 of 3 (66.7%)']);
  expect(await page.locator('.u-label').allInnerTexts()).toEqual(
    Array(2).fill(['factor', 'direct', '</script>']).flat(),
  );
  const namesAfterSort = async () => {
    await page.getByRole('button', { name: /^n\b/ }).click();
    return page.locator('.table td:first-child').allInnerTexts();
  };
  expect(await namesAfterSort()).toEqual(['<script>', 'big', 'bad']);
  expect(await namesAfterSort()).toEqual(['big', '<script>', 'bad']);
  expect({ errors, requests }).toEqual({ errors: [], requests: [url] });
});

it('keeps the page of a large problem small', async () => {
  const { run, read } = workspace({ 'PULL.SIF': pullSif() });
  await run('solve PULL.SIF --param N=20000 --report run.html');
  expect(read('run.html')).toContain('The first 200 of 20,000');
  expect(read('run.html').length).toBeLessThan(150_000);
});

it('mirrors a lower triangle in its picture', () => {
  const lower = { rowCount: 2, columnCount: 2, rowStarts: Int32Array.of(0, 0, 2), columns: Int32Array.of(0, 1) };
  expect(patternPicture(lower, { isLowerTriangle: true }).markup).toContain('d="M1 0h1v1h-1zM0 1h1v1h-1zM1 1h1v1h-1z"');
});
