/** Runs a test as it is, and then once more for each of its safeguards with that one switched off. */
import { setMaxListeners } from 'node:events';
import { TestRunner, vi } from 'vitest';
import { ANY_TEST, SAFEGUARDS, switchboard } from './switches.ts';

export default class SafeguardRunner extends TestRunner {
  async runTask(test) {
    const own = SAFEGUARDS.filter(({ test: title }) => title === ANY_TEST || test.fullTestName.endsWith(title));
    if (own.length === 0) return;
    const run = TestRunner.getTestFn(test);
    // Each run listens for the test's abort.
    setMaxListeners(0, test.context.signal);
    switchboard.used.clear();
    await run();

    test.meta.failsWithout = [];
    for (const { name } of own.filter(({ name }) => switchboard.used.has(name))) {
      vi.restoreAllMocks();
      switchboard.switchOff(name);
      try {
        await run();
      } catch {
        test.meta.failsWithout.push(name);
      }
      switchboard.switchOff(undefined);
    }
    vi.restoreAllMocks();
  }
}
