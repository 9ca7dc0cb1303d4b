import { solveReals } from '../../linalg/arena.ts';
import type { Iterate } from '../iterate/iterate.ts';
import { createDirection, type Direction } from '../iterate/step.ts';
import type { NewtonDirection } from '../newton/newton-direction.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import type { FilterAcceptance, Judgement } from './filter-acceptance.ts';

/** Up to so many corrections are made, while each cuts the infeasibility to this share: the paper's pmax and κsoc. */
const MAX_CORRECTIONS = 4;
const CORRECTION_GAIN = 0.99;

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

  constructor(form: StandardForm, newton: NewtonDirection, acceptance: FilterAcceptance) {
    this.direction = createDirection(form);
    this.newton = newton;
    this.acceptance = acceptance;
    this.residual = solveReals(form.rowCount);
  }

  static isDue({ point, trial }: Iterate): boolean {
    return trial.infeasibility >= point.infeasibility && trial.infeasibility > 0;
  }

  /** Corrects the trial point, which a step of `firstLength` reached and got the `first` judgement. Returns the last. */
  apply(iterate: Iterate, mu: number, firstLength: number, first: Judgement): Judgement {
    const { direction, residual } = this;
    const { point, trial } = iterate;
    residual.set(point.residual);
    let judgement = first;
    for (let round = 0, length = firstLength; round < MAX_CORRECTIONS; round++) {
      const before = trial.infeasibility;
      this.newton.solveToSecondOrder(iterate, residual, length, mu, direction);
      length = iterate.longestStep(direction.w, mu);
      if (!iterate.tryStep(direction.w, length)) break;
      judgement = this.acceptance.judge(trial, firstLength);
      if (judgement === 'accepted' || trial.infeasibility > CORRECTION_GAIN * before) break;
    }
    return judgement;
  }
}
