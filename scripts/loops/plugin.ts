/** Has the bundler, or the test runner, put the calls of the compiled loops into the sources. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Text for the place of a part of a source file. It has no line breaks, so that line numbers stay as they are. */
export type Edit = readonly [start: number, end: number, text: string];

/** A source as it was when its loops were compiled, and what to change in it, in order of position. */
export interface CompiledFile {
  readonly source: string;
  readonly edits: readonly Edit[];
}

/** What scripts/build-loops.mjs has left. */
interface Built {
  readonly files: Readonly<Record<string, CompiledFile | undefined>>;
  readonly checked: string;
}

interface Plugin {
  readonly name: string;
  readonly enforce: 'pre';
  transform(code: string, id: string): { code: string; map: null } | undefined;
}

const EDITS = new URL('./edits.generated.json', import.meta.url);
const RUNTIME = fileURLToPath(new URL('../../src/linalg/loops.ts', import.meta.url));

/** Tests want the loops `checked`, so that an index outside its array throws. */
export function compiledLoops({ checked }: { checked?: boolean } = {}): Plugin {
  let built: Built | undefined;
  return {
    name: 'compiled-loops',
    enforce: 'pre',
    transform(code, id) {
      built ??= JSON.parse(readFileSync(EDITS, 'utf8')) as Built;
      if (checked && id.endsWith('/loops.generated.ts'))
        return { code: code.replace(/'.*'/, `'${built.checked}'`), map: null };
      const file = built.files[resolve(id)];
      // A file that has been edited since, as under a watcher, runs as JavaScript.
      if (file?.source !== code) return undefined;
      return {
        code: `${applyEdits(file)}\nimport { fewestTurns, loopResult, runLoop } from ${JSON.stringify(RUNTIME)};`,
        map: null,
      };
    },
  };
}

export function applyEdits({ source, edits }: CompiledFile): string {
  return edits.reduceRight((code, [start, end, text]) => code.slice(0, start) + text + code.slice(end), source);
}
