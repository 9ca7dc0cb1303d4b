/**
 * Runs a loop as WebAssembly. The build translates the numerical loops of the sources, and puts a call of `runLoop`
 * before each; see scripts/loops. A loop works in one arena, and arrays that lie elsewhere are copied there and back.
 */
import { type Arena, aligned, arenaFor, arenaOf, MOST_OPERANDS, type NumberArray, SMALLEST_JOB } from './arena.ts';
import { compile, fromBase64 } from './kernels.ts';
import { base64, LOOP_COUNT } from './loops.generated.ts';

type Operand = NumberArray | number | boolean | undefined;

/** The loop has done nothing, and its JavaScript has to run. */
const DECLINED = 0;
/** Passing the operands costs about as much as this many turns in V8's interpreter, or in its optimised code. */
const FEWEST_COLD_TURNS = 32;
const FEWEST_WARM_TURNS = 96;
/** A process that makes more calls between the two lengths lasts long enough for V8 to optimise their JavaScript. */
const SHORT_CALLS_WHILE_COLD = 30_000;
/** For each turn and each array, WebAssembly saves about as much time as copying so many bytes takes. */
const BYTES_SAVED = 4;
/** Starting a copy takes as long as copying so many. */
const BYTES_OF_STARTING = 1024;
/** Copying so many costs about what JavaScript would lose before V8 had optimised the loop. */
const BYTES_OF_WARMING_UP = 2 ** 25;
/** A loop counts as a job of this size, so that a short one alone does not open an arena and compile the module. */
const BYTES_OF_JOB_PER_TURN = 64;

/** A signature has a letter for each array: the first of its type's name, in capitals if the loop writes to it. */
const LOWER_CASE_BIT = 32;
const REALS = 'f'.charCodeAt(0);
const INTS = 'i'.charCodeAt(0);

/** A shorter loop does not call `runLoop`. */
export let fewestTurns: number = FEWEST_COLD_TURNS;
let shortCalls = 0;
let module: WebAssembly.Module | undefined;
/** For each loop, the bytes that it has copied beyond those that it could afford. */
const debts = new Float64Array(LOOP_COUNT);
/** For each array of the present call: its arena, if it has one, and its place and length there. */
const homes = new Array<Arena | undefined>(MOST_OPERANDS).fill(undefined);
const addresses = new Int32Array(MOST_OPERANDS);
const lengths = new Int32Array(MOST_OPERANDS);
const results = new Float64Array(MOST_OPERANDS);

/** The operands are the arrays and then the numbers. Returns DECLINED, or the number that says how the loop has ended. */
export function runLoop(index: number, signature: string, turns: number, ...operands: Operand[]): number {
  if (turns < FEWEST_WARM_TURNS && ++shortCalls > SHORT_CALLS_WHILE_COLD) fewestTurns = FEWEST_WARM_TURNS;
  const arena = locateArrays(signature, turns, operands);
  const copies = arena ? countCopies(arena, signature, operands) : 0;
  const isReady =
    arena &&
    (copies === 0 ||
      (isWorthCopying(arena, index, turns, signature, operands) && copyIn(arena, signature, operands))) &&
    pass(arena, signature.length, operands);
  const exit = isReady ? (arena.run ?? instantiate(arena))(index) : DECLINED;
  if (isReady && exit !== DECLINED) {
    for (let k = signature.length; k < operands.length; k++) results[k] = arena.reals[k];
    if (copies > 0) copyOut(arena, signature, operands);
  }
  // Otherwise a large arena would outlive its arrays.
  for (let k = 0; k < signature.length; k++) homes[k] = undefined;
  return exit;
}

/** The last value of the operand at this place, after a loop that has not declined. */
export function loopResult(place: number): number {
  return results[place];
}

/** Returns the arena of the longest array that has one. Undefined if an array has another type than was compiled for. */
function locateArrays(signature: string, turns: number, operands: Operand[]): Arena | undefined {
  let longest = -1;
  for (let k = 0; k < signature.length; k++) {
    const array = operands[k];
    const letter = signature.charCodeAt(k) | LOWER_CASE_BIT;
    // Each branch sees one type, and so V8 reads these fields without a call.
    if (array === undefined) note(k, 0, 0, undefined);
    else if (letter === REALS && array instanceof Float64Array) note(k, array.byteOffset, array.length, array);
    else if (letter === INTS && array instanceof Int32Array) note(k, array.byteOffset, array.length, array);
    else if (letter !== REALS && letter !== INTS && array instanceof Uint8Array)
      note(k, array.byteOffset, array.length, array);
    else return undefined;
    if (homes[k] && (longest < 0 || lengths[k] > lengths[longest])) longest = k;
  }
  return longest < 0 ? arenaFor(Math.min(SMALLEST_JOB, BYTES_OF_JOB_PER_TURN * turns)) : homes[longest];
}

function note(place: number, address: number, length: number, array: NumberArray | undefined): void {
  addresses[place] = address;
  lengths[place] = length;
  // Asking for the buffer is slow, and an array that starts at the start of its own is in no arena.
  homes[place] = array && address > 0 ? arenaOf(array) : undefined;
}

function isOutside(arena: Arena, operands: Operand[], place: number): boolean {
  return homes[place] !== arena && operands[place] !== undefined;
}

function isWritten(signature: string, place: number): boolean {
  return (signature.charCodeAt(place) & LOWER_CASE_BIT) === 0;
}

function widthOf(signature: string, place: number): number {
  const letter = signature.charCodeAt(place) | LOWER_CASE_BIT;
  return letter === REALS ? 8 : letter === INTS ? 4 : 1;
}

function viewOf(arena: Arena, width: number): NumberArray {
  return width === 8 ? arena.reals : width === 4 ? arena.ints : arena.bytes;
}

function countCopies(arena: Arena, signature: string, operands: Operand[]): number {
  let count = 0;
  for (let k = 0; k < signature.length; k++) if (isOutside(arena, operands, k)) count++;
  return count;
}

/** A loop that uses little of long arrays would spend all its time on copies, so it gets only a fixed allowance. */
function isWorthCopying(arena: Arena, index: number, turns: number, signature: string, operands: Operand[]): boolean {
  let end = arena.scratch;
  let cost = -BYTES_SAVED * turns * signature.length;
  for (let k = 0; k < signature.length; k++) {
    if (!isOutside(arena, operands, k)) continue;
    const bytes = widthOf(signature, k) * lengths[k];
    end += aligned(bytes);
    cost += (isWritten(signature, k) ? 2 : 1) * (BYTES_OF_STARTING + bytes);
  }
  const debt = debts[index] + Math.max(0, cost);
  if (end > arena.size || debt > BYTES_OF_WARMING_UP) return false;
  debts[index] = debt;
  return true;
}

/** An array that is passed twice has one copy. False if copies could hide that two different ones overlap. */
function copyIn(arena: Arena, signature: string, operands: Operand[]): boolean {
  for (let k = 0, free = arena.scratch; k < signature.length; k++) {
    if (!isOutside(arena, operands, k)) continue;
    const array = operands[k] as NumberArray;
    if (isWritten(signature, k) && sharesBuffer(arena, array, signature.length, operands)) return false;
    const first = operands.indexOf(array);
    addresses[k] = first < k ? addresses[first] : free;
    if (first < k) continue;
    const width = widthOf(signature, k);
    viewOf(arena, width).set(array, free / width);
    free += aligned(width * lengths[k]);
  }
  return true;
}

function sharesBuffer(arena: Arena, array: NumberArray, count: number, operands: Operand[]): boolean {
  for (let k = 0; k < count; k++) {
    const other = operands[k] as NumberArray;
    if (other !== array && isOutside(arena, operands, k) && other.buffer === array.buffer) return true;
  }
  return false;
}

function copyOut(arena: Arena, signature: string, operands: Operand[]): void {
  for (let k = 0; k < signature.length; k++) {
    if (!(isWritten(signature, k) && isOutside(arena, operands, k))) continue;
    const width = widthOf(signature, k);
    const start = addresses[k] / width;
    (operands[k] as NumberArray).set(viewOf(arena, width).subarray(start, start + lengths[k]));
  }
}

/** Writes the operands at the start of the memory, eight bytes to each. False if a number is none. */
function pass({ reals, ints }: Arena, arrayCount: number, operands: Operand[]): boolean {
  for (let k = 0; k < arrayCount; k++) {
    ints[2 * k] = addresses[k];
    ints[2 * k + 1] = lengths[k];
  }
  for (let k = arrayCount; k < operands.length; k++) {
    const value = operands[k];
    if (typeof value === 'number') reals[k] = value;
    else if (typeof value === 'boolean') reals[k] = value ? 1 : 0;
    else return false;
  }
  return true;
}

function instantiate(arena: Arena): (index: number) => number {
  module ??= compile(fromBase64(base64()));
  const imports = { env: { memory: arena.memory }, Math: Math as unknown as WebAssembly.ModuleImports };
  arena.run = new WebAssembly.Instance(module, imports).exports.run as (index: number) => number;
  return arena.run;
}
