import { Ints, Reals } from './arrays';

/**
 * A dense symmetric block: this header, the matrix row of each of its rows, then its lower triangle packed by columns.
 * Elimination turns the leading columns into columns of L, which stay where they are. The trailing triangle is the
 * contribution to the parent; it moves to a stack, and the next front takes its place.
 */
@unmanaged
export class Front {
  size: i32;
  pivotCount: i32;

  @inline
  get rows(): Ints {
    return changetype<Ints>(changetype<usize>(this) + offsetof<Front>());
  }

  @inline
  get values(): Reals {
    return changetype<Reals>(this.rows.from((this.size + 1) & ~1));
  }

  /** Indexed by row, from j down. */
  @inline
  column(j: i32): Reals {
    return this.values.from(<i32>(<u32>(j * (2 * this.size - j - 1)) >> 1));
  }
}

export function triangle(size: i32): f64 {
  return 0.5 * size * (size + 1);
}

export function frontBytes(size: i32): f64 {
  return <f64>(offsetof<Front>() + 4 * ((size + 1) & ~1)) + 8 * triangle(size);
}
