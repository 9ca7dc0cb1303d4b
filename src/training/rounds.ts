import type { Merit } from './merit.ts';
import type { Penalties } from './penalties.ts';

const STEPS_PER_ROUND = 3;
/** A round is quiet if it changes the merit by less than this share. The descent has settled after so many in a row. */
const QUIET_SHARE = 1e-5;
const QUIET_ROUNDS = 3;
/** The penalties grow by this factor where the multipliers keep moving, and the steps gain under this share of that. */
const STIFFENING = 2;
const ANSWERED_SHARE = 0.5;
/** Constraints that need more than this many stiffenings may have no solution, which only the solver can tell. */
const MAX_STIFFENINGS = 24;

/** The outer loop of the method of multipliers: it updates the penalties every few steps, and knows when all has settled. */
export class Rounds {
  private readonly penalties: Penalties;
  /** A change in the merit under this is lost in the rounding of the first one. */
  private readonly noise: number;
  private steps = 0;
  private gain = 0;
  private lastAscent = Infinity;
  private quietRounds = 0;
  private stiffenings = 0;

  constructor(penalties: Penalties, firstMerit: number) {
    this.penalties = penalties;
    this.noise = Number.EPSILON * Math.abs(firstMerit);
  }

  get isSettled(): boolean {
    return this.quietRounds >= QUIET_ROUNDS || this.stiffenings > MAX_STIFFENINGS;
  }

  record(merit: Merit, stepGain: number): void {
    this.gain += stepGain;
    if (++this.steps % STEPS_PER_ROUND !== 0) return;
    const { penalties, gain } = this;
    const ascent = penalties.adoptForces();
    const isQuiet = !(gain + ascent > QUIET_SHARE * Math.abs(merit.value) + this.noise);
    if (!isQuiet && gain < ANSWERED_SHARE * ascent && ascent > this.lastAscent / STIFFENING) {
      penalties.stiffen(STIFFENING);
      this.stiffenings++;
    }
    merit.weigh();
    this.quietRounds = isQuiet ? this.quietRounds + 1 : 0;
    this.lastAscent = ascent;
    this.gain = 0;
  }
}
