/** Has the bundler, or the test runner, put the calls of the compiled loops into the sources. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Text to put at a position in a source file. It has no line breaks, so that line numbers stay as they are. */
export type Insertion = readonly [position: number, text: string];

/** A source as it was when its loops were compiled, and what to put into it, in order of position. */
export interface CompiledFile {
  readonly source: string;
  readonly insertions: readonly Insertion[];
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

const INSERTIONS = new URL('./insertions.generated.json', import.meta.url);
const RUNTIME = fileURLToPath(new URL('../../src/linalg/loops.ts', import.meta.url));

/** Tests want the loops `checked`, so that an index outside its array throws. */
export function compiledLoops({ checked }: { checked?: boolean } = {}): Plugin {
  let built: Built | undefined;
  return {
    name: 'compiled-loops',
    enforce: 'pre',
    transform(code, id) {
      built ??= JSON.parse(readFileSync(INSERTIONS, 'utf8')) as Built;
      if (checked && id.endsWith('/loops.generated.ts'))
        return { code: code.replace(/'.*'/, `'${built.checked}'`), map: null };
      const file = built.files[resolve(id)];
      // A file that has been edited since, as under a watcher, runs as JavaScript.
      if (file?.source !== code) return undefined;
      return { code: `${insert(file)}\nimport { loopResult, runLoop } from ${JSON.stringify(RUNTIME)};`, map: null };
    },
  };
}

export function insert({ source, insertions }: CompiledFile): string {
  return insertions.reduceRight(
    (code, [position, text]) => code.slice(0, position) + text + code.slice(position),
    source,
  );
}
