/** Complex tensors, and the Fourier transform. The node of one holds all its real parts, and then all its imaginary parts. */
import type * as tf from '@tensorflow/tfjs-core';
import { counting } from '../../src/model/graph/index-loops.ts';
import { add, multiply, subtract, unary } from '../trace/algebra.ts';
import { checkSize, type Node, uniformNode } from '../trace/node.ts';
import { concat, pick, strided, sumRows, sumRuns } from '../trace/structure.ts';
import { combine } from './elementwise.ts';
import type { Inputs, Kernel, KernelTable, Traced } from './kernel.ts';

const REAL = 0;
const IMAGINARY = 1;

function partOf({ node, shape, dtype }: Traced, part: number): Traced {
  const size = node.size / 2;
  if (dtype === 'complex64') return { node: strided(node, [size], [1], part * size), shape, dtype: 'float32' };
  return { node: part === REAL ? node : uniformNode(0, node.size), shape, dtype: 'float32' };
}

function join(real: Traced, imaginary: Traced): Traced {
  return { node: concat([real.node, imaginary.node]), shape: real.shape, dtype: 'complex64' };
}

/** A linear kernel, on complex inputs. */
export function onEachPart(kernel: Kernel): Kernel {
  return (inputs, attributes) => {
    const [real, imaginary] = [REAL, IMAGINARY].map((part) => {
      const parts = Object.entries(inputs).map(([name, input]) => [name, partOf(input, part)]);
      return kernel(Object.fromEntries(parts), attributes);
    });
    if (!Array.isArray(real)) return join(real, imaginary as Traced);
    return real.map((one, i) => join(one, (imaginary as Traced[])[i]));
  };
}

export function complexProduct({ a, b }: Inputs): Traced {
  const parts = [partOf(a, REAL), partOf(a, IMAGINARY), partOf(b, REAL), partOf(b, IMAGINARY)];
  return join(
    combine(parts, (p, q, r, s) => subtract(multiply(p, r), multiply(q, s))),
    combine(parts, (p, q, r, s) => add(multiply(p, s), multiply(q, r))),
  );
}

/** As in tfjs, a cast to a real type keeps the real part. */
export function complexCast(realCast: Kernel): Kernel {
  return ({ x }: Inputs, attributes: tf.CastAttrs) => {
    if (attributes.dtype === 'complex64') return join(partOf(x, REAL), partOf(x, IMAGINARY));
    return realCast({ x: x.dtype === 'complex64' ? partOf(x, REAL) : x }, attributes as never);
  };
}

/** In the form of `tf.norm`, so that its square is smooth at zero. */
function modulus({ x }: Inputs): Traced {
  const size = x.node.size / 2;
  const squares = unary('square', strided(x.node, [size, 2], [1, size]));
  return { node: unary('sqrt', sumRuns(squares, size)), shape: x.shape, dtype: 'float32' };
}

/** Along the last axis, in one sparse linear pass for each prime factor of its length (Cooley and Tukey 1965). */
function fourier(sign: number): Kernel {
  return ({ input }: Inputs) => {
    const length = input.shape.at(-1) ?? 1;
    let { node } = input;
    for (let done = 1, radix = 2; done < length; ) {
      if ((length / done) % radix !== 0) radix++;
      else {
        node = fourierPass(node, { length, done, radix, sign });
        done *= radix;
      }
    }
    return { ...input, node: sign > 0 ? multiply(node, 1 / length) : node };
  };
}

/**
 * With s = length / done, entry k·s + r holds term k of the transform of the samples r, r + s, r + 2s, and so on. A pass
 * merges `radix` of those transforms into one, which leaves the terms in order (Stockham's arrangement).
 */
function fourierPass(
  node: Node,
  { length, done, radix, sign }: Record<'length' | 'done' | 'radix' | 'sign', number>,
): Node {
  const half = node.size / 2;
  const period = done * radix;
  const step = length / period;
  const indices = new Int32Array(checkSize(2 * radix * node.size));
  const weights = new Float64Array(indices.length);
  for (let out = 0, next = 0; out < node.size; out++) {
    const place = (out % half) % length;
    const term = Math.floor(place / step);
    const first = (out % half) - place + (term % done) * step * radix + (place % step);
    for (let j = 0; j < radix; j++) {
      const [cos, sin] = rootOfUnity(sign * ((j * term) % period), period);
      indices[next] = first + j * step;
      weights[next++] = out < half ? cos : sin;
      indices[next] = half + first + j * step;
      weights[next++] = out < half ? -sin : cos;
    }
  }
  return sumRows(pick(node, indices), counting(node.size + 1, 0, 2 * radix), weights);
}

/** Exact at quarter turns, so that the zeros there make no entries. */
function rootOfUnity(power: number, period: number): number[] {
  const angle = (2 * Math.PI * power) / period;
  const root = [Math.cos(angle), Math.sin(angle)];
  return (4 * power) % period === 0 ? root.map(Math.round) : root;
}

export const COMPLEX_KERNELS: KernelTable = {
  Complex: ({ real, imag }) => join(real, imag),
  Real: ({ input }) => partOf(input, REAL),
  Imag: ({ input }) => partOf(input, IMAGINARY),
  ComplexAbs: modulus,
  FFT: fourier(-1),
  IFFT: fourier(1),
};
