import { LimitError } from '../errors.ts';
import { type Address, instantiate, type Kernels } from './kernels.ts';
import { createMemory, growMemory, MAX_BYTES, PAGE_BYTES, roundUp } from './pages.ts';
import { TEAM_BYTES_PER_THREAD, Team } from './team.ts';

const ALIGNMENT = 64;
/** All that 32-bit WebAssembly can address, less a margin for the module's data and for alignment. */
export const MEMORY_LIMIT: number = MAX_BYTES - 16 * PAGE_BYTES;
/** Small enough that making it does not set off a full garbage collection. */
const COMMON_HEAP_BYTES = 2 ** 25;
/** The first is smaller still, which spares a process that solves one small problem two minor collections. */
const FIRST_HEAP_BYTES = 2 ** 23;
const LEAST_LARGE_JOB = 2 ** 26;
/**
 * A heap starts this many times larger than its first job. Untouched pages cost nothing, whereas growth detaches an
 * ArrayBuffer, after which V8 adds a check to every typed-array access in the process.
 */
const HEADROOM = 4;

/** The blocks of one owner: the length at each address. */
export type Blocks = Map<Address, number>;

/** A WebAssembly instance with its memory. Blocks lie at the bottom, and the scratch space of one call above them. */
export class Heap {
  /** Names the heap without keeping it alive. */
  readonly key: symbol = Symbol();
  readonly kernels: Kernels;
  readonly team: Team | undefined;
  /** Receives the blocks that the kernels allocate. */
  owner: Blocks = new Map();
  /** Views of the whole memory, replaced when it grows. */
  ints: Int32Array;
  reals: Float64Array;
  private readonly memory: WebAssembly.Memory;
  private readonly bottom: Address;
  private top: Address;
  private checkpoint: (() => void) | undefined;
  /** The free gaps below `top`, in order of address. */
  private readonly gaps: { start: Address; end: Address }[] = [];

  constructor(bytes: number, threads = 1) {
    this.memory = reserveMemory(bytes, threads > 1);
    this.ints = new Int32Array(this.memory.buffer);
    this.reals = new Float64Array(this.memory.buffer);
    this.kernels = instantiate(this.memory, threads > 1, {
      allocate: (length) => this.allocate(length),
      release: (block) => this.release(this.owner, block >>> 0),
      reach: (end) => this.reach(end),
      now: () => performance.now(),
      checkpoint: () => this.checkpoint?.(),
      startJob: (job, taskCount, subject) => this.team?.start(job, taskCount, subject),
      finishJob: () => this.team?.finish(),
    });
    const start = roundUp(this.kernels.heapStart(), ALIGNMENT);
    this.bottom = this.top = start + threads * TEAM_BYTES_PER_THREAD;
    this.team = threads > 1 ? new Team(this.memory, this.kernels, threads, start) : undefined;
  }

  get usedBytes(): number {
    return this.top - this.bottom;
  }

  hasRoomFor(bytes: number): boolean {
    return this.top + bytes <= this.reals.byteLength;
  }

  allocate(bytes: number): Address {
    const length = roundUp(Math.max(1, bytes), ALIGNMENT);
    const index = this.gaps.findIndex((gap) => gap.end - gap.start >= length);
    const start = index < 0 ? this.top : this.gaps[index].start;
    if (index < 0) {
      this.reach(start + length + ALIGNMENT);
      this.top += length;
    } else if (start + length === this.gaps[index].end) this.gaps.splice(index, 1);
    else this.gaps[index].start += length;
    this.owner.set(start, length);
    return start;
  }

  /** Copies an array into a new block. */
  put(array: Int32Array | Float64Array): Address {
    const address = this.allocate(array.byteLength);
    if (array.BYTES_PER_ELEMENT === 4) this.ints.set(array, address / 4);
    else this.reals.set(array, address / 8);
    return address;
  }

  releaseAll(owner: Blocks): void {
    for (const start of owner.keys()) this.release(owner, start);
  }

  /** Runs a job whose blocks are freed when it ends. A long kernel calls `checkpoint` now and then. */
  borrow<T>(job: () => T, checkpoint?: () => void): T {
    const blocks: Blocks = new Map();
    this.owner = blocks;
    this.checkpoint = checkpoint;
    try {
      return job();
    } finally {
      this.checkpoint = undefined;
      this.releaseAll(blocks);
    }
  }

  /** Gives the next kernel call all memory above the blocks. */
  openScratch(): void {
    this.kernels.rewindScratch(this.top);
  }

  private release(owner: Blocks, block: Address): void {
    const { gaps } = this;
    let start = block;
    let end = block + (owner.get(block) ?? 0);
    owner.delete(block);
    let index = gaps.findLastIndex((gap) => gap.start < block) + 1;
    if (index < gaps.length && gaps[index].start === end) end = gaps.splice(index, 1)[0].end;
    if (index > 0 && gaps[index - 1].end === start) start = gaps.splice(--index, 1)[0].start;
    if (end === this.top) this.top = start;
    else gaps.splice(index, 0, { start, end });
  }

  private reach(end: number): void {
    if (end <= this.reals.byteLength) return;
    if (end > MAX_BYTES) throw tooLarge(end);
    if (!growMemory(this.memory, end)) throw unavailable(end);
    this.ints = new Int32Array(this.memory.buffer);
    this.reals = new Float64Array(this.memory.buffer);
  }
}

/** Small jobs share one heap, and large jobs another. A memory never shrinks, so a large one is dropped once idle. */
let common: Heap | undefined;
let large: Heap | undefined;

/** A job with several threads gets a heap of its own. */
export function heapFor(bytes: number, threads = 1): Heap {
  if (bytes > MEMORY_LIMIT) throw tooLarge(bytes);
  if (threads > 1) return new Heap(bytes, threads);
  if (2 * bytes < COMMON_HEAP_BYTES) {
    common ??= new Heap(FIRST_HEAP_BYTES / HEADROOM);
    if (!common.hasRoomFor(HEADROOM * bytes) && common.reals.byteLength < COMMON_HEAP_BYTES)
      common = new Heap(COMMON_HEAP_BYTES / HEADROOM);
    if (common.hasRoomFor(2 * bytes)) return common;
  }
  if (!large?.hasRoomFor(1.5 * bytes)) large = new Heap(Math.max(bytes, LEAST_LARGE_JOB));
  return large;
}

/**
 * What a factor must give back. Finalisers do not run during a synchronous loop, so this does not hold the heap:
 * once a heap is full, the garbage collector can take it whole.
 */
export interface Lease {
  readonly heapKey: symbol;
  readonly blocks: Blocks;
  readonly team: Team | undefined;
}

/** Frees the blocks, and lets the garbage collector have a large heap that this leaves empty. */
export function endLease({ heapKey, blocks, team }: Lease): void {
  team?.dismiss();
  if (heapKey === common?.key) common = vacate(common, blocks);
  else if (heapKey === large?.key) large = vacate(large, blocks);
}

function vacate(heap: Heap, blocks: Blocks): Heap | undefined {
  heap.releaseAll(blocks);
  return heap.usedBytes === 0 && heap.reals.byteLength > COMMON_HEAP_BYTES ? undefined : heap;
}

function reserveMemory(bytes: number, shared: boolean): WebAssembly.Memory {
  for (const wanted of [HEADROOM * bytes, bytes]) {
    try {
      return createMemory(wanted, shared);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  throw unavailable(bytes);
}

function gibibytes(bytes: number): string {
  return `${(bytes / 2 ** 30).toFixed(2)} GiB`;
}

function tooLarge(bytes: number): LimitError {
  return new LimitError(`The matrix needs ${gibibytes(bytes)} of memory, and WebAssembly can address only 4 GiB.`);
}

function unavailable(bytes: number): LimitError {
  return new LimitError(`The matrix needs ${gibibytes(bytes)} of memory, which the system would not provide.`);
}
