import type { Graph } from '../../../src/model/graph/graph.ts';
import { scalarLayout } from '../../../src/model/layout.ts';
import type { Problem } from '../../../src/model/problem.ts';

/** Commas stand for line ends, to keep the files in these tests short. */
export const lines = (text: string) => `${text.replace(/\s*,\s*/g, '\n').trim()}\n`;

/** A header for the given sizes; `changes` replaces whole lines by their number. */
export function header({ n, m = 0, objectives = 1, jacobian = 0, gradient = 0, defined = 0 }, changes = {}) {
  const standard = [
    'g3 1 1 0',
    `${n} ${m} ${objectives} 0 0`,
    `${m} ${objectives}`,
    '0 0',
    `${n} ${n} ${n}`,
    '0 0 0 1',
  ];
  const rest = ['0 0 0 0 0', `${jacobian} ${gradient}`, '0 0', `${defined} 0 0 0 0`];
  return [...standard, ...rest].map((line, i) => `${changes[i + 1] ?? line}\n`).join('');
}

/** A file with free variables, and one expression for its objective. */
export const objectiveFile = (n: number, expression: string) =>
  header({ n }) + lines(`O0 0, ${expression}, b ${', 3'.repeat(n)}`);

export const SAMPLE_SIZES = { n: 3, m: 3, objectives: 2, jacobian: 7, gradient: 2, defined: 1 };

/**
 * Every kind of segment. With t = 2·v0 + v1·v2: maximise 7 + v2 − t², or else minimise 3·v0, subject to
 * 1 ≤ t + sin v0 + 5·v2 ≤ 30, v0² + v1 + 1 ≤ 20 and v0 − v2 = −2.
 */
export const SAMPLE_SEGMENTS = lines(`
  S4 1 scaling_factor, 2 0.5, S1 1 sstatus, 0 3,
  V3 1 0, 0 2, o2, v1, v2,
  C0, o0, v3, o41, v0,
  C1, o54, 3, o5, v0, s2, v1, l1,
  C2, n0,
  O0 1, o1, n7, o5, v3, n2,
  O1 0, n0,
  d1, 1 -0.25, x2, 0 1, 2 3,
  r, 0 1 30, 1 20, 4 -2,
  b, 2 -1.5, 3, 0 -1e30 4,
  k2, 3, 5,
  J0 3, 0 0, 1 0, 2 5, J1 2, 0 0, 1 0, J2 2, 0 1, 2 -1,
  G0 1, 2 1, G1 1, 0 3`);

export const SAMPLE = header(SAMPLE_SIZES) + SAMPLE_SEGMENTS;

/** The sample in binary form. Each line has a layout: c character, i integer, h short, d double, w word. */
export function binarySample(littleEndian: boolean): Uint8Array {
  const head = header(SAMPLE_SIZES, { 1: 'b3 1 1 0', 6: `0 0 ${littleEndian ? 1 : 2} 1` });
  const bytes = [...Buffer.from(head)];
  const put = (size, setter, value) => {
    const view = new DataView(new ArrayBuffer(size));
    view[setter](0, Number(value), littleEndian);
    bytes.push(...new Uint8Array(view.buffer));
  };
  let segment = '';
  for (const line of SAMPLE_SEGMENTS.trim().split('\n')) {
    if (/^[A-Zdxrbk]/.test(line)) segment = line.startsWith('S1') ? 'integer suffix' : line[0];
    const lettered = /^[a-z]/i.test(line) || segment === 'r' || segment === 'b';
    const fields = (lettered ? `${line[0]} ${line.slice(1)}` : line).trim().split(/ +/);
    const plain = segment === 'integer suffix' ? 'ii' : 'id';
    const layout = lettered ? ({ n: 'cd', s: 'ch', S: 'ciiw' }[line[0]] ?? (/^\d/.test(line) ? 'cdd' : 'ciii')) : plain;
    for (const [i, field] of fields.entries()) {
      if (layout[i] === 'w') put(4, 'setInt32', field.length);
      if (layout[i] === 'c' || layout[i] === 'w') bytes.push(...Buffer.from(field));
      if (layout[i] === 'i') put(4, 'setInt32', field);
      if (layout[i] === 'h') put(2, 'setInt16', field);
      if (layout[i] === 'd') put(8, 'setFloat64', field);
    }
  }
  return Uint8Array.from(bytes);
}

export const graphOf = (problem: Problem): Graph => problem.functions.graph;

export function problemOf(graph: Graph, x0: number[], rest: Partial<Problem> = {}): Problem {
  const named = (prefix, length) => scalarLayout(Array.from({ length }, (_, i) => `${prefix}${i}`));
  const m = graph.constraints.length;
  return {
    sense: 'minimize',
    x0: Float64Array.from(x0),
    lower: new Float64Array(x0.length).fill(-Infinity),
    upper: new Float64Array(x0.length).fill(Infinity),
    constraintLower: new Float64Array(m),
    constraintUpper: new Float64Array(m),
    parameterValues: new Float64Array(0),
    variables: named('x', x0.length),
    constraints: named('row', m),
    parameters: named('p', graph.parameterCount),
    functions: { kind: 'graph', graph },
    ...rest,
  };
}
