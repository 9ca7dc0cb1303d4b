/** Graphs for the tests of derivatives, and a dense check of an evaluator by finite differences. */
import { expect } from 'vitest';
import { evaluate } from '../../src/model/evaluate.ts';
import { BINARY_OPS, UNARY_OPS } from '../../src/model/graph/formula.ts';
import { scalarLayout } from '../../src/model/layout.ts';

export const range = (count, first = 0) => Int32Array.from({ length: count }, (_, i) => first + i);
export const wave = (count, phase = 0) => Float64Array.from({ length: count }, (_, i) => Math.sin(1.7 * i + phase + 1));

/** A formula from nested lists, such as ['sin', ['multiply', 'x0', 2]]. */
export function formulaOf(tree) {
  const formula = [];
  const add = (node) => {
    if (typeof node === 'number') return formula.push({ op: 'constant', value: node }) - 1;
    if (typeof node === 'string') return formula.push({ op: 'input', index: Number(node.slice(1)) }) - 1;
    const operands = node.slice(1).map((operand, k) => ['abc'[k], add(operand)]);
    return formula.push({ op: node[0], ...Object.fromEntries(operands) }) - 1;
  };
  add(tree);
  return formula;
}

/** Lays stages end to end just as they are given. Each method returns the slots that it writes. */
export class Sketch {
  stages = [];

  constructor(variableCount, parameterCount = 0) {
    this.x = range(variableCount);
    this.p = range(parameterCount, variableCount);
    this.slotCount = variableCount + parameterCount;
  }

  add(stage, size) {
    this.stages.push({ ...stage, start: this.slotCount, size });
    this.slotCount += size;
    return range(size, this.slotCount - size);
  }

  map(tree, ...inputs) {
    return this.add({ kind: 'map', formula: formulaOf(tree), inputs }, inputs[0].length);
  }

  /** Each row lists its slots. */
  linear(rows, coefficient = () => 1, offset = 0) {
    const rowStarts = new Int32Array(rows.length + 1);
    for (const [i, row] of rows.entries()) rowStarts[i + 1] = rowStarts[i] + row.length;
    const columns = Int32Array.from(rows.flatMap((row) => [...row]));
    const coefficients = Float64Array.from(columns, (_, k) => coefficient(k));
    const offsets = new Float64Array(rows.length).fill(offset);
    return this.add({ kind: 'linear', rowStarts, columns, coefficients, offsets }, rows.length);
  }

  sum(...parts) {
    return this.linear([parts.flatMap((part) => [...part])]);
  }

  product(left, right, rows, inner, columns, batch = 1) {
    return this.add({ kind: 'product', batch, rows, inner, columns, left, right }, batch * rows * columns);
  }

  scan(input, length = input.length) {
    return this.add({ kind: 'scan', input, length }, input.length);
  }

  graph(objective, constraints = []) {
    return {
      variableCount: this.x.length,
      parameterCount: this.p.length,
      stages: this.stages,
      objective: objective?.[0] ?? -1,
      constraints: Int32Array.from(constraints),
    };
  }
}

export function problemOf(graph, more = {}) {
  const n = graph.variableCount;
  const m = graph.constraints.length;
  const block = (name, size) => ({ names: [name], offsets: Int32Array.of(0, size), shapes: [[size]] });
  return {
    sense: 'minimize',
    x0: new Float64Array(n),
    lower: new Float64Array(n).fill(-Infinity),
    upper: new Float64Array(n).fill(Infinity),
    constraintLower: new Float64Array(m),
    constraintUpper: new Float64Array(m),
    parameterValues: wave(graph.parameterCount, 5),
    variables: block('x', n),
    constraints: block('c', m),
    parameters: scalarLayout(Array.from({ length: graph.parameterCount }, (_, k) => `p${k}`)),
    functions: { kind: 'graph', graph },
    ...more,
  };
}

/** Wrappers that keep an op's operands inside its domain, and its result of modest size. */
const positive = (a) => ['add', ['square', ['sin', a]], 1.5];
const inUnit = (a) => ['multiply', ['sin', a], 0.7];
const SMOOTH_UNARY = UNARY_OPS.filter((op) => !['abs', 'sign', 'floor', 'ceil', 'truncate', 'not'].includes(op));
const SMOOTH_BINARY = BINARY_OPS.slice(0, BINARY_OPS.indexOf('min'));
const NEEDS_POSITIVE = ['sqrt', 'reciprocal', 'log', 'log10', 'acosh'];

export function randomTree(pick, inputCount, depth) {
  if (depth === 0) return pick(6) === 0 ? pick(5) / 2 - 1 : `x${pick(inputCount)}`;
  const operand = () => randomTree(pick, inputCount, pick(depth));
  if (pick(3) === 0) {
    const op = SMOOTH_UNARY[pick(SMOOTH_UNARY.length)];
    return [op, (NEEDS_POSITIVE.includes(op) ? positive : inUnit)(operand())];
  }
  const op = SMOOTH_BINARY[pick(SMOOTH_BINARY.length)];
  if (op === 'pow' || op === 'signedPow')
    return [op, positive(operand()), pick(2) ? inUnit(operand()) : pick(7) / 2 - 1];
  return [op, operand(), op === 'divide' || op === 'atan2' ? positive(operand()) : operand()];
}

/** pick(k) is a seeded whole number below k. */
export function picker(seed) {
  let state = seed >>> 0;
  return (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
}

/** Stages of every kind, reading variables, parameters and each other at random. With over 40 variables, lifts arise. */
export function randomGraph(seed, variableCount) {
  const pick = picker(seed);
  const sketch = new Sketch(variableCount, pick(3));
  const slots = (count) => Int32Array.from({ length: count }, () => pick(sketch.slotCount));
  const operand = (count) => (pick(4) === 0 ? wave(count, pick(9)).map((v) => (pick(2) ? v : 0)) : slots(count));
  for (let stage = 1 + pick(7); stage > 0; stage--) {
    const size = 1 + pick(variableCount);
    const kind = pick(7);
    if (kind < 3) {
      const inputs = Array.from({ length: 1 + pick(3) }, () => operand(size));
      sketch.map(randomTree(pick, inputs.length, 1 + pick(3)), ...inputs);
    } else if (kind < 5) {
      const rows = Array.from({ length: size }, () => slots(pick(8) === 0 ? variableCount : pick(3)));
      sketch.linear(rows, (k) => Math.cos(k) / 3, 0.25);
    } else if (kind < 6) {
      const [batch, rows, inner, columns] = [1 + pick(2), 1 + pick(3), 1 + pick(4), 1 + pick(3)];
      sketch.product(operand(batch * rows * inner), operand(batch * inner * columns), rows, inner, columns, batch);
    } else sketch.map(['tanh', 'x0'], sketch.scan(slots(2 * size), pick(2) ? size : 2 * size));
  }
  const objective = sketch.sum(sketch.map(['sin', 'x0'], slots(2 * variableCount)));
  return sketch.graph(pick(8) === 0 ? undefined : objective, slots(pick(variableCount)));
}

export function toDense({ rowCount, columnCount, rowStarts, columns, values }) {
  const dense = Array.from({ length: rowCount }, () => new Float64Array(columnCount));
  for (let row = 0; row < rowCount; row++) {
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
      if (k > rowStarts[row] && columns[k] <= columns[k - 1]) throw new Error(`row ${row} is out of order`);
      dense[row][columns[k]] = values[k];
    }
  }
  return dense;
}

export const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

export function expectClose(found, wanted, tolerance) {
  expect(found.length).toBe(wanted.length);
  const scale = wanted.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
  const error = wanted.reduce((most, value, i) => Math.max(most, Math.abs(found[i] - value)), 0);
  expect(error / scale).toBeLessThanOrEqual(tolerance);
}

/** Checks each product against differences along a direction, and each matrix against the products. */
export function expectDerivatives(problem, x, options) {
  const STEP = 1e-6;
  const v = wave(x.length, 2);
  const y = wave(problem.constraintLower.length, 3);
  const sign = problem.sense === 'maximize' ? -1 : 1;
  const at = evaluate(problem, x, options);
  const sides = [1, -1].map((side) =>
    evaluate(
      problem,
      x.map((value, i) => value + side * STEP * v[i]),
      options,
    ),
  );
  const slope = (read) => {
    const [ahead, behind] = sides.map(read);
    return ahead.map((value, i) => (value - behind[i]) / (2 * STEP));
  };
  const lagrangianGradient = (point) => point.jacobianTransposeTimes(y).map((g, i) => g + sign * point.gradient[i]);

  expectClose(
    [dot(at.gradient, v)],
    slope((point) => [point.objective]),
    1e-6,
  );
  expectClose(
    at.jacobianTimes(v),
    slope((point) => point.constraints),
    1e-6,
  );
  expectClose([dot(at.jacobianTransposeTimes(y), v)], [dot(y, at.jacobianTimes(v))], 1e-11);
  expectClose(at.hessianTimes(y, v), slope(lagrangianGradient), 1e-6);
  // The first point fills the matrices, and the second refills them.
  for (const point of [sides[0], at]) {
    expectClose(
      toDense(point.jacobian()).map((row) => dot(row, v)),
      point.jacobianTimes(v),
      1e-11,
    );
    expectClose(
      toDense(point.hessian(y)).map((row) => dot(row, v)),
      point.hessianTimes(y, v),
      1e-11,
    );
  }
}
