import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { generateLoop } from '../../src/model/formulas/generate.ts';
import { interpret } from '../../src/model/formulas/interpreter.ts';
import { kernelFor } from '../../src/model/formulas/kernel.ts';
import { BINARY_OPS, UNARY_OPS } from '../../src/model/graph/formula.ts';
import { formulaOf, picker, problemOf, randomTree, range, Sketch, wave } from './graphs.ts';

const KINDS = ['active', 'active', 'data'];
const AWKWARD = [0, -0, 1, -1, 2, 0.5, -2.5, 1e-200, 1e200, Infinity, -Infinity, Number.NaN];

/** Everything that a kernel writes, over all pairs of awkward numbers. */
function outputsOf(kernel, run) {
  const size = AWKWARD.length ** 2;
  const slots = new Float64Array(AWKWARD.length + size);
  slots.set(AWKWARD);
  const inputs = [range(size).map((i) => i % AWKWARD.length), range(size).map((i) => i / AWKWARD.length), wave(size)];
  const store = new Float64Array(size * kernel.storeColumns);
  const edges = new Float64Array(size * kernel.edgeInputs.length);
  for (const { program } of [kernel.value, kernel.derivatives]) {
    run(program, { size, inputs, slots, start: AWKWARD.length, store, edges });
  }
  return [...slots, ...store, ...edges];
}

function expectBothWaysAgree(tree) {
  const kernel = kernelFor(formulaOf(tree), KINDS);
  expect(outputsOf(kernel, (program, frame) => generateLoop(program)(frame))).toEqual(outputsOf(kernel, interpret));
}

afterEach(() => vi.unstubAllGlobals());

it('generated code equals the interpreter bit for bit, on every op', () => {
  for (const op of UNARY_OPS) expectBothWaysAgree(['multiply', [op, 'x0'], 'x1']);
  for (const op of BINARY_OPS) for (const b of ['x1', 'x2', -0, -1.5]) expectBothWaysAgree([op, 'x0', b]);
  expectBothWaysAgree(['select', ['less', 'x0', 'x2'], ['log', 'x1'], -Infinity]);
});

it('and on random formulas', () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => expectBothWaysAgree(randomTree(picker(seed), 3, 5))),
    { seed: 2, numRuns: 100 },
  );
});

it('formulas of one shape share a kernel', () => {
  const kernel = (constant, kinds) => kernelFor(formulaOf(['multiply', ['sin', 'x0'], constant]), kinds);
  expect(kernel(2, ['active'])).toBe(kernel(2, ['active']));
  expect(kernel(2, ['active'])).not.toBe(kernel(3, ['active']));
  expect(kernel(2, ['passive']).edgeInputs).toEqual([]);
});

it('a host that forbids generated code is asked once, and gets the same numbers', async () => {
  const gradient = async () => {
    vi.resetModules();
    const { evaluate } = await import('../../src/model/evaluate.ts');
    const sketch = new Sketch(100_000);
    const problem = problemOf(
      sketch.graph(sketch.sum(sketch.map(['multiply', ['square', 'x0'], ['add', 'x0', 2]], sketch.x))),
    );
    const x = wave(100_000);
    for (let repeat = 0; repeat < 30; repeat++) evaluate(problem, x);
    return evaluate(problem, x).gradient.slice(0, 100);
  };
  const generated = await gradient();
  let refusals = 0;
  const refuse = () => {
    refusals++;
    throw new EvalError('refused');
  };
  vi.stubGlobal('Function', new Proxy(Function, { construct: refuse }));
  expect(await gradient()).toEqual(generated);
  expect(refusals).toBe(1);
});
