/** Levenberg–Marquardt steps by truncated CG, as in the Hessian-free training of Martens (2010). */
import { addScaled, dot, maxNorm, setScaled } from '../linalg/vectors.ts';
import type { Clock } from '../solver/problem/clock.ts';
import type { Merit } from './merit.ts';
import { RecycledPairs } from './recycled-pairs.ts';

const MAX_CG_ITERATIONS = 250;
/** CG ends once this many iterations have added less than this share to the decrease of the model. */
const CG_WINDOW = 3;
const LEAST_WINDOW_GAIN = 0.15;
/** The damping is eased where a step gains over the first share of what was predicted, and raised under the second. */
const GOOD_RATIO = 0.75;
const POOR_RATIO = 0.25;
const DAMPING_FACTOR = 2;
const ARMIJO_SHARE = 1e-4;
const MAX_HALVINGS = 20;

export interface StepOutcome {
  /** How far the merit fell: 0 if no step was found. */
  readonly gain: number;
  /** The largest change in a weight. */
  readonly size: number;
  readonly cgIterations: number;
}

export class DampedStep {
  /** The multiple of the identity that is added to the Gauss–Newton matrix. */
  damping: number;
  private readonly clock: Clock;
  private readonly preconditioner: RecycledPairs;
  private readonly step: Float64Array;
  private readonly residual: Float64Array;
  private readonly preconditioned: Float64Array;
  private readonly direction: Float64Array;
  private readonly product: Float64Array;
  private readonly origin: Float64Array;
  private readonly trial: Float64Array;
  /** The decrease of the damped model after each CG iteration. */
  private readonly decreases = new Float64Array(MAX_CG_ITERATIONS + 1);

  constructor(size: number, damping: number, pairCount: number, clock: Clock) {
    this.damping = damping;
    this.clock = clock;
    this.preconditioner = new RecycledPairs(pairCount);
    this.step = new Float64Array(size);
    this.residual = new Float64Array(size);
    this.preconditioned = new Float64Array(size);
    this.direction = new Float64Array(size);
    this.product = new Float64Array(size);
    this.origin = new Float64Array(size);
    this.trial = new Float64Array(size);
  }

  /** Moves a merit that has been differentiated. CG is cut short once the clock reads `lastSecond`. */
  take(merit: Merit, lastSecond: number): StepOutcome {
    const { step, clock } = this;
    clock.enter('cg');
    this.startAlongLastStep(merit);
    const cgIterations = this.runCg(merit, lastSecond);
    this.preconditioner.adoptNoted();
    clock.enter('derivatives');

    const before = merit.value;
    const predicted = this.decreases[cgIterations] + 0.5 * this.damping * dot(step, step);
    const length = this.backtrack(merit);
    const ratio = length === 1 ? (before - merit.value) / predicted : 0;
    if (ratio > GOOD_RATIO) this.damping /= DAMPING_FACTOR;
    else if (!(ratio >= POOR_RATIO)) this.damping *= DAMPING_FACTOR;
    return { gain: before - merit.value, size: length > 0 ? length * maxNorm(step) : 0, cgIterations };
  }

  /** The flat directions, which CG reaches last, change least from one step to the next. */
  private startAlongLastStep(merit: Merit): void {
    const { step, residual, product } = this;
    setScaled(residual, -1, merit.gradient);
    const curvature = maxNorm(step) > 0 ? this.multiply(merit, step) : 0;
    if (curvature > 0) {
      const length = dot(residual, step) / curvature;
      setScaled(step, length, step);
      addScaled(residual, -length, product);
    } else step.fill(0);
    this.decreases[0] = -0.5 * dot(merit.gradient, step);
  }

  private runCg(merit: Merit, lastSecond: number): number {
    const { step, residual, preconditioned, direction, product, preconditioner, decreases } = this;
    direction.fill(0);
    for (let k = 0, lastSquare = Infinity; k < MAX_CG_ITERATIONS; k++) {
      const isSlow = k > CG_WINDOW && decreases[k] - decreases[k - CG_WINDOW] < LEAST_WINDOW_GAIN * decreases[k];
      if (isSlow || (k > 0 && this.clock.seconds > lastSecond)) return k;
      preconditioner.apply(residual, preconditioned);
      const square = dot(residual, preconditioned);
      setScaled(direction, square / lastSquare, direction);
      addScaled(direction, 1, preconditioned);
      const curvature = this.multiply(merit, direction);
      // The residual is zero, or the loss is not convex in the outputs. With no step at all, the damping will grow.
      if (!(curvature > 0 && square > 0)) return k;
      preconditioner.note(direction, product, curvature);
      addScaled(step, square / curvature, direction);
      addScaled(residual, -square / curvature, product);
      decreases[k + 1] = decreases[k] + (0.5 * square * square) / curvature;
      lastSquare = square;
    }
    return MAX_CG_ITERATIONS;
  }

  /** Sets `product` to the damped matrix times v, and returns the curvature along v. */
  private multiply(merit: Merit, v: Float64Array): number {
    merit.multiply(v, this.product);
    addScaled(this.product, this.damping, v);
    return dot(v, this.product);
  }

  /** Returns the share of the step that was taken. */
  private backtrack(merit: Merit): number {
    const { step, origin, trial } = this;
    const before = merit.value;
    const slope = dot(merit.gradient, step);
    origin.set(merit.x);
    for (let halvings = 0, length = 1; slope < 0 && halvings <= MAX_HALVINGS; halvings++, length /= 2) {
      trial.set(origin);
      addScaled(trial, length, step);
      if (merit.moveTo(trial) < before + ARMIJO_SHARE * length * slope) return length;
    }
    merit.moveTo(origin);
    return 0;
  }
}
