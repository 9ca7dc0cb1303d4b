/**
 * Renews test/solver/hard-starts.json after a change to the solver. It keeps each case that still holds, and searches
 * for the safeguards that name no other test.
 *
 *     npm run find:hard-starts -- [SECONDS] [SEED]
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'vite';
import { SAFEGUARDS, switchesPlugin } from './switches.ts';

const FILE = 'test/solver/hard-starts.json';
const BUILD = 'node_modules/.cache/hard-starts';

const [seconds = 60, seed = 1] = process.argv.slice(2).map(Number);
await build({
  configFile: false,
  logLevel: 'error',
  plugins: [switchesPlugin],
  build: { ssr: 'test/safeguards/search.ts', outDir: BUILD },
});
const { holds, search } = await import(pathToFileURL(resolve(BUILD, 'search.js')).href);

const names = SAFEGUARDS.filter(({ name, test }) => name === test).map(({ name }) => name);
const known = JSON.parse(readFileSync(FILE, 'utf8'));
const cases = new Map(
  names.filter((name) => known[name] && holds(name, known[name])).map((name) => [name, known[name]]),
);
const wanted = new Set(names.filter((name) => !cases.has(name)));
for (const [name, hardStart] of search(wanted, seconds, seed)) cases.set(name, hardStart);

const lines = names.filter((name) => cases.has(name)).map((name) => `  "${name}": ${JSON.stringify(cases.get(name))}`);
writeFileSync(FILE, `{\n${lines.join(',\n')}\n}\n`);
for (const name of wanted) console.log(`No start was found for: ${name}`);
process.exitCode = Number(wanted.size > 0);
