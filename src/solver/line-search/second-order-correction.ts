import { dot, norm } from '../../linalg/vectors.ts';
import { riseToTrial } from '../barrier/subproblem.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { createDirection, type Direction } from '../iterate/step.ts';
import { REMOVED } from '../problem/reduction.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { FilterAcceptance, Judgement } from './filter-acceptance.ts';
import type { NewtonDirection } from './newton-direction.ts';

/** Up to so many corrections are made, while each cuts the infeasibility to this share: the paper's pmax and κsoc. */
const MAX_CORRECTIONS = 4;
const CORRECTION_GAIN = 0.99;
/** The slack reset is undone where it accounts for this share of the rise that got the step refused. */
const BLAMED_SHARE = 0.5;

/**
 * Bends a refused step back towards curved constraints, which undoes the Maratos effect (Wächter and Biegler 2006,
 * section 2.4).
 */
export class SecondOrderCorrection {
  /** The last corrected direction. */
  readonly direction: Direction;
  private readonly newton: NewtonDirection;
  private readonly acceptance: FilterAcceptance;
  private readonly residual: Float64Array;
  private readonly gap: Float64Array;

  constructor(form: StandardForm, newton: NewtonDirection, acceptance: FilterAcceptance) {
    this.direction = createDirection(form);
    this.newton = newton;
    this.acceptance = acceptance;
    this.residual = new Float64Array(form.rowCount);
    this.gap = new Float64Array(form.rowCount);
  }

  /** Corrects the trial point, which `firstLength` of `step` reached and got the `first` judgement. Returns the last. */
  apply(iterate: Iterate, mu: number, step: Float64Array, firstLength: number, first: Judgement): Judgement {
    const { direction, residual, gap } = this;
    const { point, trial } = iterate;
    const undoesReset = isResetToBlame(iterate, mu, this.measureGap(iterate, step, firstLength, true));
    if (!undoesReset && (trial.infeasibility < point.infeasibility || trial.infeasibility === 0)) return first;
    this.measureGap(iterate, step, firstLength, undoesReset);
    residual.set(point.residual);
    let judgement = first;
    for (let round = 0, length = firstLength; round < MAX_CORRECTIONS; round++) {
      const before = undoesReset ? norm(gap) : trial.infeasibility;
      for (let row = 0; row < residual.length; row++) residual[row] = length * residual[row] + gap[row];
      this.newton.solveFor(iterate, residual, mu, direction);
      length = iterate.longestStep(direction.w, mu);
      if (!iterate.tryStep(direction.w, length)) break;
      judgement = this.acceptance.judge(trial, firstLength);
      this.measureGap(iterate, direction.w, length, undoesReset);
      const after = undoesReset ? norm(gap) : trial.infeasibility;
      if (judgement === 'accepted' || after > CORRECTION_GAIN * before) break;
    }
    return judgement;
  }

  /** The trial point's residuals, as they are or as they were before its slacks followed their constraints. */
  private measureGap(
    { form, point, trial }: Iterate,
    step: Float64Array,
    length: number,
    undoesReset: boolean,
  ): Float64Array {
    const { gap } = this;
    const { slacks } = form.reduction;
    gap.set(trial.residual);
    for (let row = 0; undoesReset && form.hasCurvedInequalities && row < gap.length; row++) {
      const slack = slacks[row];
      if (slack !== REMOVED) gap[row] += trial.w[slack] - (point.w[slack] + length * step[slack]);
    }
    return gap;
  }
}

/**
 * An active inequality that curves away from a step leaves no residual, as its slack follows it. But the objective
 * rises by the multiplier times that move, which is the Maratos effect all the same.
 */
function isResetToBlame(iterate: Iterate, mu: number, gap: Float64Array): boolean {
  const { y, trial } = iterate;
  const cost = dot(y, trial.residual) - dot(y, gap);
  return cost > BLAMED_SHARE * Math.abs(riseToTrial(iterate, mu));
}
