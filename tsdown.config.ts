import { defineConfig } from 'tsdown';

export default defineConfig([
  {
    entry: {
      index: 'dsl/index.ts',
      core: 'src/core.ts',
      formats: 'src/formats/index.ts',
      ml: 'dsl/ml/index.ts',
      parallel: 'src/parallel/index.ts',
      problems: 'problems/index.ts',
      cli: 'src/cli/launch.ts',
      'bench-worker': 'src/cli/batch/bench-worker.ts',
      'parallel-worker': 'src/parallel/worker.ts',
      'report-script': 'src/cli/report/script.ts',
    },
    fixedExtension: false,
    dts: true,
    logLevel: 'warn',
  },
  // All that `solve` needs for a SIF file goes in one file, whose compiled code is cached: see src/cli/launch.ts.
  {
    entry: { command: 'src/cli/main.ts' },
    format: 'cjs',
    inputOptions: { preserveEntrySignatures: 'allow-extension' },
    outputOptions: { strict: true, codeSplitting: { groups: [{ name: 'command', tags: ['$initial'] }] } },
    checks: { legacyCjs: false },
    dts: false,
    logLevel: 'warn',
  },
]);
