import { CentralpathError } from '../errors.ts';
import { base64, MEMORY_FLAGS_OFFSET } from './kernels.generated.ts';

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
  completePlan(plan: Address): void;
  createFactor(plan: Address, threadCount: number): Address;
  factorise(factor: Address, threshold: number, maxNegative: number, maxZero: number, deadline: number): number;
  solve(factor: Address): void;
  keepRightSide(factor: Address): number;
  vectorSize(factor: Address): number;
  measureResidual(factor: Address): number;
  correct(factor: Address): void;
  findRowPattern(
    rowCount: number,
    columnCount: number,
    base: number,
    termStarts: Address,
    isWanted: Address,
    targets: Address,
    columns: Address,
    rowStarts: Address,
  ): number;
  findSymmetricPattern(
    order: number,
    count: number,
    firstMirrored: number,
    first: Address,
    second: Address,
    rowStarts: Address,
  ): void;
  entrywise(op: number, out: Address, a: Address, b: Address, c: Address, count: number): void;
  doTask(job: number, taskCount: number, subject: Address, task: number, tile: Address): void;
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
  checkpoint(): void;
  startJob(job: number, taskCount: number, subject: Address): void;
  finishJob(): void;
};

/** The bit in the module's import of its memory that asks for a shared one. */
const SHARED_FLAG = 2;

const compiled: (WebAssembly.Module | undefined)[] = [];

export function kernelModule(isShared: boolean): WebAssembly.Module {
  const module = compiled[Number(isShared)] ?? compile(decode(isShared));
  compiled[Number(isShared)] = module;
  return module;
}

export function instantiate(memory: WebAssembly.Memory, isShared: boolean, host: Host): Kernels {
  return new WebAssembly.Instance(kernelModule(isShared), { env: { memory }, host }).exports as unknown as Kernels;
}

export function compile(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  try {
    return new WebAssembly.Module(bytes);
  } catch (cause) {
    // Validation is allowed under any policy, so it tells an old engine from a forbidding one.
    const message = WebAssembly.validate(bytes)
      ? "WebAssembly may not be compiled here: add 'wasm-unsafe-eval' to script-src in the content security policy"
      : 'this JavaScript engine lacks WebAssembly SIMD, which the solver needs';
    throw new CentralpathError(message, { cause });
  }
}

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  // Node decodes natively, which saves a few milliseconds of a cold start.
  return globalThis.Buffer?.from(text, 'base64') ?? Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
}

function decode(isShared: boolean): Uint8Array<ArrayBuffer> {
  const bytes = fromBase64(base64());
  if (isShared) bytes[MEMORY_FLAGS_OFFSET] |= SHARED_FLAG;
  return bytes;
}
