/** Kernels that work element by element. */
import * as tf from '@tensorflow/tfjs-core';
import { TraceError } from '../../src/errors.ts';
import type { BinaryOp, UnaryOp } from '../../src/model/graph/formula.ts';
import { add, binary, divide, multiply, select, subtract, unary } from '../trace/algebra.ts';
import type { Node } from '../trace/node.ts';
import { broadcast, broadcastShape, type Inputs, type Kernel, type KernelTable, type Traced } from './kernel.ts';

/** Applies `rule` to the operands at their common shape. */
export function combine(operands: readonly Traced[], rule: (...nodes: Node[]) => Node, dtype?: tf.DataType): Traced {
  const shape = broadcastShape(...operands.map((operand) => operand.shape));
  const node = rule(...operands.map((operand) => broadcast(operand, shape)));
  return { node, shape, dtype: dtype ?? operands[0].dtype };
}

/** Without `dtype`, the result has the type of the operand. */
function ofOne<Attributes>(rule: UnaryOp | ((x: Node, attributes: Attributes) => Node), dtype?: tf.DataType): Kernel {
  return ({ x }: Inputs, attributes: Attributes) => ({
    node: typeof rule === 'string' ? unary(rule, x.node) : rule(x.node, attributes),
    shape: x.shape,
    dtype: dtype ?? x.dtype,
  });
}

function ofTwo(rule: BinaryOp | ((a: Node, b: Node) => Node), dtype?: tf.DataType): Kernel {
  const apply = typeof rule === 'string' ? (a: Node, b: Node) => binary(rule, a, b) : rule;
  return ({ a, b }) => combine([a, b], apply, dtype);
}

const real = (rule: UnaryOp | ((x: Node) => Node)): Kernel => ofOne(rule, 'float32');

const isPositive = (x: Node): Node => binary('less', 0, x);
const differs = (a: Node, b: Node | number): Node => unary('not', binary('equal', a, b));
const clip = (x: Node, lower: number, upper: number): Node => binary('min', binary('max', x, lower), upper);
const relu = (x: Node): Node => binary('max', x, 0);
const prelu = (x: Node, slope: Node): Node => select(isPositive(x), x, multiply(x, slope));
const leakyRelu = (x: Node, slope: number): Node => binary(slope <= 1 ? 'max' : 'min', multiply(x, slope), x);
const elu = (x: Node): Node => select(isPositive(x), x, unary('expm1', x));
const floorDivide = (a: Node, b: Node): Node => unary('floor', divide(a, b));

function selu(x: Node): Node {
  const { SELU_SCALE, SELU_SCALEALPHA } = tf.backend_util;
  return select(isPositive(x), multiply(x, SELU_SCALE), multiply(unary('expm1', x), SELU_SCALEALPHA));
}

/** Halves go to the even neighbour, as in tfjs. */
function round(x: Node): Node {
  const nearest = unary('floor', add(x, 0.5));
  const even = multiply(unary('floor', multiply(nearest, 0.5)), 2);
  return select(binary('equal', subtract(nearest, x), 0.5), even, nearest);
}

function cast({ x }: Inputs, { dtype }: tf.CastAttrs): Traced {
  if (dtype === 'string') throw new TraceError('string tensors cannot be traced');
  if (dtype === 'bool' && x.dtype !== 'bool') return { ...x, dtype, node: differs(x.node, 0) };
  if (dtype === 'int32' && x.dtype === 'float32') return { ...x, dtype, node: unary('truncate', x.node) };
  return { ...x, dtype };
}

interface FusedAttributes {
  readonly activation?: string;
  readonly leakyreluAlpha?: number;
}

/** The bias and the activation that follow a fused product or convolution. */
export function finishFused(x: Traced, inputs: Inputs, { activation, leakyreluAlpha }: FusedAttributes): Traced {
  const y = inputs.bias ? combine([x, inputs.bias], add) : x;
  const rules: Readonly<Record<string, (node: Node) => Node>> = {
    linear: (node) => node,
    relu,
    relu6: (node) => clip(node, 0, 6),
    elu,
    sigmoid: (node) => unary('sigmoid', node),
    leakyrelu: (node) => leakyRelu(node, leakyreluAlpha as number),
    prelu: (node) => prelu(node, broadcast(inputs.preluActivationWeights, y.shape)),
  };
  return { ...y, node: rules[activation ?? 'linear'](y.node) };
}

export const ELEMENTWISE_KERNELS: KernelTable = {
  Add: ofTwo('add'),
  AddN: (inputs) => Object.values(inputs).reduce((sum, term) => combine([sum, term], add)),
  Sub: ofTwo('subtract'),
  Multiply: ofTwo('multiply'),
  RealDiv: ofTwo('divide', 'float32'),
  Pow: ofTwo('pow'),
  SquaredDifference: ofTwo((a, b) => unary('square', subtract(a, b))),
  Neg: ofOne('negate'),
  Square: ofOne('square'),
  Sqrt: real('sqrt'),
  Rsqrt: real((x) => unary('reciprocal', unary('sqrt', x))),
  Reciprocal: real('reciprocal'),

  Exp: real('exp'),
  Expm1: real('expm1'),
  Log: real('log'),
  Log1p: real('log1p'),
  Sin: real('sin'),
  Cos: real('cos'),
  Tan: real('tan'),
  Asin: real('asin'),
  Acos: real('acos'),
  Atan: real('atan'),
  Atan2: ofTwo('atan2', 'float32'),
  Sinh: real('sinh'),
  Cosh: real('cosh'),
  Tanh: real('tanh'),
  Asinh: real('asinh'),
  Acosh: real('acosh'),
  Atanh: real('atanh'),
  Erf: real('erf'),
  Sigmoid: real('sigmoid'),
  Softplus: real('softplus'),

  Abs: ofOne('abs'),
  Minimum: ofTwo('min'),
  Maximum: ofTwo('max'),
  ClipByValue: ofOne((x, { clipValueMin, clipValueMax }: tf.ClipByValueAttrs) => clip(x, clipValueMin, clipValueMax)),
  Relu: ofOne(relu),
  Relu6: ofOne((x) => clip(x, 0, 6)),
  LeakyRelu: ofOne((x, { alpha }: tf.LeakyReluAttrs) => leakyRelu(x, alpha), 'float32'),
  Prelu: ({ x, alpha }) => combine([x, alpha], prelu, 'float32'),
  Elu: real(elu),
  Selu: real(selu),

  Select: ({ condition, t, e }) => combine([condition, t, e], select, tf.upcastType(t.dtype, e.dtype)),
  Less: ofTwo('less', 'bool'),
  LessEqual: ofTwo('lessEqual', 'bool'),
  Greater: ofTwo((a, b) => binary('less', b, a), 'bool'),
  GreaterEqual: ofTwo((a, b) => binary('lessEqual', b, a), 'bool'),
  Equal: ofTwo('equal', 'bool'),
  NotEqual: ofTwo(differs, 'bool'),
  LogicalAnd: ofTwo('and'),
  LogicalOr: ofTwo('or'),
  LogicalNot: ofOne('not'),
  IsNan: ofOne((x) => differs(x, x), 'bool'),
  IsInf: ofOne((x) => binary('equal', unary('abs', x), Infinity), 'bool'),
  IsFinite: ofOne((x) => binary('less', unary('abs', x), Infinity), 'bool'),

  Cast: cast,
  Sign: ofOne('sign'),
  Step: ofOne((x, { alpha }: tf.StepAttrs) => select(isPositive(x), 1, alpha)),
  Floor: ofOne('floor'),
  Ceil: ofOne('ceil'),
  Round: ofOne(round),
  FloorDiv: ofTwo(floorDivide),
  Mod: ofTwo((a, b) => subtract(a, multiply(b, floorDivide(a, b)))),
};
