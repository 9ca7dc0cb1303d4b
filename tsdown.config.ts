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
  },
  fixedExtension: false,
  dts: true,
  logLevel: 'warn',
});
