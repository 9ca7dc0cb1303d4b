// Builds dist/. Does nothing when it is up to date, and prints nothing unless something is wrong.

import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const SOURCE_FOLDERS = ['src', 'dsl', 'problems', 'scripts'];
const SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json', 'tsdown.config.ts'];
const STAMP = 'dist/.stamp';

await import('./build-kernels.mjs');
const stamp = hashSources();
if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== stamp) {
  const { build } = await import('tsdown');
  await build({ logLevel: 'warn' });
  addCommonJsEntries();
  addModuleCommands();
  await import('./cache-command.mjs');
  writeFileSync(STAMP, stamp);
}

function hashSources() {
  const sources = SOURCE_FOLDERS.flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  ).filter((path) => /\.(ts|mjs)$/.test(path));
  // The command's cache of compiled code suits one version of Node.
  const hash = createHash('sha256').update(process.version);
  for (const path of [...SETTINGS.filter(existsSync), ...sources.sort()]) hash.update(path).update(readFileSync(path));
  return hash.digest('hex');
}

/** Scripts may start the commands by these paths too. */
function addModuleCommands() {
  for (const name of ['cli', 'cli-ipopt']) {
    writeFileSync(`dist/${name}.js`, `#!/usr/bin/env node\nimport './${name}.cjs';\n`, { mode: 0o755 });
  }
}

/**
 * `require` gets the same modules as `import`, so that a program never holds two copies of a class. TypeScript wants
 * declarations in the format of the file that they describe, so those are copied.
 */
function addCommonJsEntries() {
  for (const target of Object.values(JSON.parse(readFileSync('package.json', 'utf8')).exports)) {
    if (!target.require) continue;
    writeFileSync(target.require, `module.exports = require('${target.default.replace('./dist/', './')}');\n`);
  }
  for (const name of readdirSync('dist').filter((name) => name.endsWith('.d.ts'))) {
    const declarations = readFileSync(join('dist', name), 'utf8').replace(/"(\.\/[^"]+)\.js"/g, '"$1.cjs"');
    writeFileSync(join('dist', name.replace(/ts$/, 'cts')), declarations);
  }
}
