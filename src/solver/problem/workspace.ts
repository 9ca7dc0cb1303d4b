import { CentralpathError } from '../../errors.ts';
import { solveReals } from '../../linalg/arena.ts';

/**
 * Lends the vectors that a computation needs only while it runs. They come off a stack, so a solve holds as many as
 * its deepest computation takes, and not some for every owner. Once warm, it allocates nothing.
 */
export class Workspace {
  private readonly longest: number;
  /** By depth, the views of one vector by their lengths. */
  private readonly levels: { readonly whole: Float64Array; readonly views: Map<number, Float64Array> }[] = [];
  private readonly lent: Float64Array[] = [];
  private depth = 0;

  constructor(longest: number) {
    this.longest = longest;
  }

  /** Its entries are whatever the last borrower left. */
  borrow(length: number): Float64Array {
    const { levels, depth } = this;
    if (depth === levels.length) levels.push({ whole: solveReals(this.longest), views: new Map() });
    const { whole, views } = levels[depth];
    let vector = views.get(length);
    if (!vector) {
      vector = whole.subarray(0, length);
      views.set(length, vector);
    }
    this.lent[this.depth++] = vector;
    return vector;
  }

  /** Takes back a vector, and all that were borrowed after it. */
  giveBack(vector: Float64Array): void {
    let depth = this.depth - 1;
    while (depth >= 0 && this.lent[depth] !== vector) depth--;
    if (depth < 0) throw new CentralpathError('This vector is not on loan.');
    this.depth = depth;
  }
}
