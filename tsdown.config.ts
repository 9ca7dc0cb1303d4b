import { readFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { defineConfig, type Rolldown } from 'tsdown';
import { compiledLoops } from './scripts/loops/plugin.ts';

// Bundling drops this import from dsl/index.ts, as it names nothing, but users need its types for `x.square()`.
const CHAINED_METHOD_TYPES =
  "import type {} from '@tensorflow/tfjs-core/dist/public/chained_ops/register_all_chained_ops.js';";

const KEPT_NAMES = { function: true, class: true };

const COMMANDER_LICENCE = `/*! This file includes commander.\n\n${readFileSync('node_modules/commander/LICENSE', 'utf8')}*/`;

/** The launcher reads the bundle with one byte for each character, which spares decoding it and halves its memory. */
function escapeToAscii(chunk: { code: string }): void {
  chunk.code = chunk.code.replace(/[\u0080-\uffff]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The bundler puts its helpers in a file of their own. Finding and compiling that takes longer than running a copy. */
function inlineHelpers(command: { code: string }, files: Record<string, object>): void {
  command.code = command.code.replace(
    /require\(.\.\/(rolldown-runtime-[\w-]+\.cjs).\)/,
    (_, name) => `((exports)=>{${(files[name] as { code: string }).code};return exports})({})`,
  );
}

/** Commander loads this module for subcommands that are programs of their own, and we have none. */
function dropChildProcess(code: string): string {
  return code.replace("require('node:child_process')", 'undefined');
}

/** A string in the bundle is read, compared and copied several times at each start, so WebAssembly goes in files of its own. */
const kernelsInFiles: Rolldown.Plugin = {
  name: 'kernels-in-files',
  transform: {
    filter: { id: /\.generated\.ts$/ },
    handler(code, id) {
      const fileName = `${basename(dirname(id))}-${basename(id, '.generated.ts')}.base64`;
      const [literal, source] = /'(.*)'/.exec(code) as RegExpExecArray;
      this.emitFile({ type: 'asset', fileName, source });
      const path = `require('node:path').join(__filename, '..', '${fileName}')`;
      return code.replace(literal, `require('node:fs').readFileSync(${path}, 'latin1')`);
    },
  },
};

export default defineConfig([
  {
    entry: {
      index: 'dsl/index.ts',
      core: 'src/core.ts',
      formats: 'src/formats/index.ts',
      ml: 'dsl/ml/index.ts',
      parallel: 'src/parallel/index.ts',
      problems: 'problems/index.ts',
      'bench-worker': 'src/cli/batch/bench-worker.ts',
      'parallel-worker': 'src/parallel/worker.ts',
      'report-script': 'src/cli/report/script.ts',
    },
    plugins: [compiledLoops()],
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
    inputOptions: {
      preserveEntrySignatures: 'allow-extension',
      transform: { inject: { performance: [resolve('src/cli/stopwatch.ts'), 'performance'] } },
    },
    deps: { alwaysBundle: ['commander'] },
    // A shorter bundle and cache are quicker to load. Functions and classes keep their names, for stack traces.
    minify: { compress: { keepNames: KEPT_NAMES }, mangle: { toplevel: false, keepNames: KEPT_NAMES } },
    plugins: [
      compiledLoops(),
      kernelsInFiles,
      {
        name: 'quick-start',
        transform: { filter: { id: /node_modules.commander/ }, handler: dropChildProcess },
        generateBundle(_, files) {
          const command = files['command.cjs'] as { code: string };
          inlineHelpers(command, files);
          escapeToAscii(command);
        },
      },
    ],
    outputOptions: {
      strict: true,
      codeSplitting: { groups: [{ name: 'command', tags: ['$initial'] }] },
      postFooter: ({ fileName }) => (fileName === 'command.cjs' ? COMMANDER_LICENCE : ''),
    },
    checks: { legacyCjs: false, pluginTimings: false },
    dts: false,
    logLevel: 'warn',
  },
  {
    entry: { cli: 'src/cli/launch.ts', 'cli-ipopt': 'src/cli/launch-ipopt.ts' },
    format: 'cjs',
    checks: { legacyCjs: false, pluginTimings: false },
    dts: false,
    logLevel: 'warn',
  },
]);
