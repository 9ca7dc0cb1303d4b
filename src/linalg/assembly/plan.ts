import { Ints, Records } from './arrays';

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
 * A run of fronts with memory of its own. A branch is a subtree, which a thread can work on by itself. The trunk spans
 * all fronts, and has those that are in no branch.
 */
@unmanaged
export class PartPlan {
  storeBytes: f64;
  stackBytes: f64;
  /** About the flops that a branch takes. */
  work: f64;
  firstFront: i32;
  endFront: i32;
  firstColumn: i32;
  endColumn: i32;
  largestFront: i32;
  /** In branch k: the branch that has the k-th least work. */
  ranked: i32;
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
  order: i32;
  entryCount: i32;
  frontCount: i32;
  borderCount: i32;
  branchCount: i32;
  /** The aliases that there is room for, and those in use; see branches.ts. */
  aliasRoom: i32;
  aliasCount: i32;
  padding: i32;

  /** The branches, and then the trunk. */
  @inline
  get parts(): Records<PartPlan> {
    return changetype<Records<PartPlan>>(changetype<usize>(this) + offsetof<Plan>());
  }

  /** The lower triangle by rows, as it was given. */
  @inline
  get rowStarts(): Ints {
    return changetype<Ints>(this.parts[this.branchCount + 1]);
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

  /** The row that each alias stands for. */
  @inline
  get aliasRows(): Ints {
    return this.borderPlaces.from(this.borderCount);
  }

  @inline
  get fronts(): Records<FrontPlan> {
    return changetype<Records<FrontPlan>>(this.aliasRows.from(this.aliasRoom));
  }
}

/** The bytes of a plan with this header. Its borders may be too many for the header to count. */
export function planLength(header: Plan, borderCount: f64): f64 {
  const ints = 3.0 * header.order + 2 + 3.0 * header.entryCount + 2 * borderCount + header.aliasRoom;
  const records = <f64>header.frontCount * offsetof<FrontPlan>() + (header.branchCount + 1) * offsetof<PartPlan>();
  return offsetof<Plan>() + 4 * ints + records;
}
