// Compiles the numerical loops of the solver and the model to WebAssembly. Does nothing when up to date.

import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { headingFor, isUpToDate, writeWhole } from './generated.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
/** The files and folders whose loops are compiled. */
const SOURCES = [
  'src/linalg/csr.ts',
  'src/linalg/vectors.ts',
  'src/model/compile.ts',
  'src/model/derivatives',
  'src/model/graph',
  'src/model/lbfgs.ts',
  'src/model/reformulate/presolve',
  'src/solver',
];
/** What the loops may call or read is compiled with them, so a change anywhere here calls for a new build. */
const INPUTS = ['src/linalg', 'src/model', 'src/solver', 'scripts/loops'];
const MODULE = join(root, 'src/linalg/loops.generated.ts');
const EDITS = join(root, 'scripts/loops/edits.generated.json');

const heading = headingFor(fileURLToPath(import.meta.url), INPUTS.flatMap(filesAt), root);

if (!(existsSync(EDITS) && isUpToDate(MODULE, heading))) {
  const { createJiti } = await import('jiti');
  const { compileLoops } = await createJiti(import.meta.url).import('./loops/compile.ts');
  const { plain, checked, count, files, refusals } = compileLoops(SOURCES.flatMap(filesAt));
  writeWhole(EDITS, JSON.stringify({ refusals, files, checked }));
  writeWhole(
    MODULE,
    `${heading}export const base64 = (): string => '${plain}';\n` + `export const LOOP_COUNT: number = ${count};\n`,
  );
}

function filesAt(source) {
  const path = join(root, source);
  if (statSync(path).isFile()) return [path];
  const names = readdirSync(path, { recursive: true }).filter((name) => /(?<!\.generated)\.ts$/.test(name));
  return names.sort().map((name) => join(path, name));
}
