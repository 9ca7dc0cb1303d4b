import { expect, test } from 'vitest';
import { GraphBuilder } from '../../src/model/graph/builder.ts';
import { NO_SLOT } from '../../src/model/graph/graph.ts';

const row = (columns, coefficients, offset = 0) => ({
  rowStarts: Int32Array.of(0, columns.length),
  columns: Int32Array.from(columns),
  coefficients: Float64Array.from(coefficients),
  offsets: Float64Array.of(offset),
});
const withConstant = (op, value) => [
  { op: 'input', index: 0 },
  { op: 'constant', value },
  { op, a: 0, b: 1 },
];
const none = new Int32Array(0);

test('a running sum of 50,000 scalar terms becomes one map and one row', () => {
  const n = 50_000;
  const builder = new GraphBuilder(n, 0);
  let total = builder.constants(Float64Array.of(7));
  for (let i = 0; i < n; i++) {
    const term = builder.map(withConstant('atan2', i), [Int32Array.of(i)]);
    total = builder.linear(row([total, term], [1, 2], 1));
  }
  const { stages, objective } = builder.finish({ objective: total, constraints: none });
  expect(stages.map(({ kind, size }) => [kind, size])).toEqual([
    ['map', n],
    ['linear', 1],
  ]);
  expect(stages[0].formula[1]).toEqual({ op: 'input', index: 1 });
  expect(stages[0].inputs[1][123]).toBe(123);
  expect(stages[1].offsets[0]).toBe(n + 7);
  expect(new Set(stages[1].columns).size).toBe(n);
  expect(objective).toBe(2 * n);
});

test('elements that no output needs are dropped, also behind a zero coefficient', () => {
  const builder = new GraphBuilder(3, 0);
  builder.scan(Int32Array.of(0, 1, 2), 3);
  const powers = builder.map(withConstant('pow', -1), [Int32Array.of(0, 1, 2)]);
  const sum = builder.linear(row([powers, powers + 2, powers + 2], [0, 1, 2]));
  const graph = builder.finish({ objective: NO_SLOT, constraints: Int32Array.of(sum, 1) });
  expect(graph.stages).toMatchObject([
    { kind: 'map', start: 3, inputs: [Int32Array.of(2)] },
    { kind: 'linear', start: 4, ...row([3], [3]) },
  ]);
  expect([graph.objective, ...graph.constraints]).toEqual([NO_SLOT, 4, 1]);
});

test('a row that two others read is not copied into them', () => {
  const builder = new GraphBuilder(3, 0);
  const sum = builder.linear(row([0, 1, 2], [1, 1, 1]));
  const constraints = Int32Array.of(builder.linear(row([sum, 0], [1, 1])), builder.linear(row([sum, 1], [1, 1])));
  const { stages } = builder.finish({ objective: NO_SLOT, constraints });
  expect(stages.map((stage) => [...stage.columns])).toEqual([
    [0, 1, 2],
    [3, 0, 3, 1],
  ]);
});

test('the steps of a recurrence share one formula, though their constants differ', () => {
  const builder = new GraphBuilder(1, 0);
  let state = 0;
  for (let step = 0; step < 20_000; step++) state = builder.map(withConstant('atan2', step), [Int32Array.of(state)]);
  const { stages } = builder.finish({ objective: state, constraints: none });
  expect(stages).toHaveLength(20_000);
  expect(new Set(stages.map((stage) => stage.formula)).size).toBe(1);
});
