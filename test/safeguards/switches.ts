/** Reads list.txt, and compiles a switch around each safeguard. The product itself has no switches. */
import { readFileSync } from 'node:fs';

export interface Safeguard {
  readonly name: string;
  readonly file: string;
  /** Source text that occurs once in the file, with the expression to replace between « and ». */
  readonly code: string;
  readonly replacement: string;
  /** The title of the test that has to fail without it. */
  readonly test: string;
}

/** In place of a title, this has the check try every test, and suggest some. */
export const ANY_TEST = '?';

export const SAFEGUARDS: Safeguard[] = readFileSync(new URL('list.txt', import.meta.url), 'utf8')
  .split(/^# /m)
  .slice(1)
  .flatMap((section) => {
    const file = section.slice(0, section.indexOf('\n'));
    const entries = section.matchAll(/^(\S.*)\n {2}off: (.*) → (.*)(?:\n {2}test: (.*))?/gm);
    return Array.from(entries, ([, name, code, replacement, test = name]) => ({ name, file, code, replacement, test }));
  });

/** A loop that meets a switch this often has lost its cap. */
const ENDLESS = 1e6;

class Switchboard {
  /** The safeguards that have changed a value since this was last cleared. */
  readonly used = new Set<string>();
  private off: string | undefined;
  private visits = 0;

  switchOff(name: string | undefined) {
    this.off = name;
    this.visits = 0;
  }

  isOff(name: string) {
    if (name === this.off && ++this.visits > ENDLESS) throw new Error(`there is no end without "${name}"`);
    return name === this.off;
  }

  note(name: string, value: unknown, replacement: unknown) {
    if (!Object.is(value, replacement)) this.used.add(name);
    return value;
  }
}

globalThis.switchboard ??= new Switchboard();
export const switchboard: Switchboard = globalThis.switchboard;

/** Where the marked expression starts and ends. White space does not matter, so the formatter may break lines. */
function locate(source: string, { name, file, code }: Safeguard) {
  const pattern = (text: string) => text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&').replace(/\s+/g, '\\s*');
  const [before, marked, after] = code.split(/[«»]/).map(pattern);
  const matches = [...source.matchAll(new RegExp(`${before}(${marked})${after}`, 'dg'))];
  if (matches.length !== 1) throw new Error(`the code of "${name}" occurs ${matches.length} times in ${file}`);
  return matches[0].indices[1];
}

export function withSwitches(source: string, safeguards: Safeguard[]) {
  const opening = new Map<number, string>();
  const closing = new Map<number, string>();
  const spans = safeguards.map((safeguard) => ({ ...safeguard, span: locate(source, safeguard) }));
  // Outer expressions come first, so that switches can nest.
  for (const { name, replacement, span } of spans.sort((a, b) => a.span[0] - b.span[0] || b.span[1] - a.span[1])) {
    const quoted = JSON.stringify(name);
    const test = `(switchboard.isOff(${quoted}) ? (${replacement}) : switchboard.note(${quoted}, `;
    opening.set(span[0], `${opening.get(span[0]) ?? ''}${test}`);
    closing.set(span[1], `, ${replacement}))${closing.get(span[1]) ?? ''}`);
  }
  return source.replace(/[\s\S]/g, (letter, at) => `${closing.get(at) ?? ''}${opening.get(at) ?? ''}${letter}`);
}

export const switchesPlugin = {
  name: 'safeguard-switches',
  enforce: 'pre' as const,
  transform(source: string, path: string) {
    const safeguards = SAFEGUARDS.filter(({ file }) => path.endsWith(file));
    return safeguards.length > 0 ? withSwitches(source, safeguards) : undefined;
  },
};
