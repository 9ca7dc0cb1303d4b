import type { Epigraphs } from '../../model/reformulate/kinks/epigraphs.ts';
import { KINK_KINDS } from '../../model/reformulate/kinks/kink-list.ts';
import { Lifting } from '../../model/reformulate/kinks/lifting.ts';
import { objectiveSign, type PrimalDual } from '../../model/reformulate/statement.ts';
import type { Result } from '../result.ts';
import { type Instance, withinBounds } from './instance.ts';
import { perturb } from './sample.ts';
import { sizesAtStart } from './sizes.ts';

/** So many moves of the variables by their sizes show how much each kink changes, to about a quarter. */
const PROBES = 8;
/** A kink's value at the start is small by accident if it is under this share of that change. */
const ACCIDENT_SHARE = 0.01;
/** On a kink at zero, all the terms of its rows vanish. They still count for this share of its first gap. */
const LEAST_TERM_SHARE = 1e-4;
/** A variable is loose if it is above its kink by this share of its first gap. One that is pressed ends far closer. */
const LOOSE_SHARE = 1e-4;
/** Rows that are not active still have multipliers of the order of μ, so a change in L under this multiple of μ is nothing. */
const BARRIER_FACTOR = 1e4;

/** Where the variables that stand for kinks start, and whether they have ended where they should. */
export class EpigraphVariables {
  /** What the rewritten instance needs beside its statement. */
  readonly setting: Pick<Instance, 'start' | 'warmStart' | 'leastTerms'>;
  private readonly epigraphs: Epigraphs;
  /** Of the user's variables. */
  private readonly sizes: Float64Array;
  /** How far above its kink each variable starts. */
  private readonly gaps: Float64Array;

  /** The instance is the one whose kinks were rewritten. */
  constructor(instance: Instance, epigraphs: Epigraphs) {
    const { problem, warmStart } = instance;
    const lifting = new Lifting(epigraphs, instance.parameters);
    const x = withinBounds(instance, instance.start);
    this.epigraphs = epigraphs;
    this.sizes = sizesAtStart(instance);
    this.gaps = this.chooseGaps(instance, x, lifting);
    // Where a kink is not finite at the start, the solver has to look for a better one, and any value will do.
    const start = lifting.lift(x, this.gaps).map((value) => (Number.isFinite(value) ? value : 1));
    const lifted =
      warmStart &&
      lifting.liftCentred(
        { ...warmStart, x: withinBounds(instance, warmStart.x) },
        objectiveSign(problem),
        warmStart.barrier,
        this.gaps,
      );
    this.setting = {
      start,
      leastTerms: this.leastTerms(),
      warmStart: lifted && { ...lifted, barrier: warmStart.barrier },
    };
  }

  /**
   * Behind a function that has gone flat, or a factor that has gone to zero, nothing presses a variable on to its kink.
   * Returns the slots of such kinks, if their true values would change the optimality conditions of a result.
   */
  findLooseKinks(result: Result, lifted: Float64Array, tolerance: number): number[] {
    const { kinks, statement } = this.epigraphs;
    if (!kinks.isIndirect.includes(1)) return [];
    const lifting = new Lifting(this.epigraphs, statement.parameters);
    const gaps = lifting.gapsAt(lifted).map((gap, k) => (gap > LOOSE_SHARE * this.gaps[k] ? gap : 0));
    const [assumed, actual] = [gaps, gaps.map(() => 0)].map((each) =>
      lifting.gradientWithGaps(result, objectiveSign(statement.problem), each),
    );
    const negligible = negligibleChange(result, tolerance);
    const matters = this.sizes.some(
      (size, i) => Math.abs(actual[i] - assumed[i]) * Math.max(size, Math.abs(result.x[i])) > negligible,
    );
    return matters ? [...kinks.slots].filter((_, k) => gaps[k] > 0 && kinks.isIndirect[k]) : [];
  }

  /** The slots of the norms that a solution holds at zero with more than their price. It is then no minimum. */
  findPinnedNorms(result: Result, lifted: PrimalDual, tolerance: number): number[] {
    const { kinks, statement } = this.epigraphs;
    if (!kinks.kinds.includes(KINK_KINDS.indexOf('norm'))) return [];
    const excess = new Lifting(this.epigraphs, statement.parameters).excessPullsAt(
      lifted,
      objectiveSign(statement.problem),
    );
    return [...kinks.slots].filter((_, k) => excess[k] * this.gaps[k] > negligibleChange(result, tolerance));
  }

  private leastTerms(): Float64Array {
    const { kinks, statement, exposed } = this.epigraphs;
    const terms = new Float64Array(statement.constraintLower.length);
    const added = terms.subarray(exposed.constraints.length);
    for (let k = 0; k < this.gaps.length; k++)
      added.fill(LEAST_TERM_SHARE * this.gaps[k], kinks.pieceStarts[k], kinks.pieceStarts[k + 1]);
    return terms;
  }

  /** A gap is as large as the kink's own value, unless that says nothing of its size. */
  private chooseGaps(instance: Instance, x: Float64Array, lifting: Lifting): Float64Array {
    const values = lifting.valuesAt(x);
    const variances = new Float64Array(values.length);
    for (let round = 0; round < PROBES; round++) {
      const moved = lifting.valuesAt(perturb(instance, x, this.sizes, 1, round));
      for (let k = 0; k < values.length; k++)
        if (Number.isFinite(moved[k] - values[k])) variances[k] += (moved[k] - values[k]) ** 2 / PROBES;
    }
    return values.map(
      (value, k) => Math.max(Math.abs(value), (value === 0 ? 1 : ACCIDENT_SHARE) * Math.sqrt(variances[k])) || 1,
    );
  }
}

function negligibleChange({ barrier, objective }: Result, tolerance: number): number {
  return BARRIER_FACTOR * barrier + tolerance * Math.abs(objective);
}
