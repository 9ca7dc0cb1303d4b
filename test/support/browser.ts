import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, type TestContext } from 'vitest';

const PROGRAMS = ['chromium', 'chromium-browser', 'google-chrome', 'chrome.exe'];
const ADVICE = 'no Chromium was found: put chromium on PATH, or set CHROMIUM to its full path';

export interface Visit {
  readonly page: Page;
  /** Console errors and uncaught exceptions. */
  readonly errors: string[];
  /** Every address that the page asked for, its own included. */
  readonly requests: string[];
}

function findChromium(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return (
    process.env.CHROMIUM || PROGRAMS.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync)
  );
}

/**
 * Call this at the top of a test file. It gives a function that opens an address in a browser which the file's tests
 * share. Without Chromium a test is skipped, or fails if CI is set.
 */
export function useBrowser(): (context: TestContext, url: string) => Promise<Visit> {
  let browser: Browser | undefined;
  afterAll(() => browser?.close());
  return async (context, url) => {
    const executablePath = findChromium();
    if (!executablePath && process.env.CI) throw new Error(ADVICE);
    context.skip(!executablePath, ADVICE);
    browser ??= await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
    const page = await browser.newPage();
    context.onTestFinished(() => page.close());
    const visit: Visit = { page, errors: [], requests: [] };
    page.on('console', (message) => message.type() === 'error' && visit.errors.push(message.text()));
    page.on('pageerror', (error) => visit.errors.push(error.message));
    page.on('request', (request) => visit.requests.push(request.url()));
    await page.goto(url);
    return visit;
  };
}
