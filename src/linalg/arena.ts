/**
 * Typed arrays that lie in WebAssembly memory, where the compiled loops can work on them without a copy.
 *
 * They are cut from one arena after another and never freed, so no array can outlive its memory. The garbage collector
 * takes an arena whole, once none of its arrays is in use. So they suit what lasts as long as a solve or an evaluator.
 * None may reach a user, since its `buffer` holds the arrays of others.
 */
import { createMemory, MAX_BYTES } from './pages.ts';

/** Small problems share an arena of this size. Pages that are never touched cost nothing. */
const COMMON_BYTES = 2 ** 24;
/** No arena is opened for less, since the loops of a tiny problem stay in JavaScript. */
export const SMALLEST_JOB: number = 2 ** 15;
/** With its headroom, this keeps addresses positive as 32-bit integers. */
const LARGEST_JOB = MAX_BYTES / 8;
/** An arena is this many times as large as the job that it is opened for. */
const HEADROOM = 3;
/** This share of it is kept for the copies that a loop needs of other arrays. */
const SCRATCH_SHARE = 0.25;
/** The first bytes hold the operands of a loop. */
const OPERAND_BYTES = 1024;
/** Past this length, speed is not worth the memory of a second copy. */
export const LONGEST_MIRROR: number = 2 ** 19;
const ALIGNMENT = 16;

export class Arena {
  readonly memory: WebAssembly.Memory;
  readonly buffer: ArrayBuffer;
  /** In bytes. The memory never grows. */
  readonly size: number;
  readonly reals: Float64Array;
  readonly ints: Int32Array;
  readonly bytes: Uint8Array;
  /** Where the room for a loop's copies begins. */
  readonly scratch: number;
  /** Runs a compiled loop on this memory. loops.ts sets it up on first use. */
  run: ((index: number) => number) | undefined;
  private top: number = OPERAND_BYTES;

  constructor(bytes: number) {
    this.memory = createMemory(bytes);
    this.buffer = this.memory.buffer;
    this.size = this.buffer.byteLength;
    this.scratch = (1 - SCRATCH_SHARE) * this.size;
    this.reals = new Float64Array(this.buffer);
    this.ints = new Int32Array(this.buffer);
    this.bytes = new Uint8Array(this.buffer);
    arenas.set(this.buffer, this);
  }

  hasRoomFor(bytes: number): boolean {
    return this.top + bytes <= this.scratch;
  }

  /** The address of so many zero bytes. */
  allocate(bytes: number): number {
    const start = this.top;
    this.top += aligned(bytes);
    return start;
  }
}

const arenas = new WeakMap<ArrayBufferLike, Arena>();
let current: Arena | undefined;
/** V8 collects garbage several times before it refuses a memory, so a job asks no more after that. */
let wasRefused = false;

/** So many zeros. */
export function newReals(length: number): Float64Array {
  const arena = arenaFor(8 * length);
  return arena ? new Float64Array(arena.buffer, arena.allocate(8 * length), length) : new Float64Array(length);
}

export function newInts(length: number): Int32Array {
  const arena = arenaFor(4 * length);
  return arena ? new Int32Array(arena.buffer, arena.allocate(4 * length), length) : new Int32Array(length);
}

export function newBytes(length: number): Uint8Array {
  const arena = arenaFor(length);
  return arena ? new Uint8Array(arena.buffer, arena.allocate(length), length) : new Uint8Array(length);
}

/** An array that will not be written to any more: itself if it is in an arena, and otherwise a copy that is. */
export function inArena<Entries extends Float64Array | Int32Array | Uint8Array>(array: Entries): Entries {
  if (array.byteOffset > 0 && arenaOf(array)) return array;
  const create = array instanceof Float64Array ? newReals : array instanceof Int32Array ? newInts : newBytes;
  const copy = create(array.length);
  copy.set(array);
  return copy as Entries;
}

/** The same for an array that its owner keeps, unless it is huge. */
export function mirrored<Entries extends Float64Array | Int32Array>(array: Entries): Entries {
  return array.length > LONGEST_MIRROR ? array : inArena(array);
}

/** Makes room for a job whose arrays will take about so many bytes, so that they lie in one arena. */
export function expectArrays(bytes: number): void {
  arenaFor(Math.min(bytes, LARGEST_JOB));
}

/** The arena from which the next so many bytes will come. Where there is none, arrays are ordinary ones. */
export function arenaFor(bytes: number): Arena | undefined {
  if (current?.hasRoomFor(bytes)) return current;
  if (bytes < SMALLEST_JOB || bytes > LARGEST_JOB || wasRefused) return undefined;
  try {
    current = new Arena(Math.max(COMMON_BYTES, HEADROOM * bytes));
    return current;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    wasRefused = true;
    return undefined;
  }
}

export function arenaOf({ buffer }: ArrayBufferView): Arena | undefined {
  return buffer === current?.buffer ? current : arenas.get(buffer);
}

/** To be called after a job, so that a large arena lasts no longer than its arrays. */
export function endArenaJob(): void {
  wasRefused = false;
  if (current && current.size > COMMON_BYTES) current = undefined;
}

export function aligned(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}
