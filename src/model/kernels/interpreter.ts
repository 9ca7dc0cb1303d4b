/** Runs a program with no generated code: each step in turn on a batch of elements, which shares out its dispatch. */
import type { BinaryOp, UnaryOp } from '../formula.ts';
import { BINARY_FUNCTIONS, UNARY_FUNCTIONS } from '../scalar-ops.ts';
import { type Expression, lowerPower, NONE, times } from './expressions.ts';
import type { Frame, Output, Program } from './program.ts';

/** The registers of a batch should stay in the processor's cache. */
const REGISTER_COUNT = 16384;
const LARGEST_BATCH = 128;

let registers = new Float64Array(REGISTER_COUNT);

export function interpret({ steps, outputs, edgesPerElement }: Program, frame: Frame): void {
  if (steps.length > registers.length) registers = new Float64Array(steps.length);
  const batch = Math.min(frame.size, LARGEST_BATCH, Math.floor(registers.length / steps.length));
  for (let first = 0; first < frame.size; first += batch) {
    const count = Math.min(batch, frame.size - first);
    for (let k = 0; k < steps.length; k++) {
      const step = steps[k];
      if (step.a !== NONE) compute(step, registers, k * batch, batch, count);
      else if (first === 0 || step.op !== 'constant') load(step, frame, first, registers, k * batch, count);
    }
    for (let k = 0; k < outputs.length; k++) {
      write(outputs[k], edgesPerElement, frame, first, outputs[k].step * batch, count);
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
  const { slots } = frame;
  if (op === 'constant') for (let i = 0; i < count; i++) r[to + i] = value;
  else if (op === 'slot') {
    const input = frame.inputs[value | 0] as Int32Array;
    for (let i = 0; i < count; i++) r[to + i] = slots[input[first + i]];
  } else if (op === 'data') copy(frame.inputs[value | 0] as Float64Array, first, r, to, count);
  else if (op === 'result') copy(slots, frame.start + first, r, to, count);
  else copy(frame.store, (value | 0) * frame.size + first, r, to, count);
}

function write(output: Output, stride: number, frame: Frame, first: number, from: number, count: number): void {
  const { target, index } = output;
  const r = registers;
  if (target === 'result') copy(r, from, frame.slots, frame.start + first, count);
  else if (target === 'stored') copy(r, from, frame.store, index * frame.size + first, count);
  else {
    const { edges } = frame;
    for (let i = 0, to = first * stride + index; i < count; i++, to += stride) edges[to] = r[from + i];
  }
}

function copy(source: Float64Array, from: number, target: Float64Array, to: number, count: number): void {
  for (let i = 0; i < count; i++) target[to + i] = source[from + i];
}

/** The common ops are written out, as a call through the tables would box each number. */
// biome-ignore format: one line for each op
function compute(step: Expression, r: Float64Array, to: number, batch: number, count: number): void {
  const a = step.a * batch;
  const b = step.b * batch;
  const c = step.c * batch;
  let i = 0;
  switch (step.op) {
    case 'multiply': for (; i < count; i++) r[to + i] = r[a + i] * r[b + i]; return;
    case 'add': for (; i < count; i++) r[to + i] = r[a + i] + r[b + i]; return;
    case 'times': for (; i < count; i++) r[to + i] = times(r[a + i], r[b + i]); return;
    case 'subtract': for (; i < count; i++) r[to + i] = r[a + i] - r[b + i]; return;
    case 'divide': for (; i < count; i++) r[to + i] = r[a + i] / r[b + i]; return;
    case 'reciprocal': for (; i < count; i++) r[to + i] = 1 / r[a + i]; return;
    case 'negate': for (; i < count; i++) r[to + i] = -r[a + i]; return;
    case 'sqrt': for (; i < count; i++) r[to + i] = Math.sqrt(r[a + i]); return;
    case 'exp': for (; i < count; i++) r[to + i] = Math.exp(r[a + i]); return;
    case 'log': for (; i < count; i++) r[to + i] = Math.log(r[a + i]); return;
    case 'sin': for (; i < count; i++) r[to + i] = Math.sin(r[a + i]); return;
    case 'cos': for (; i < count; i++) r[to + i] = Math.cos(r[a + i]); return;
    case 'tanh': for (; i < count; i++) r[to + i] = Math.tanh(r[a + i]); return;
    case 'pow': for (; i < count; i++) r[to + i] = BINARY_FUNCTIONS.pow(r[a + i], r[b + i]); return;
    case 'lowerPower': for (; i < count; i++) r[to + i] = lowerPower(r[a + i], r[b + i], r[c + i]); return;
    case 'select': for (; i < count; i++) r[to + i] = r[a + i] !== 0 ? r[b + i] : r[c + i]; return;
  }
  if (step.b === NONE) {
    const apply = UNARY_FUNCTIONS[step.op as UnaryOp];
    for (; i < count; i++) r[to + i] = apply(r[a + i]);
  } else {
    const apply = BINARY_FUNCTIONS[step.op as BinaryOp];
    for (; i < count; i++) r[to + i] = apply(r[a + i], r[b + i]);
  }
}
