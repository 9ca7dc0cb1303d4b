/**
 * Typed arrays that lie in WebAssembly memory, where the compiled loops can work on them without a copy. None may reach a
 * user, since its `buffer` holds the arrays of others.
 *
 * They are cut from one arena after another. Those of an evaluator are never freed: the garbage collector takes an arena
 * whole, once none of its arrays is in use. Those of a solve are used again after it, since fresh pages are slow.
 */
import { createMemory, MAX_BYTES, roundUp } from './pages.ts';

/** Problems share an arena of this size, and a larger one is not kept. Pages that are never touched cost nothing. */
const COMMON_BYTES = 2 ** 26;
/** The first is smaller, since a large memory sets off garbage collections that a single small solve would notice. */
const FIRST_BYTES = 2 ** 24;
/** No arena is opened for less, since the loops of a tiny problem stay in JavaScript. */
export const SMALLEST_JOB: number = 2 ** 15;
/** A larger job gets no arena. Memory matters more than speed there, and an arena cannot reuse what the set-up drops. */
const LARGEST_JOB = MAX_BYTES / 8;
/** An arena is this many times as large as the job that it is opened for. */
const HEADROOM = 3;
/** This share of it is kept for the copies that a loop needs of other arrays. */
const SCRATCH_SHARE = 0.25;
/** The first bytes hold the operands of a loop, eight to each. The build translates no loop that has more. */
export const MOST_OPERANDS = 32;
const OPERAND_BYTES = 8 * MOST_OPERANDS;
/** Past this length, speed is not worth the memory of a second copy. */
export const LONGEST_MIRROR: number = 2 ** 19;
const ALIGNMENT = 16;

export type NumberArray = Float64Array | Int32Array | Uint8Array;
/** How long an array lasts: as long as it is used, or until the end of the present solve, if there is one. */
type Life = 'lasting' | 'solve';
type Maker<Entries> = (length: number) => Entries;

interface ArrayKind<Entries> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): Entries;
  new (buffer: ArrayBuffer, address: number, length: number): Entries;
}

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
  /** Lasting arrays lie below the first, and those of solves between the second and `scratch`. The rest is zeros. */
  private low: number = OPERAND_BYTES;
  private high: number;

  constructor(bytes: number) {
    this.memory = createMemory(bytes);
    this.buffer = this.memory.buffer;
    this.size = this.buffer.byteLength;
    this.scratch = (1 - SCRATCH_SHARE) * this.size;
    this.high = this.scratch;
    this.reals = new Float64Array(this.buffer);
    this.ints = new Int32Array(this.buffer);
    this.bytes = new Uint8Array(this.buffer);
    arenas.set(this.buffer, this);
  }

  hasRoomFor(bytes: number): boolean {
    return this.low + bytes <= this.high;
  }

  /** The address of so many zero bytes. */
  allocate(bytes: number, isLasting: boolean): number {
    if (isLasting) this.low += aligned(bytes);
    else this.high -= aligned(bytes);
    return isLasting ? this.low - aligned(bytes) : this.high;
  }

  freeSolveArrays(): void {
    this.bytes.fill(0, this.high, this.scratch);
    this.high = this.scratch;
  }
}

const arenas = new WeakMap<ArrayBufferLike, Arena>();
let current: Arena | undefined;
/** V8 collects garbage several times before it refuses a memory, so a solve asks no more after that. */
let wasRefused = false;
let isJobHuge = false;
/** Solves may be nested or take turns, so their arrays are freed only when none is under way. */
let solveCount = 0;

/** These make so many zeros. */
export const newReals: Maker<Float64Array> = (length) => create<Float64Array>(Float64Array, length, 'lasting');
export const newInts: Maker<Int32Array> = (length) => create<Int32Array>(Int32Array, length, 'lasting');
export const newBytes: Maker<Uint8Array> = (length) => create<Uint8Array>(Uint8Array, length, 'lasting');

/** The same for a solve's own use. */
export const solveReals: Maker<Float64Array> = (length) => create<Float64Array>(Float64Array, length, 'solve');
export const solveInts: Maker<Int32Array> = (length) => create<Int32Array>(Int32Array, length, 'solve');
export const solveBytes: Maker<Uint8Array> = (length) => create<Uint8Array>(Uint8Array, length, 'solve');

function create<Entries>(Kind: ArrayKind<Entries>, length: number, life: Life): Entries {
  const bytes = Kind.BYTES_PER_ELEMENT * length;
  const arena = arenaFor(bytes);
  const isLasting = life === 'lasting' || solveCount === 0;
  return arena ? new Kind(arena.buffer, arena.allocate(bytes, isLasting), length) : new Kind(length);
}

/** An array that will not be written to any more: a copy in an arena, unless it is in one already or there is none. */
export function inArena<Entries extends NumberArray>(array: Entries, life: Life = 'lasting'): Entries {
  if (array.byteOffset > 0 && arenaOf(array)) return array;
  // A part of a longer array is copied even so, which lets the rest go.
  if (!arenaFor(array.byteLength) && array.byteLength === array.buffer.byteLength) return array;
  const copy = create(array.constructor as ArrayKind<Entries>, array.length, life);
  copy.set(array);
  return copy;
}

/** The same for an array that its owner keeps, unless it is huge. */
export function mirrored<Entries extends NumberArray>(array: Entries, life: Life = 'lasting'): Entries {
  return array.length > LONGEST_MIRROR ? array : inArena(array, life);
}

/** Makes room for a job whose arrays will take about so many bytes, so that they lie in one arena. */
export function expectArrays(bytes: number): void {
  isJobHuge = bytes > LARGEST_JOB;
  arenaFor(bytes);
}

/** The arena from which the next so many bytes will come. Where there is none, arrays are ordinary ones. */
export function arenaFor(bytes: number): Arena | undefined {
  if (current?.hasRoomFor(bytes)) return current;
  if (bytes < SMALLEST_JOB || bytes > LARGEST_JOB || isJobHuge || wasRefused) return undefined;
  try {
    current = new Arena(Math.max(current ? COMMON_BYTES : FIRST_BYTES, HEADROOM * bytes));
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

export function beginSolveArrays(): void {
  solveCount++;
}

/** Frees them. A large arena is left instead, so that it lasts no longer than its arrays. */
export function endSolveArrays(): void {
  wasRefused = isJobHuge = false;
  if (--solveCount > 0 || !current) return;
  if (current.size > COMMON_BYTES) current = undefined;
  else current.freeSolveArrays();
}

export function aligned(bytes: number): number {
  return roundUp(bytes, ALIGNMENT);
}
