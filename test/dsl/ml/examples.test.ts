import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';

/** Runs an example against the built package, and reads the table that it prints. */
function runExample(name: string, ...args: string[]): Record<string, Record<string, number>> {
  const command = ['node_modules/jiti/lib/jiti-cli.mjs', `examples/${name}.ts`, ...args];
  const output = execFileSync(process.execPath, command, {
    encoding: 'utf8',
    env: { ...process.env, FORCE_COLOR: '0' },
  });
  const [header, ...rows] = output
    .split('\n')
    .filter((line) => line.startsWith('│'))
    .map((line) =>
      line
        .split('│')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
  return Object.fromEntries(
    rows.map((row) => [row[0], Object.fromEntries(row.map((cell, i) => [header[i], Number(cell)]))]),
  );
}

test('minibatch training ends within 0.01 of the recall floor and 2% of the full-batch loss, on five seeds', () => {
  const { unconstrained, trainConstrained, ...seeds } = runExample('recall-floor');
  expect(unconstrained.recall).toBeLessThan(0.6);
  expect(trainConstrained.recall).toBeGreaterThanOrEqual(0.79);
  expect(Object.keys(seeds)).toHaveLength(5);
  for (const { loss, recall } of Object.values(seeds)) {
    expect(recall).toBeGreaterThanOrEqual(0.79);
    expect(Math.abs(loss / trainConstrained.loss - 1)).toBeLessThanOrEqual(0.02);
  }
});

test('the monotone network never rises on its grid, as the free one does', () => {
  const { unconstrained, monotone } = runExample('monotone-network');
  expect(unconstrained['largest rise']).toBeGreaterThan(0.1);
  expect(monotone['largest rise']).toBeLessThan(1e-4);
  expect(monotone['training error']).toBeLessThan(1.2 * unconstrained['training error']);
});

test('a forecaster trained through the planner makes cheaper plans', () => {
  const table = runExample('decision-learning');
  const costOf = (row: string) => table[row]['cost of plans'];
  expect(costOf('trained through the planner')).toBeLessThan(0.8 * costOf('trained on accuracy'));
});

test('the boundary-value network is right to 1e-6 everywhere, and both errors are drawn', () => {
  const folder = mkdtempSync(join(tmpdir(), 'centralpath-example-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const table = runExample('boundary-value', join(folder, 'errors.svg'));
  expect(table.trainConstrained['largest error']).toBeLessThanOrEqual(1e-6);
  expect(readFileSync(join(folder, 'errors.svg'), 'utf8')).toMatch(/^<svg.*trainConstrained.*Adam with a penalty/s);
});
