import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.ts';
import { ANY_TEST, SAFEGUARDS, switchesPlugin } from './switches.ts';

const SUGGESTIONS = 8;

/** Fails the run unless each safeguard's own test has failed without it. */
const reporter = {
  onTestRunEnd(modules) {
    const tests = modules.flatMap((module) => [...module.children.allTests()]);
    const faults = SAFEGUARDS.flatMap(({ name, test }) => {
      const failing = tests.filter((one) => one.meta().failsWithout?.includes(name)).map(({ fullName }) => fullName);
      if (failing.length === 0) return [`No test fails without: ${name}`];
      if (test !== ANY_TEST) return [];
      return [[`Name one of these tests for: ${name}`, ...failing.slice(0, SUGGESTIONS)].join('\n  test: ')];
    });
    console.log(faults.join('\n') || `Each of the ${SAFEGUARDS.length} safeguards has a test that fails without it.`);
    if (faults.length > 0) process.exitCode = 1;
  },
};

export default defineConfig({
  plugins: [switchesPlugin],
  test: {
    ...base.test,
    include: [
      'test/solver/**/*.test.ts',
      'test/model/reformulate/*.test.ts',
      'test/model/lbfgs.test.ts',
      'test/dsl/ml/differentiable.test.ts',
    ],
    runner: 'test/safeguards/runner.ts',
    reporters: ['dot', reporter],
  },
});
