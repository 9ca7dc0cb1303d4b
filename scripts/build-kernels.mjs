// Compiles each assembly folder to WebAssembly, inlined in a TypeScript module beside it, and then the loops. Does
// nothing when up to date.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { headingFor, isUpToDate, writeWhole } from './generated.mjs';

const script = fileURLToPath(import.meta.url);
const LINALG = join(script, '../../src/linalg/assembly');
const FORMATS = join(script, '../../src/formats');
/** In the binary format: the name `memory`, the kind memory, and the flag for limits with a maximum. */
const MEMORY_IMPORT = Buffer.from('\x06memory\x02\x01', 'latin1');

await build(LINALG, []);
for (const format of ['nl', 'sif']) {
  await build(join(FORMATS, format, 'assembly'), [join(LINALG, 'arrays.ts'), ...filesIn(join(FORMATS, 'assembly'))]);
}

await import('./build-loops.mjs');

function filesIn(folder) {
  return readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
}

/** `borrowed` lists the files of other folders that the sources import. */
async function build(sources, borrowed) {
  const target = join(sources, '../kernels.generated.ts');
  const heading = headingFor(script, [...filesIn(sources), ...borrowed]);
  if (isUpToDate(target, heading)) return;
  const binary = await compile(sources);
  writeWhole(
    target,
    `${heading}export const base64 = (): string => '${binary.toString('base64')}';\n` +
      `export const MEMORY_FLAGS_OFFSET: number = ${binary.indexOf(MEMORY_IMPORT) + MEMORY_IMPORT.length - 1};\n`,
  );
}

async function compile(sources) {
  const { default: asc } = await import('assemblyscript/asc');
  const flags =
    '-O3 --runtime stub --use abort= --noAssert --enable simd --importMemory --noExportMemory --maximumMemory 65536';
  let binary;
  const { error } = await asc.main(['index.ts', '--baseDir', sources, '--outFile', 'out.wasm', ...flags.split(' ')], {
    stderr: process.stderr,
    writeFile: (_name, contents) => {
      binary = Buffer.from(contents);
    },
  });
  if (error) throw error;
  if (!binary.includes(MEMORY_IMPORT)) throw new Error('The compiled kernels do not import their memory.');
  return binary;
}
