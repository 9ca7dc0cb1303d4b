// Arithmetic on vectors, entry by entry and two at a time. Each result is the one that JavaScript would give.

/** In the order of ENTRYWISE_OPS in ../entrywise.ts. */
enum Op {
  Multiply,
  Add,
  Times,
  Subtract,
  Divide,
  Reciprocal,
  Negate,
  Sqrt,
  Abs,
  Less,
  Not,
  Select,
}

const PAIR_BYTES: usize = 16;

/** out = op(a, b, c), for `count` entries and, if that is odd, one more. */
export function entrywise(op: Op, out: usize, a: usize, b: usize, c: usize, count: i32): void {
  const end: usize = 8 * count;
  const zero = f64x2.splat(0);
  const one = f64x2.splat(1);
  let k: usize = 0;
  // biome-ignore format: one line for each op
  switch (op) {
    case Op.Multiply: for (; k < end; k += PAIR_BYTES) v128.store(out + k, f64x2.mul(v128.load(a + k), v128.load(b + k))); break;
    case Op.Add: for (; k < end; k += PAIR_BYTES) v128.store(out + k, f64x2.add(v128.load(a + k), v128.load(b + k))); break;
    case Op.Times: for (; k < end; k += PAIR_BYTES) v128.store(out + k, times(v128.load(a + k), v128.load(b + k), zero)); break;
    case Op.Subtract: for (; k < end; k += PAIR_BYTES) v128.store(out + k, f64x2.sub(v128.load(a + k), v128.load(b + k))); break;
    case Op.Divide: for (; k < end; k += PAIR_BYTES) v128.store(out + k, f64x2.div(v128.load(a + k), v128.load(b + k))); break;
    case Op.Reciprocal: for (; k < end; k += PAIR_BYTES) v128.store(out + k, f64x2.div(one, v128.load(a + k))); break;
    case Op.Negate: for (; k < end; k += PAIR_BYTES) v128.store(out + k, f64x2.neg(v128.load(a + k))); break;
    case Op.Sqrt: for (; k < end; k += PAIR_BYTES) v128.store(out + k, f64x2.sqrt(v128.load(a + k))); break;
    case Op.Abs: for (; k < end; k += PAIR_BYTES) v128.store(out + k, f64x2.abs(v128.load(a + k))); break;
    case Op.Less: for (; k < end; k += PAIR_BYTES) v128.store(out + k, v128.and(one, f64x2.lt(v128.load(a + k), v128.load(b + k)))); break;
    case Op.Not: for (; k < end; k += PAIR_BYTES) v128.store(out + k, v128.and(one, f64x2.eq(v128.load(a + k), zero))); break;
    case Op.Select: for (; k < end; k += PAIR_BYTES) v128.store(out + k, v128.bitselect(v128.load(b + k), v128.load(c + k), f64x2.ne(v128.load(a + k), zero))); break;
  }
}

/** A product in which a zero factor silences an infinity or a NaN. */
function times(a: v128, b: v128, zero: v128): v128 {
  const product = f64x2.mul(a, b);
  const hasZero = v128.or(f64x2.eq(a, zero), f64x2.eq(b, zero));
  return v128.andnot(product, v128.and(hasZero, f64x2.ne(product, product)));
}
