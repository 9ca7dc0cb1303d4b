#!/usr/bin/env node
/**
 * Starts the command. For a small problem, compiling JavaScript takes longer than solving, so the build saves V8's
 * compiled code beside the bundle. Node 20 can use such a cache only for CommonJS, and only through `vm.Script`.
 * This file is built as CommonJS too, which spares the start of Node's loader of ES modules.
 */

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

const bundle = join(__dirname, 'command.cjs');
const cache = `${bundle}.${process.version}-${process.platform}-${process.arch}.cache`;
const source = readFileSync(bundle);

/** A cache starts with the source that it was made from, since V8 itself compares only the lengths. */
function readCache(): Buffer | undefined {
  const saved = existsSync(cache) ? readFileSync(cache) : undefined;
  return saved?.subarray(0, source.length).equals(source) ? saved.subarray(source.length) : undefined;
}

const script = new Script(`(function (exports, require, __filename) {${source.toString('latin1')}\n})`, {
  filename: bundle,
  cachedData: readCache(),
});
if (process.env.CENTRALPATH_SAVE_CODE_CACHE) {
  process.on('exit', () => writeFileSync(cache, Buffer.concat([source, script.createCachedData()])));
}

// The parts of the command that are loaded on demand require the bundle, and must not run it again.
const bundleExports = {};
require.cache[bundle] = { exports: bundleExports, loaded: true } as NodeJS.Module;
script.runInThisContext()(bundleExports, require, bundle);
