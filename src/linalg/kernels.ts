import { KERNELS_BASE64 } from './kernels.generated.ts';

/** A byte offset in WebAssembly memory. One that the module returns is signed until `>>> 0`. */
export type Address = number;

/** The exports of assembly/index.ts. */
export interface Kernels {
  heapStart(): Address;
  rewindScratch(mark: Address): void;
  analyse(
    order: number,
    rowStarts: Address,
    columns: Address,
    zeroDiagonal: Address,
    method: number,
    byteLimit: number,
  ): Address;
  createFactor(plan: Address): Address;
  factorise(factor: Address, threshold: number, maxNegative: number, deadline: number): number;
  solve(factor: Address): void;
  addProduct(
    rowCount: number,
    columnCount: number,
    depth: number,
    a: Address,
    aStride: number,
    aStep: number,
    b: Address,
    bStride: number,
    bStep: number,
    weights: Address,
    isLower: boolean,
    out: Address,
  ): void;
}

/** The imports that assembly/host.ts declares. */
export type Host = {
  allocate(bytes: number): Address;
  release(block: Address): void;
  reach(bytes: number): void;
  now(): number;
};

let compiled: WebAssembly.Module | undefined;

export function instantiate(memory: WebAssembly.Memory, host: Host): Kernels {
  compiled ??= new WebAssembly.Module(decode());
  return new WebAssembly.Instance(compiled, { env: { memory }, host }).exports as unknown as Kernels;
}

function decode(): Uint8Array<ArrayBuffer> {
  const text = atob(KERNELS_BASE64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}
