/** Sets V8 up for a process that solves one problem and ends. */

import { statSync } from 'node:fs';

/**
 * V8 has one thread for optimising, and by default so much queues up for it that a middling solve is over before the
 * hottest code has had its turn. So it inlines and unrolls less, and lets code run for longer before it joins the queue.
 * A solve calls most of the WebAssembly, which is quicker to compile all at once than function by function.
 */
const QUICK_COMPILATION =
  '--max-inlined-bytecode-size-cumulative=150 --no-turbo-loop-peeling --wasm-tiering-budget=4000000 --no-wasm-lazy-compilation';
/** V8 prints an error for a flag that it does not know, and this is the last version that is known to have these. */
const LAST_KNOWN_V8 = 14;
/** Node 20 has this version, which is the last with a flag for how long JavaScript runs before it joins the queue. */
const V8_OF_NODE_20 = 11;
const LONGER_WAIT = '--interrupt-budget=200000';
/** A smaller file is solved too soon to repay the loading of Node's module for V8. */
const LEAST_FILE_BYTES = 4096;

/** V8 refuses a code cache that was saved under other flags, so this comes after the cache is read, and never before one is saved. */
export function favourQuickCompilation(path: string): void {
  const version = Number.parseInt(process.versions.v8, 10);
  if (process.env.CENTRALPATH_SAVE_CODE_CACHE || version > LAST_KNOWN_V8 || isTiny(path)) return;
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  // Node loads this on first use, from a code cache of its own.
  void globalThis.AbortController;
  setFlagsFromString(version === V8_OF_NODE_20 ? `${QUICK_COMPILATION} ${LONGER_WAIT}` : QUICK_COMPILATION);
}

/** A SIF file can be tiny and still describe a huge problem. One that cannot be read is for its reader to report. */
function isTiny(path: string): boolean {
  try {
    return /\.nl$/i.test(path) && statSync(path).size < LEAST_FILE_BYTES;
  } catch {
    return true;
  }
}
