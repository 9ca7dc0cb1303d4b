import { defineConfig } from 'vitest/config';
import { compiledLoops } from './scripts/loops/plugin.ts';

export default defineConfig({
  plugins: [compiledLoops({ checked: true })],
  test: {
    include: ['test/**/*.test.ts'],
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    globalSetup: 'test/support/build-kernels.ts',
  },
});
