/** Sets V8 up for a process that solves one problem and ends. */

import { setFlagsFromString } from 'node:v8';

/**
 * A solve runs some hundreds of short loops, each of which is slow until V8 has optimised it. By default V8 inlines and
 * unrolls so much that the loops queue up for its compiler, and a middling solve is over before their turn has come.
 */
const QUICK_COMPILATION =
  '--max-inlined-bytecode-size-cumulative=150 --no-turbo-loop-peeling --wasm-tiering-budget=4000000';
/** V8 prints an error for a flag that it does not know, and this is the last version that is known to have these. */
const LAST_KNOWN_V8 = 14;

/** V8 refuses a code cache that was saved under other flags, so this comes after the cache is read, and never before one is saved. */
export function favourQuickCompilation(): void {
  if (process.env.CENTRALPATH_SAVE_CODE_CACHE || Number.parseInt(process.versions.v8, 10) > LAST_KNOWN_V8) return;
  // Node loads these two on first use, from a code cache of its own.
  void [globalThis.performance, globalThis.AbortController];
  setFlagsFromString(QUICK_COMPILATION);
}
