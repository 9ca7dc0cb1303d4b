/**
 * Each operator and standard function that a loop may use, in the text format of WebAssembly. Every one gives the very
 * number that JavaScript does. An integer has 64 bits, so it is exact wherever a JavaScript number is, except that a
 * variable which is always whole holds 0 for −0.
 */

type Code = (a: string, b: string) => string;

export interface Operation {
  /** For operands that are all integers. */
  readonly integer?: Code;
  /** For any others. */
  readonly real?: Code;
  /** `same`: the type of the operands. `flag`: a 32-bit truth value. */
  readonly result: 'same' | 'real' | 'integer' | 'flag';
}

/** WebAssembly has no such instructions, so it calls those of JavaScript. */
export const IMPORTED_FUNCTIONS: readonly string[] = ['exp', 'log', 'log1p', 'log2', 'pow', 'round'];

const instruction =
  (name: string): Code =>
  (a, b = '') =>
    `(${name} ${a} ${b})`;

function arithmetic(name: string): Operation {
  return { integer: instruction(`i64.${name}`), real: instruction(`f64.${name}`), result: 'same' };
}

function comparison(name: string, signed = '_s'): Operation {
  return { integer: instruction(`i64.${name}${signed}`), real: instruction(`f64.${name}`), result: 'flag' };
}

/** JavaScript does these on the low 32 bits. */
function bitwise(name: string, extension = 's'): Operation {
  const integer: Code = (a, b) => `(i64.extend_i32_${extension} (i32.${name} (i32.wrap_i64 ${a}) (i32.wrap_i64 ${b})))`;
  return { integer, result: 'same' };
}

/** $p and $q hold integers, and $x and $y reals, that an operation reads twice. */
function extreme(name: string, isBetter: string): Operation {
  const integer: Code = (a, b) =>
    `(block (result i64) ${a} ${b} local.set $q local.set $p
      (select (local.get $p) (local.get $q) (i64.${isBetter} (local.get $p) (local.get $q))))`;
  return { integer, real: instruction(`f64.${name}`), result: 'same' };
}

const onReals = (real: Code): Operation => ({ real, result: 'real' });

export const OPERATIONS: Readonly<Record<string, Operation | undefined>> = {
  '+': arithmetic('add'),
  '-': arithmetic('sub'),
  '*': arithmetic('mul'),
  '/': onReals(instruction('f64.div')),
  '**': onReals(instruction('call $pow')),
  /** A number on its way to a Float64Array, which tells 0 from −0. */
  real: onReals((a) => a),
  negate: { integer: (a) => `(i64.sub (i64.const 0) ${a})`, real: instruction('f64.neg'), result: 'same' },
  square: onReals((a) => `(f64.mul (local.tee $x ${a}) (local.get $x))`),
  /** x | 0, for an x within 2⁶³. */
  truncate: { real: (a) => `(i64.extend_i32_s (i32.wrap_i64 (i64.trunc_sat_f64_s ${a})))`, result: 'integer' },
  '<': comparison('lt'),
  '<=': comparison('le'),
  '>': comparison('gt'),
  '>=': comparison('ge'),
  '===': comparison('eq', ''),
  '!==': comparison('ne', ''),
  '&': bitwise('and'),
  '|': bitwise('or'),
  '^': bitwise('xor'),
  '<<': bitwise('shl'),
  '>>': bitwise('shr_s'),
  '>>>': bitwise('shr_u', 'u'),
  'Math.imul': bitwise('mul'),
  'Math.min': extreme('min', 'lt_s'),
  'Math.max': extreme('max', 'gt_s'),
  'Math.abs': onReals(instruction('f64.abs')),
  'Math.sqrt': onReals(instruction('f64.sqrt')),
  'Math.floor': onReals(instruction('f64.floor')),
  'Math.sign': onReals(
    (a) =>
      `(select (f64.copysign (f64.const 1) (local.tee $x ${a})) (local.get $x)
        (f64.gt (f64.abs (local.get $x)) (f64.const 0)))`,
  ),
  'Object.is': {
    real: (a, b) =>
      `(block (result i32) ${a} ${b} local.set $y local.set $x
        (i32.or (i64.eq (i64.reinterpret_f64 (local.get $x)) (i64.reinterpret_f64 (local.get $y)))
          (i32.and (f64.ne (local.get $x) (local.get $x)) (f64.ne (local.get $y) (local.get $y)))))`,
    result: 'flag',
  },
  'Number.isNaN': { real: (a) => `(f64.ne (local.tee $x ${a}) (local.get $x))`, result: 'flag' },
  'Number.isFinite': { real: (a) => `(f64.lt (f64.abs ${a}) (f64.const inf))`, result: 'flag' },
  ...Object.fromEntries(IMPORTED_FUNCTIONS.map((name) => [`Math.${name}`, onReals(instruction(`call $${name}`))])),
};
