/** Turns a program into one JavaScript loop. The source holds only numbers and the fixed text of this file. */

import { type Expression, lowerPower, NONE, type Op, times } from './expressions.ts';
import type { Frame, Output, Program } from './program.ts';
import { BINARY_FUNCTIONS, UNARY_FUNCTIONS } from './scalar-ops.ts';

export type Loop = (frame: Frame) => void;

const OPERATORS: Partial<Record<Op, string>> = { add: '+', subtract: '-', multiply: '*', divide: '/' };
const FUNCTIONS = { ...UNARY_FUNCTIONS, ...BINARY_FUNCTIONS, times, lowerPower };
const FUNCTION_NAMES = Object.keys(FUNCTIONS);

let isForbidden = false;

/** Undefined where the host forbids generated code, as a content security policy may. It is asked only once. */
export function generateLoop(program: Program): Loop | undefined {
  if (isForbidden) return undefined;
  const source = loopSource(program);
  try {
    return new Function('functions', source)(Object.values(FUNCTIONS));
  } catch (error) {
    if (error instanceof SyntaxError) throw error;
    isForbidden = true;
    return undefined;
  }
}

function loopSource({ steps, outputs, edgesPerElement }: Program): string {
  const called = new Set(steps.map(({ op }) => FUNCTION_NAMES.indexOf(op)).filter((code) => code >= 0));
  const inputs = steps.filter(({ op }) => op === 'slot' || op === 'data').map(({ value }) => value | 0);
  return [
    "'use strict';",
    ...[...called].map((code) => `const f${code} = functions[${code}];`),
    'return function mapLoop({ size, inputs, slots, start, store, edges }) {',
    ...inputs.map((index) => `const input${index} = inputs[${index}];`),
    `for (let i = 0, edge = 0, p = 0; i < size; i++, edge += ${edgesPerElement}) {`,
    ...steps.map((step, position) => `const v${position} = ${stepSource(step)};`),
    ...outputs.map((output) => `${placeSource(output.target, output.index)} = v${output.step};`),
    '}};',
  ].join('\n');
}

function stepSource({ op, a, b, c, value }: Expression): string {
  if (op === 'constant') return Object.is(value, -0) ? '-0' : String(Number(value));
  if (op === 'slot') return `slots[input${value | 0}[i]]`;
  if (op === 'data') return `input${value | 0}[i]`;
  if (op === 'result' || op === 'stored') return placeSource(op, value | 0);
  if (op === 'select') return `v${a} !== 0 ? v${b} : v${c}`;
  // Written out, since an engine inlines only so many calls in one function.
  if (op === 'times') return `(p = v${a} * v${b}) !== p && (v${a} === 0 || v${b} === 0) ? 0 : p`;
  if (op in OPERATORS) return `v${a} ${OPERATORS[op]} v${b}`;
  const operands = [a, b, c].filter((operand) => operand !== NONE).map((operand) => `v${operand}`);
  return `f${FUNCTION_NAMES.indexOf(op)}(${operands.join(', ')})`;
}

function placeSource(target: Output['target'], index: number): string {
  if (target === 'result') return 'slots[start + i]';
  return target === 'edge' ? `edges[edge + ${index}]` : `store[${index} * size + i]`;
}
