/** The numeric intrinsic functions of Fortran 77, under their generic and specific names, and a few later ones. */
import type { UnaryOp } from '../../model/graph/formula.ts';
import { binary, constant, convert, divide, multiply, select, type Term, unary } from './terms.ts';

export interface Intrinsic {
  /** Infinity stands for two or more. */
  readonly argumentCount: number;
  readonly apply: (...operands: Term[]) => Term;
}

const intrinsics = new Map<string, Intrinsic>();
export const INTRINSICS: ReadonlyMap<string, Intrinsic> = intrinsics;

function define(names: string, argumentCount: number, apply: Intrinsic['apply']): void {
  for (const name of names.split(' ')) intrinsics.set(name, { argumentCount, apply });
}

const abs = (a: Term): Term => unary('abs', a, a.type);
const isNegative = (a: Term): Term => binary('less', a, constant(0), 'logical');
const withSign = (size: Term, sign: Term): Term => select(isNegative(sign), unary('negate', size, size.type), size);
const nearest = (a: Term): Term => withSign(unary('floor', binary('add', abs(a), constant(0.5))), a);

// biome-ignore format: a list of words
const ELEMENTARY: readonly UnaryOp[] = [
  'sqrt', 'exp', 'log', 'log10', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan',
  'sinh', 'cosh', 'tanh', 'asinh', 'acosh', 'atanh', 'erf',
];
for (const op of ELEMENTARY) define(`${op} d${op}`.toUpperCase(), 1, (a) => unary(op, a));
define('ALOG', 1, (a) => unary('log', a));
define('ALOG10', 1, (a) => unary('log10', a));
define('ATAN2 DATAN2', 2, (a, b) => binary('atan2', a, b, 'real'));
define('ABS DABS IABS', 1, abs);
define('SIGN DSIGN ISIGN', 2, (a, b) => withSign(abs(a), b));
define('DIM DDIM IDIM', 2, (a, b) => binary('max', binary('subtract', a, b), constant(0, 'integer')));
define('DPROD', 2, multiply);
define('MOD AMOD DMOD', 2, (a, b) => binary('subtract', a, multiply(convert(divide(a, b), 'integer'), b)));
define('MAX MAX0 AMAX1 DMAX1', Infinity, (...all) => all.reduce((a, b) => binary('max', a, b)));
define('MIN MIN0 AMIN1 DMIN1', Infinity, (...all) => all.reduce((a, b) => binary('min', a, b)));
define('DBLE REAL FLOAT DFLOAT SNGL', 1, (a) => convert(a, 'real'));
define('INT IFIX IDINT', 1, (a) => convert(a, 'integer'));
define('AINT DINT', 1, (a) => unary('truncate', a));
define('NINT IDNINT', 1, (a) => convert(nearest(a), 'integer'));
define('ANINT DNINT', 1, nearest);
