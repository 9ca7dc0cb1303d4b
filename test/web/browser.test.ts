import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { solve } from 'centralpath/core';
import { rocket } from 'centralpath/problems';
import type { Page } from 'playwright-core';
import { build, createLogger, preview } from 'vite';
import { afterAll, beforeAll, expect, onTestFinished, type TestContext, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';

const ROOTS = { page: 'test/web/page', demo: 'examples/demo' };
const STRICT_POLICY = "default-src 'self'; img-src data:; script-src 'self'";
const WASM_POLICY = `${STRICT_POLICY} 'wasm-unsafe-eval'`;

const open = useBrowser();
const folder = mkdtempSync(join(tmpdir(), 'centralpath-'));
const warnings: string[] = [];

beforeAll(async () => {
  const customLogger = { ...createLogger('warn'), warn: (message: string) => void warnings.push(message) };
  for (const [site, root] of Object.entries(ROOTS)) {
    await build({ root, configFile: false, logLevel: 'warn', customLogger, build: { outDir: join(folder, site) } });
  }
}, 300_000);

afterAll(() => rmSync(folder, { recursive: true, force: true }));

/** Serves a built site and opens it. The test then fails on any console error, or any request to another server. */
async function visit(context: TestContext, site: keyof typeof ROOTS, policy?: string): Promise<Page> {
  const server = await preview({
    configFile: false,
    build: { outDir: join(folder, site) },
    preview: { host: '127.0.0.1', port: 0, headers: policy ? { 'Content-Security-Policy': policy } : {} },
  });
  onTestFinished(() => server.close());
  const address = server.resolvedUrls.local[0];
  const { page, errors, requests } = await open(context, address);
  page.setDefaultTimeout(100_000);
  onTestFinished(() => {
    expect(errors).toEqual([]);
    expect(requests.filter((request) => !request.startsWith(address))).toEqual([]);
  });
  return page;
}

test('Vite bundles the package with no settings, and meets no Node module', () => {
  expect(warnings.filter((warning) => /externalized|node:|resolve/.test(warning))).toEqual([]);
});

test.for([
  { name: 'no policy', policy: undefined },
  { name: 'a policy that forbids generated JavaScript', policy: WASM_POLICY },
])('a page and a worker solve as Node does, under $name', async ({ policy }, context) => {
  const page = await visit(context, 'page', policy);
  const expected = {
    results: [16, 16, solve(rocket(100)).objective].map((objective) => ({
      status: 'optimal',
      objective: expect.closeTo(objective, 6),
    })),
    ml: expect.arrayContaining(['trainConstrained']),
  };
  expect(await page.evaluate('outcomes')).toEqual([expected, expected]);
});

test('under a policy that forbids WebAssembly, the error names the directive', async (context) => {
  const page = await visit(context, 'page', STRICT_POLICY);
  const expected = { error: expect.stringMatching(/^CentralpathError: .*add 'wasm-unsafe-eval' to script-src/) };
  expect(await page.evaluate('outcomes')).toEqual([expected, expected]);
});

test('the demo solves again from a warm start when an obstacle is dragged or nudged', async (context) => {
  const page = await visit(context, 'demo', WASM_POLICY);
  await page.emulateMedia({ reducedMotion: 'reduce' });
  const settle = async () => {
    await page.waitForSelector('svg[aria-busy=false]');
    expect(await page.textContent('#status')).toBe('optimal');
    return Number.parseFloat(await page.textContent('#effort'));
  };
  const first = await settle();

  // The flight passes above this obstacle, so raising it costs effort.
  const obstacle = page.locator('.obstacle').nth(1);
  const { x, y, width, height } = await obstacle.boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width / 2, y + height / 4, { steps: 4 });
  await page.mouse.up();
  const raised = await settle();
  expect(raised).toBeGreaterThan(first + 1);
  expect(await page.textContent('#iterations')).toContain('warm');

  await obstacle.press('ArrowDown');
  expect(await settle()).toBeLessThan(raised);
});
