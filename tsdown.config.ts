import { defineConfig } from 'tsdown';

// Bundling drops this import from dsl/index.ts, as it names nothing, but users need its types for `x.square()`.
const CHAINED_METHOD_TYPES =
  "import type {} from '@tensorflow/tfjs-core/dist/public/chained_ops/register_all_chained_ops.js';";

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
      'cli-ipopt': 'src/cli/launch-ipopt.ts',
      'bench-worker': 'src/cli/batch/bench-worker.ts',
      'parallel-worker': 'src/parallel/worker.ts',
      'report-script': 'src/cli/report/script.ts',
    },
    fixedExtension: false,
    dts: true,
    checks: { pluginTimings: false },
    outputOptions: { postBanner: ({ fileName }) => (/^(index|ml)\.d\.ts$/.test(fileName) ? CHAINED_METHOD_TYPES : '') },
    logLevel: 'warn',
  },
  // All that is needed to solve a SIF or .nl file goes in one file, whose compiled code is cached: see src/cli/launch.ts.
  {
    entry: { command: 'src/cli/main.ts' },
    format: 'cjs',
    inputOptions: { preserveEntrySignatures: 'allow-extension' },
    outputOptions: { strict: true, codeSplitting: { groups: [{ name: 'command', tags: ['$initial'] }] } },
    checks: { legacyCjs: false, pluginTimings: false },
    dts: false,
    logLevel: 'warn',
  },
]);
