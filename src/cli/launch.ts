#!/usr/bin/env node
/**
 * Starts the command. For a small problem, compiling JavaScript takes longer than solving, so the build saves V8's
 * compiled code beside the bundle. Node 20 can use such a cache only for CommonJS, and only through `vm.Script`.
 */

import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
// An `import` of these would load every part of them that Node otherwise defers.
const fs: typeof import('node:fs') = require('node:fs');
const { Script }: typeof import('node:vm') = require('node:vm');

const bundle = require.resolve('./command.cjs');
const cache = `${bundle}.${process.version}-${process.platform}-${process.arch}.cache`;
const source = fs.readFileSync(bundle);

/** A cache starts with the source that it was made from, since V8 itself compares only the lengths. */
function readCache(): Buffer | undefined {
  const saved = fs.existsSync(cache) ? fs.readFileSync(cache) : undefined;
  return saved?.subarray(0, source.length).equals(source) ? saved.subarray(source.length) : undefined;
}

const script = new Script(`(function (exports, require, __filename) {${source}\n})`, {
  filename: bundle,
  cachedData: readCache(),
});
if (process.env.CENTRALPATH_SAVE_CODE_CACHE) {
  process.on('exit', () => fs.writeFileSync(cache, Buffer.concat([source, script.createCachedData()])));
}

// The parts of the command that are loaded on demand require the bundle, and must not run it again.
const exports = {};
require.cache[bundle] = { exports, loaded: true } as NodeJS.Module;
script.runInThisContext()(exports, require, bundle);
