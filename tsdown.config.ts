import { defineConfig } from 'tsdown';

export default defineConfig({
  entry: {
    index: 'dsl/index.ts',
    core: 'src/core.ts',
    formats: 'src/formats/index.ts',
    ml: 'dsl/ml/index.ts',
    parallel: 'src/parallel/index.ts',
    problems: 'problems/index.ts',
    cli: 'src/cli/main.ts',
    'bench-worker': 'src/cli/batch/bench-worker.ts',
    'parallel-worker': 'src/parallel/worker.ts',
    'report-script': 'src/cli/report/script.ts',
  },
  fixedExtension: false,
  dts: true,
  logLevel: 'warn',
});
