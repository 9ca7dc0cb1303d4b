// No backend is registered in this file: tracing needs tfjs-core alone.
import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import {
  atLeast,
  atMost,
  between,
  constant,
  csrFromDense,
  defineProblem,
  equal,
  evaluate,
  LimitError,
  ProblemError,
  solve,
  sparseMatMul,
  TraceError,
} from '../../dsl/index.ts';
import { expectKkt } from '../support/kkt.ts';
import { expectClose, problemOf } from './support.ts';

const valuesOf = (f, init) => {
  const problem = problemOf(f, init);
  return [...evaluate(problem, problem.x0).constraints];
};

test('the introductory example solves, and again with a new parameter', () => {
  const problem = defineProblem({
    variables: { x: { init: [1, 5, 5, 1], lower: 1, upper: 5 } },
    parameters: { volume: 25 },
    minimize: ({ x }) => {
      const [a, b, c, d] = tf.unstack(x);
      return tf.add(tf.mul(tf.mul(a, d), tf.addN([a, b, c])), c);
    },
    constraints: ({ x, volume }) => ({
      size: atLeast(tf.prod(x), volume),
      radius: equal(tf.sum(tf.square(x)), 40),
    }),
  });
  const result = solve(problem);
  expectKkt(problem, result);
  expect(Math.abs(result.objective - 17.0140173)).toBeLessThan(1e-6);
  const again = solve(problem, { parameters: { volume: 26 }, warmStart: result });
  expect(again.x.reduce((product, value) => product * value)).toBeCloseTo(26, 5);
  expect(tf.engine().backendNames()).toEqual([]);
});

test('flat vectors are in declaration order, row-major, and broadcast', () => {
  const problem = defineProblem({
    variables: {
      b: { init: [[1], [2]], shape: [2, 2], lower: [0, -1] },
      a: { init: 7, upper: new Float32Array([8, 9]) },
      c: { init: constant(0.1) },
    },
    constraints: ({ a, b }) => ({ second: atMost(b, [5, 6]), first: between(a, -1, [Infinity, 3]) }),
  });
  expect([...problem.x0]).toEqual([1, 1, 2, 2, 7, 7, 0.1]);
  expect([...problem.lower]).toEqual([0, -1, 0, -1, -Infinity, -Infinity, -Infinity]);
  expect([...problem.upper.subarray(3)]).toEqual([Infinity, 8, 9, Infinity]);
  expect([...problem.constraintLower.subarray(3)]).toEqual([-Infinity, -1, -1]);
  expect([...problem.constraintUpper]).toEqual([5, 6, 5, 6, Infinity, 3]);
  expect(structuredClone(problem)).toEqual(problem);
});

test('a constant can be read with no backend', () => {
  expect(constant([1, 2], [2, 2]).arraySync()).toEqual([
    [1, 2],
    [1, 2],
  ]);
});

test('chained methods work within a callback, and are gone afterwards', () => {
  const chained = (x) =>
    x
      .square()
      .as2D(1, 2)
      .concat(x.reshape([1, 2]))
      .flatten()
      .where(x.tile([2]).less(3), 0);
  expect(valuesOf(chained, [2, 3])).toEqual([4, 0, 2, 0]);
  expect('square' in constant(1)).toBe(false);
});

describe('numbers keep 64 bits', () => {
  const outside = constant([0.1, 1 + 2 ** -40]);
  test.each([
    ['a literal', (x) => tf.mul(x, Math.PI), [Math.PI, Math.PI]],
    ['tf.scalar', (x) => tf.mul(x, tf.scalar(1e-300)), [1e-300, 1e-300]],
    ['tf.tensor', (x) => tf.mul(x, tf.tensor([0.1, 1e300])), [0.1, 1e300]],
    ['a Float64Array', (x) => tf.mul(x, tf.tensor1d(Float64Array.of(0.1, 0.7))), [0.1, 0.7]],
    ['tf.linspace', (x) => tf.mul(x, tf.slice(tf.linspace(0, 1, 4), 1, 2)), [1 / 3, 2 / 3]],
    ['arithmetic on constants', (x) => tf.mul(x, tf.sqrt(tf.div([2, 1], 3))), [Math.sqrt(2 / 3), Math.sqrt(1 / 3)]],
    ['a constant made inside', (x) => tf.mul(x, constant(0.3, [2])), [0.3, 0.3]],
    ['a constant made outside', (x) => tf.mul(x, outside), [0.1, 1 + 2 ** -40]],
    ['a constant that is read back', (x) => tf.mul(x, tf.exp(1).dataSync()[0]), [Math.E, Math.E]],
  ])('%s', (_, f, expected) => expect(valuesOf(f, [1, 1])).toEqual(expected));

  test('an array that is refilled after use keeps its earlier values', () => {
    const refilled = (x) => {
      const buffer = Float64Array.of(1, 2);
      const first = tf.mul(x, buffer);
      buffer[1] = 5;
      return tf.add(first, buffer);
    };
    expect(valuesOf(refilled, [1, 1])).toEqual([2, 7]);
  });
});

describe('sides', () => {
  test('that depend on variables move into the body', () => {
    const problem = defineProblem({
      variables: { x: { init: [1, 2] }, t: { init: 5 } },
      constraints: ({ x, t }) => ({ under: atMost(x, t), same: equal(t, x), over: atLeast(x, t.neg()) }),
    });
    expect([...evaluate(problem, problem.x0).constraints]).toEqual([-4, -3, 4, 3, 6, 7]);
    expect([...problem.constraintLower]).toEqual([-Infinity, -Infinity, 0, 0, 0, 0]);
    expect([...problem.constraintUpper]).toEqual([0, 0, 0, 0, Infinity, Infinity]);
  });

  test('of between make two rows, with one multiplier by name', () => {
    const problem = defineProblem({
      variables: { x: { init: [0, 0] }, t: { init: 1 } },
      parameters: { cap: 2 },
      minimize: ({ x, t }) => x.sub([-3, 3]).square().sum().add(t.square()),
      constraints: ({ x, t, cap }) => ({ band: between(x, t.neg(), cap) }),
    });
    expect([...problem.constraintUpper]).toEqual([Infinity, Infinity, 2, 2]);
    const result = solve(problem, { parameters: { cap: 1 } });
    expectClose(result.x, [-1.5, 1, 1.5], 1e-6);
    expectClose(result.multipliers.band, [-3, 4], 1e-6);
  });

  test('follow the parameters, through any ops', () => {
    const problem = defineProblem({
      variables: { x: { init: [0, 0] } },
      parameters: { area: 4 },
      maximize: ({ x }) => x.sum(),
      constraints: ({ x, area }) => ({ box: atMost(x, tf.stack([area.sqrt(), tf.scalar(1)])) }),
    });
    expect([...problem.constraintUpper]).toEqual([2, 1]);
    expect(solve(problem, { parameters: { area: 9 } }).objective).toBeCloseTo(4, 6);
  });
});

test('a problem may have a constant objective, empty tensors and constant constraints', () => {
  const problem = defineProblem({
    variables: { x: { init: [3] }, none: { init: [] } },
    minimize: ({ none }) => none.square().sum().add(2),
    constraints: ({ x, none }) => ({
      empty: equal(none, 0),
      fixed: atMost(tf.scalar(1), 2),
      root: equal(x.square(), 4),
    }),
  });
  const result = solve(problem);
  expectKkt(problem, result);
  expect(result.objective).toBe(2);
  expect(result.x[0]).toBeCloseTo(2, 6);
});

const MATRIX = csrFromDense([
  [2, 4],
  [0, 0],
  [0.1, 0],
]);

test('sparseMatMul takes vectors and matrices', () => {
  expect(valuesOf((x) => sparseMatMul(MATRIX, x), [1, 10])).toEqual([42, 0, 0.1]);
  expect(valuesOf((x) => sparseMatMul(MATRIX, x.reshape([2, 2])), [1, 2, 10, 20])).toEqual([42, 84, 0, 0, 0.1, 0.2]);
});

describe('bad input is refused by name', () => {
  const variables = { x: { init: [1, 2, 3] } };
  const variable = (speed) => ({ variables: { speed } });
  const objective = (f) => ({ variables, parameters: { p: 1 }, minimize: ({ x, p }) => f(x, p) });
  const constraint = (f) => ({ variables, constraints: ({ x }) => ({ cap: f(x) }) });
  const leaked = () => {
    let kept = null;
    defineProblem(objective((x) => (kept = x.sum())));
    return kept;
  };

  test.each([
    [variable({ init: [0, 0], lower: [0, 2], upper: 1 }), /'speed\[1\]' has lower bound 2 and upper bound 1/],
    [variable({ init: 0, lower: Infinity }), /'speed' has lower bound Infinity/],
    [variable({ init: 0, upper: Number.NaN }), /'speed' has .* upper bound NaN/],
    [variable({ init: [[0, Number.NaN]] }), /start of variable 'speed\[0,1\]' is NaN/],
    [variable({ init: [1, 2], lower: [0, 0, 0] }), /lower bound of variable 'speed' has shape \[3\].*\[2\]/],
    [variable({ init: [[1, 2], [3]] }), /start of variable 'speed' is ragged/],
    [variable({ init: '1' }), /'speed' must hold numbers/],
    [variable({ init: 0, shape: [1.5] }), /shape of variable 'speed'/],
    [variable({ init: 0, min: 0 }), /'speed' has no field 'min'/],
    [variable([1, 2]), /'speed' needs a start/],
    [{ variables: {} }, /needs variables by name/],
    [{ variables, minimise: () => 0 }, /no field 'minimise'/],
    [{ variables, parameters: { x: 1 } }, /'x' names both/],
    [{ variables, parameters: { p: [1, Number.NaN] } }, /parameter 'p\[1\]' is NaN/],
    [{ variables, constraints: {} }, /'constraints' must be a function/],
    [{ ...objective((x) => x), maximize: () => 0 }, /not both/],
    [objective((x) => x), /objective has shape \[3\]/],
    [objective((x) => x.sum().less(1)), /objective is a comparison/],
    [objective(() => 3), /must return a tensor, not a value of type number/],
    [objective(async (x) => x), /cannot be async/],
    [{ variables, constraints: ({ x }) => [equal(x, 0)] }, /by name.*not a list/],
    [{ variables, constraints: ({ x }) => equal(x, 0) }, /a constraint with no name/],
    [constraint((x) => x), /'cap' must be made by equal/],
    [constraint((x) => equal(x.less(1), 1)), /'cap' is on a comparison/],
    [constraint((x) => atMost(x, [1, 2])), /'cap' compares shape \[3\] with \[2\]/],
    [constraint((x) => equal(x.reshape([3, 1]), x.reshape([1, 3]))), /'cap' compares shape \[3,1\] with \[1,3\]/],
    [constraint((x) => between(x, [0, 0, 2], 1)), /'cap\[2\]' has lower side 2 and upper side 1/],
    [constraint((x) => atMost(x, undefined)), /upper side of constraint 'cap' must hold numbers/],
    [constraint((x) => equal(sparseMatMul(MATRIX, x), 0)), /2 columns cannot multiply shape \[3\]/],
    [constraint((x) => equal(sparseMatMul({ ...MATRIX, columnCount: 1 }, x), 0)), /columns\[1\]/],
  ])('%#: %2$s', (definition, message) => {
    expect(() => defineProblem(definition)).toThrow(ProblemError);
    expect(() => defineProblem(definition)).toThrow(message);
  });

  test.each([
    [(x) => tf.unique(x).values, /tf\.unique: the op Unique is not supported/],
    [() => tf.unique([1, 1]).values, /Unique needs a tfjs backend/],
    [(x) => tf.add(x, [1, 2]), /tf\.add: .*shapes 3 and 2/],
    [(x) => tf.tidy(() => tf.dot(x, [1, 2])), /tf\.dot/],
    [(x) => tf.matMul(x, x), /tf\.matMul/],
    [(x) => tf.slice(x, 2, 2), /tf\.slice/],
    [(x) => tf.slice(x, 0, 3 / 2), /tf\.slice: .*whole numbers, not \[1\.5\]/],
    [(x) => tf.pad(x, [[0.5, 0]]), /tf\.pad: .*whole numbers/],
    [(x) => tf.gather(x, [3]), /tf\.gather: index 3 is outside an axis of length 3/],
    [(x) => tf.gather(x, x.toInt()), /indices must be constants/],
    [(x) => (x.dataSync()[0] > 0 ? x : x.neg()), /depends on a variable has no value to read/],
    [(x) => x + 1, /JavaScript operators/],
    [(x, p) => x.mul(p.arraySync()), /depends on a parameter has no value/],
    [(x) => tf.variable(x), /tf\.Variable cannot be made/],
    [(x) => x.sum().add(leaked()), /another problem's callback/],
  ])('%s', (f, message) => {
    expect(() => defineProblem(objective(f))).toThrow(TraceError);
    expect(() => defineProblem(objective(f))).toThrow(message);
  });

  test('a tensor past the limit of size is refused before it is built', () => {
    const outer = ({ x }) => tf.outerProduct(x, x).sum();
    const define = () => defineProblem({ variables: { x: { init: 0, shape: [100_000] } }, minimize: outer });
    expect(define).toThrow(LimitError);
    expect(define).toThrow(/tf\.outerProduct: a tensor of 10000000000 elements/);
  });

  test('a Jacobian that would not fit in memory is refused by name, with its size', () => {
    const problem = defineProblem({
      variables: { x: { init: 1, shape: [200_000] } },
      constraints: ({ x }) => ({ share: atMost(x.div(x.sum()), 0.5) }),
    });
    expect(() => solve(problem)).toThrow(LimitError);
    expect(() => solve(problem)).toThrow(/constraint share.*200000/);
  });

  test("the callback's own error passes unchanged", () => {
    const own = new RangeError('mine');
    const fail = () => {
      throw own;
    };
    expect(() => defineProblem(objective((x) => tf.tidy(() => fail(x.sum()))))).toThrow(own);
  });
});
