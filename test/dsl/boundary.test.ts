// The ways in which a value can enter or leave a callback.
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { constant, evaluate, TraceError } from '../../dsl/index.ts';
import { problemOf } from './support.ts';

/** The entries of the constant that `make` gives within a callback. */
function constantOf(make) {
  const problem = problemOf((x) => tf.add(x, make()), 0);
  return [...evaluate(problem, problem.x0).constraints];
}

test('literals of every form keep all their bits', () => {
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const property = fc.property(number, number, number, number, (a, b, c, d) => {
    const buffered = () => {
      const buffer = tf.buffer([2, 2]);
      for (const [i, value] of [a, b, c, d].entries()) buffer.set(value, i >> 1, i & 1);
      return buffer.toTensor();
    };
    const forms = [
      () => [a, b, c, d],
      () =>
        tf.tensor([
          [a, b],
          [c, d],
        ]),
      () => tf.tensor([[[a, b, c, d]]]),
      () => tf.tensor([Float64Array.of(a, b), Float64Array.of(c, d)]),
      () => tf.tensor2d(Float64Array.of(a, b, c, d), [2, 2]),
      () => tf.stack([tf.scalar(a), b, tf.tensor(c), tf.fill([], d)]),
      () => tf.tensor(tf.tensor([a, b, c, d]).dataSync()),
      buffered,
    ];
    for (const form of forms) expect(constantOf(form)).toEqual([a, b, c, d]);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('a Float32Array is a real one within a callback, and keeps its own values', () => {
  const { buffer } = Float32Array.of(1, 2, 0.1);
  const outer = Float32Array;
  const make = () => {
    expect(Float32Array).toBe(outer);
    tf.util.isTypedArray([1, 2, 0.1]);
    return tf.tensor(new Float32Array(buffer));
  };
  expect(constantOf(make)).toEqual([1, 2, Math.fround(0.1)]);
});

test('a buffer that is written past `set` gives its latest values', () => {
  const make = () => {
    const buffer = tf.buffer([2]);
    buffer.set(0.1, 0);
    buffer.set(0.2, 1);
    buffer.values[1] = 5;
    return buffer.toTensor();
  };
  expect(constantOf(make)).toEqual([0.1, 5]);
});

test('a constant reads back with its own type', () => {
  problemOf((x) => {
    expect(tf.range(0, 2, 1, 'int32').dataSync()).toEqual(Int32Array.of(0, 1));
    expect(tf.less([0, 2], 1).dataSync()).toEqual(Uint8Array.of(1, 0));
    expect(tf.complex([1, 2], [3, 4]).arraySync()).toEqual([1, 3, 2, 4]);
    return x;
  }, 0);
});

test('a complex tensor from outside keeps its parts', () => {
  const outside = tf.complex([1, 2, 3], [4, 5, 6]);
  expect(constantOf(() => tf.concat([tf.real(outside), tf.imag(outside)]))).toEqual([1, 2, 3, 4, 5, 6]);
});

const outside = tf.scalar(2);
test.each([
  [(x) => tf.tensor(tf.unstack(x)), /tf\.stack/],
  [(x) => tf.tensor([[1, x.sum()]]), /tf\.stack/],
  [(x) => tf.add(x, [outside, 1]), /tf\.stack/],
  [(x) => tf.scalar(x.sum()), /tf\.stack/],
  [(x) => tf.fill([2], x.sum()), /'value' must be a plain number/],
  [(x) => tf.leakyRelu(x, outside), /'alpha' must be a plain number/],
  [(x) => tf.pad(x, [[1, 1]], outside), /'constantValue' must be a plain number/],
  [(x) => x.mul(Math.sin(constant(1))), /used as a number/],
  [(x) => x.dataToGPU(), /no GPU/],
  [() => tf.tensor(['a']), /string tensors/],
  [(x) => tf.exp(tf.complex(x, x)), /Exp takes no complex tensor/],
])('%s is refused, with what to write instead', (f, message) => {
  expect(() => problemOf(f, [1, 2])).toThrow(TraceError);
  expect(() => problemOf(f, [1, 2])).toThrow(message);
});

test.each([
  ['assigned a variable', (weight, x) => weight.assign(x), /is assigned to/],
  ['assigned a constant', (weight) => weight.assign(tf.zeros([2])), /is assigned to/],
  ['disposed of', (weight) => weight.dispose(), /cannot be disposed of/],
])('a tf.Variable that would be %s stays as it was', (_, change, message) => {
  const weight = tf.variable(tf.tensor([3, 4]));
  const before = tf.memory();
  expect(() => problemOf((x) => change(weight, x), [1, 2])).toThrow(message);
  expect(tf.memory()).toEqual(before);
  expect(tf.square(weight).arraySync()).toEqual([9, 16]);
});

test('a tensor that outlives its callback says so, and can be disposed of', () => {
  const kept = [];
  const leak = (x) => {
    kept.push(tf.exp(x), tf.tensor([0.1]));
    return x;
  };
  problemOf(leak, [1, 2]);
  expect(() => tf.neg(kept[0])).toThrow(/made while tracing/);
  expect(() => kept[0].dataSync()).toThrow(TraceError);
  expect(kept[1].arraySync()).toEqual([0.1]);
  expect(() => tf.dispose(kept)).not.toThrow();
  expect(tf.neg(1).arraySync()).toBe(-1);
});
