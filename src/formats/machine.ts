/** An instance of a reader's WebAssembly, with a memory of its own. */
import { LimitError } from '../errors.ts';
import type { Address } from '../linalg/kernels.ts';
import { createMemory, growMemory, MAX_BYTES, PAGE_BYTES } from '../linalg/pages.ts';

/** For the module's own data, and the least room of its tables. */
const LEAST_BYTES = 2 * PAGE_BYTES;

export class Machine<Kernels> {
  readonly kernels: Kernels;
  private readonly memory: WebAssembly.Memory;
  /** Asking the memory for it is slow. */
  private buffer: ArrayBuffer;
  private words: Int32Array;

  /**
   * Err high: untouched pages cost nothing, whereas after growth V8 adds a check to every typed-array access in the
   * process. `host` holds the module's imports, and may replace the one that grows the memory.
   */
  constructor(module: WebAssembly.Module, expectedBytes: number, host: WebAssembly.ModuleImports) {
    this.memory = reserveMemory(expectedBytes);
    this.buffer = this.memory.buffer;
    this.words = new Int32Array(this.buffer);
    const imports = { env: { memory: this.memory }, host: { reach: (bytes: number) => this.reach(bytes), ...host } };
    this.kernels = new WebAssembly.Instance(module, imports).exports as Kernels;
  }

  /** The members of an enum that the module exports, by number. */
  membersOf(enumName: string): string[] {
    const exports = this.kernels as Record<string, WebAssembly.Global>;
    const prefix = `${enumName}.`;
    const members: string[] = [];
    for (const name in exports) if (name.startsWith(prefix)) members[exports[name].value] = name.slice(prefix.length);
    return members;
  }

  int(address: Address): number {
    return this.words[address >>> 2];
  }

  /** A view, like the next two. It is good until the memory grows. */
  bytes(address: Address, length: number): Uint8Array {
    return new Uint8Array(this.buffer, address >>> 0, length);
  }

  ints(address: Address, length: number): Int32Array {
    return new Int32Array(this.buffer, address >>> 0, length);
  }

  reals(address: Address, length: number): Float64Array {
    return new Float64Array(this.buffer, address >>> 0, length);
  }

  /** AssemblyScript keeps a string as UTF-16, after its length in bytes. */
  string(address: Address): string {
    const byteLength = this.int(address - Int32Array.BYTES_PER_ELEMENT);
    return Reflect.apply(String.fromCharCode, undefined, new Uint16Array(this.buffer, address, byteLength / 2));
  }

  private reach(bytes: number): void {
    if (bytes > MAX_BYTES) throw new LimitError('the problem is past the limit of 4 GiB of memory for a file');
    if (!growMemory(this.memory, bytes)) {
      throw new LimitError(`the problem needs ${bytes} bytes of memory, which the system would not provide`);
    }
    this.buffer = this.memory.buffer;
    this.words = new Int32Array(this.buffer);
  }
}

function reserveMemory(bytes: number): WebAssembly.Memory {
  try {
    return createMemory(bytes + LEAST_BYTES);
  } catch {
    // The estimate is generous, so the job may yet fit in what the system allows.
    return createMemory(LEAST_BYTES);
  }
}
