/**
 * Runs a program with no generated code: each step in turn on a batch of elements, which shares out its dispatch.
 * Arithmetic is done in WebAssembly. Every other loop is a function of its own, which the engine optimises at once.
 */
import { Registers } from '../../linalg/entrywise.ts';
import type { BinaryOp, UnaryOp } from '../graph/formula.ts';
import { type Expression, lowerPower, NONE, type Op } from './expressions.ts';
import type { Frame, Output, Program } from './program.ts';
import { BINARY_FUNCTIONS, UNARY_FUNCTIONS } from './scalar-ops.ts';

/** The registers of a batch should stay in the processor's cache. */
const REGISTER_COUNT = 32768;
const LARGEST_BATCH = 512;
/** From this length on, the engine's own copying repays the view that it needs. */
const SHORTEST_BLOCK_COPY = 48;

let shared: Registers | undefined;

export function interpret({ steps, codes, outputs, edgesPerElement }: Program, frame: Frame): void {
  if (!shared || shared.values.length < 2 * steps.length) {
    shared = new Registers(Math.max(REGISTER_COUNT, 4 * steps.length));
  }
  const registers = shared;
  const r = registers.values;
  // Even, as the arithmetic goes by pairs.
  const batch = Math.min(frame.size + 1, LARGEST_BATCH, Math.floor(r.length / steps.length)) & ~1;
  for (let first = 0; first < frame.size; first += batch) {
    const count = Math.min(batch, frame.size - first);
    for (let k = 0, to = 0; k < steps.length; k++, to += batch) {
      const step = steps[k];
      if (codes[k] !== NONE) registers.apply(codes[k], to, step.a * batch, step.b * batch, step.c * batch, count);
      else if (step.a !== NONE) call(step, r, to, batch, count);
      else if (first === 0 || step.op !== 'constant') load(step, frame, first, r, to, count);
    }
    for (let k = 0; k < outputs.length; k++) {
      write(outputs[k], edgesPerElement, frame, first, r, outputs[k].step * batch, count);
    }
  }
}

function load(
  { op, value }: Expression,
  frame: Frame,
  first: number,
  r: Float64Array,
  to: number,
  count: number,
): void {
  if (op === 'slot') gather(frame.slots, frame.inputs[value | 0] as Int32Array, first, r, to, count);
  else if (op === 'constant') repeat(value, r, to, count);
  else if (op === 'data') copy(frame.inputs[value | 0] as Float64Array, first, r, to, count);
  else if (op === 'result') copy(frame.slots, frame.start + first, r, to, count);
  else copy(frame.store, (value | 0) * frame.size + first, r, to, count);
}

function write(
  output: Output,
  stride: number,
  frame: Frame,
  first: number,
  r: Float64Array,
  from: number,
  count: number,
): void {
  const { target, index } = output;
  if (target === 'result') copy(r, from, frame.slots, frame.start + first, count);
  else if (target === 'stored') copy(r, from, frame.store, index * frame.size + first, count);
  else if (stride === 1) copy(r, from, frame.edges, first, count);
  else spread(r, from, frame.edges, first * stride + index, stride, count);
}

function gather(
  slots: Float64Array,
  input: Int32Array,
  first: number,
  r: Float64Array,
  to: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) r[to + i] = slots[input[first + i]];
}

function repeat(value: number, r: Float64Array, to: number, count: number): void {
  if (count >= SHORTEST_BLOCK_COPY) r.fill(value, to, to + count);
  else for (let i = 0; i < count; i++) r[to + i] = value;
}

function copy(source: Float64Array, from: number, target: Float64Array, to: number, count: number): void {
  if (count >= SHORTEST_BLOCK_COPY) target.set(source.subarray(from, from + count), to);
  else spread(source, from, target, to, 1, count);
}

function spread(
  source: Float64Array,
  from: number,
  target: Float64Array,
  to: number,
  stride: number,
  count: number,
): void {
  for (let i = 0; i < count; i++, to += stride) target[to] = source[from + i];
}

type BatchCall = (r: Float64Array, to: number, count: number, a: number, b: number, c: number) => void;

/** The common functions are written out, as a call through the tables would box each number. */
// biome-ignore format: one line for each op
const BATCH_CALLS = new Map<Op, BatchCall>([
  ['exp', (r, to, count, a) => { for (let i = 0; i < count; i++) r[to + i] = Math.exp(r[a + i]); }],
  ['log', (r, to, count, a) => { for (let i = 0; i < count; i++) r[to + i] = Math.log(r[a + i]); }],
  ['sin', (r, to, count, a) => { for (let i = 0; i < count; i++) r[to + i] = Math.sin(r[a + i]); }],
  ['cos', (r, to, count, a) => { for (let i = 0; i < count; i++) r[to + i] = Math.cos(r[a + i]); }],
  ['tanh', (r, to, count, a) => { for (let i = 0; i < count; i++) r[to + i] = Math.tanh(r[a + i]); }],
  ['pow', (r, to, count, a, b) => { for (let i = 0; i < count; i++) r[to + i] = BINARY_FUNCTIONS.pow(r[a + i], r[b + i]); }],
  ['lowerPower', (r, to, count, a, b, c) => { for (let i = 0; i < count; i++) r[to + i] = lowerPower(r[a + i], r[b + i], r[c + i]); }],
]);

function call(step: Expression, r: Float64Array, to: number, batch: number, count: number): void {
  const a = step.a * batch;
  const b = step.b * batch;
  const batchCall = BATCH_CALLS.get(step.op);
  if (batchCall) batchCall(r, to, count, a, b, step.c * batch);
  else if (step.b === NONE) {
    const apply = UNARY_FUNCTIONS[step.op as UnaryOp];
    for (let i = 0; i < count; i++) r[to + i] = apply(r[a + i]);
  } else {
    const apply = BINARY_FUNCTIONS[step.op as BinaryOp];
    for (let i = 0; i < count; i++) r[to + i] = apply(r[a + i], r[b + i]);
  }
}
