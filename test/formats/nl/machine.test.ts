import { expect, test } from 'vitest';
import { LimitError } from '../../../src/errors.ts';
import { ExpressionBuilder } from '../../../src/formats/nl/builder.ts';
import { NlMachine } from '../../../src/formats/nl/kernels.ts';
import { BINARY_OPS, UNARY_OPS } from '../../../src/model/graph/formula.ts';

test('the kernels have a number for every op of a formula', () => {
  expect(new NlMachine(0).opNames).toEqual(expect.arrayContaining([...UNARY_OPS, ...BINARY_OPS]));
});

test('expressions outgrow an estimate that is too low, and the memory with them', () => {
  const depth = 20_000;
  const builder = new ExpressionBuilder(1, 0);
  let node = 0;
  for (let k = 1; k <= depth; k++) node = builder.unary('sin', builder.scale(k + 1, node, k));
  const { expressions, roots } = builder.finish(Int32Array.of(node));
  const { ops, starts, operands, weights, values } = expressions;
  let [sine, k] = [roots[0], depth];
  for (; ops[sine] === 'sin'; k--) {
    const sum = operands[starts[sine]];
    if (weights[starts[sum]] !== k + 1 || values[sum] !== k) break;
    sine = operands[starts[sum]];
  }
  expect([sine, k]).toEqual([0, 0]);
});

test('more memory than WebAssembly can address is refused by name', () => {
  const allocate = () => new NlMachine(0).kernels.allocate(2 ** 32);
  expect(allocate).toThrow(LimitError);
  expect(allocate).toThrow('past the limit of 4 GiB of memory');
});
