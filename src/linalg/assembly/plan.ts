import { Ints } from './arrays';

/** One dense front, as it is when no pivot is delayed. */
@unmanaged
export class FrontPlan {
  /** Its pivots are the next so many columns; they are also its first rows. */
  pivotCount: i32;
  size: i32;
  parent: i32;
  childCount: i32;
  /** Where its other rows, the border, start in `borderRows` and `borderPlaces`. */
  borderStart: i32;
}

/**
 * All that a factorisation needs from the analysis, in one block that can be copied anywhere: this header, and then
 * its arrays. JavaScript reads the four leading figures.
 */
@unmanaged
export class Plan {
  factorEntries: f64;
  flops: f64;
  /** The memory that a factor takes, this plan included. */
  factorBytes: f64;
  /** The length of this block; 0 when the factor is too large to plan. */
  planBytes: f64;
  storeBytes: f64;
  stackBytes: f64;
  order: i32;
  entryCount: i32;
  frontCount: i32;
  borderCount: i32;
  largestFront: i32;

  /** The lower triangle by rows, as it was given. */
  @inline
  get rowStarts(): Ints {
    return changetype<Ints>(changetype<usize>(this) + offsetof<Plan>());
  }

  @inline
  get columns(): Ints {
    return this.rowStarts.from(this.order + 1);
  }

  /** The row of the matrix that each column of L eliminates. */
  @inline
  get pivotRows(): Ints {
    return this.columns.from(this.entryCount);
  }

  /** Where each column of L starts in `entries`. */
  @inline
  get entryStarts(): Ints {
    return this.pivotRows.from(this.order);
  }

  /** For each entry, its index among the matrix's values and then its row within its front. */
  @inline
  get entries(): Ints {
    return this.entryStarts.from(this.order + 1);
  }

  @inline
  get borderRows(): Ints {
    return this.entries.from(2 * this.entryCount);
  }

  /** The row that each border row becomes in the parent front. */
  @inline
  get borderPlaces(): Ints {
    return this.borderRows.from(this.borderCount);
  }

  @inline
  get fronts(): FrontPlans {
    return changetype<FrontPlans>(this.borderPlaces.from(this.borderCount));
  }
}

@unmanaged
@final
export class FrontPlans {
  @inline
  @operator('[]')
  get(i: i32): FrontPlan {
    return changetype<FrontPlan>(changetype<usize>(this) + <usize>i * offsetof<FrontPlan>());
  }
}

export function planLength(order: f64, entryCount: f64, frontCount: f64, borderCount: f64): f64 {
  return offsetof<Plan>() + 4 * (3 * order + 2 + 3 * entryCount + 2 * borderCount) + frontCount * offsetof<FrontPlan>();
}
