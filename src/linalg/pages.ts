// The size of a WebAssembly memory, and how it grows.

export const PAGE_BYTES: number = 2 ** 16;
const MAX_PAGES = 2 ** 16;
/** All that 32-bit WebAssembly can address. */
export const MAX_BYTES: number = MAX_PAGES * PAGE_BYTES;
/** A memory grows by at least this factor, so that it grows seldom. */
const GROWTH = 1.25;

/** A memory that starts with this many bytes, or with all there can be. Throws if the system will not provide them. */
export function createMemory(bytes: number, shared = false): WebAssembly.Memory {
  return new WebAssembly.Memory({ initial: pagesFor(bytes), maximum: MAX_PAGES, shared });
}

/** Makes a memory at least this long. False if the system will not provide that. */
export function growMemory(memory: WebAssembly.Memory, bytes: number): boolean {
  const { byteLength } = memory.buffer;
  try {
    memory.grow(pagesFor(Math.max(bytes, GROWTH * byteLength)) - byteLength / PAGE_BYTES);
    return true;
  } catch {
    return false;
  }
}

export function roundUp(bytes: number, unit: number): number {
  return Math.ceil(bytes / unit) * unit;
}

function pagesFor(bytes: number): number {
  return Math.min(MAX_PAGES, Math.ceil(bytes / PAGE_BYTES));
}
