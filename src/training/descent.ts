import { clamp, maxNorm } from '../linalg/vectors.ts';
import type { GraphEvaluator } from '../model/compile.ts';
import type { GeneralisedGaussNewton } from '../model/derivatives/hessian/gauss-newton.ts';
import { exposeSquares, nextEvaluatorOf } from '../model/reformulate/least-squares.ts';
import { graphOf } from '../model/reformulate/statement.ts';
import type { Instance } from '../solver/problem/instance.ts';
import type { Settings } from '../solver/problem/options.ts';
import type { LimitStatus } from '../solver/report/messages.ts';
import type { Iteration, Residuals } from '../solver/result.ts';
import { forwardPassWork } from './cost.ts';
import { DampedStep, type StepOutcome } from './damped-step.ts';
import { firstWeights } from './first-weights.ts';
import { Merit } from './merit.ts';
import { largestViolation, Penalties } from './penalties.ts';
import { Rounds } from './rounds.ts';

/** The preconditioner has as many pairs as cost about one product, within these limits and this many numbers. */
const FEWEST_PAIRS = 50;
const MOST_PAIRS = 300;
const MAX_PAIR_ENTRIES = 2e7;
/** Under constraints, this share of a time limit is kept for the way back to them. */
const RESERVED_SHARE = 0.12;
/** That way aims inside each inequality, by this share of the worst violation, and has so many steps at most. */
const MARGIN_SHARE = 0.2;
const MAX_RESTORING_STEPS = 40;

const NO_STEP: StepOutcome = { gain: 0, size: 0, cgIterations: 0 };

/**
 * Trains a network by Gauss–Newton steps on an augmented Lagrangian. It forms neither a Hessian nor a Jacobian, so an
 * iteration costs some tens of passes through the network, however many constraints there are. It gives no verdict.
 */
export class Descent {
  readonly merit: Merit;
  readonly penalties: Penalties;
  iterations = 0;
  cgIterations = 0;
  private readonly stated: Instance;
  private readonly settings: Settings;
  private readonly evaluator: GraphEvaluator;
  private readonly matrix: GeneralisedGaussNewton;
  private readonly stepper: DampedStep;
  private readonly firstSlope: number;

  constructor(stated: Instance, settings: Settings) {
    const { problem, warmStart, clock } = stated;
    const x = warmStart?.x ?? stated.start;
    this.stated = stated;
    this.settings = settings;
    this.evaluator = nextEvaluatorOf(exposeSquares(stated)?.statement ?? stated);
    this.matrix = this.evaluator.createGaussNewton();
    this.evaluator.moveTo(x, new Float64Array(this.evaluator.constraintCount));
    const { damping, weights } = firstWeights(this.evaluator, this.matrix, x, problem.constraints);
    this.penalties = new Penalties(
      stated,
      weights,
      weights.map((_, row) => warmStart?.y[row] ?? 0),
    );
    this.stepper = new DampedStep(x.length, damping, this.pairCount, clock);
    this.merit = new Merit(this.evaluator, this.matrix, 1, this.penalties);
    this.merit.moveTo(x);
    this.merit.differentiate();
    this.firstSlope = maxNorm(this.merit.lossGradient) || 1;
  }

  get isFinite(): boolean {
    return Number.isFinite(this.merit.value + maxNorm(this.merit.gradient));
  }

  /** The violation is in the constraints' own units. Stationarity is relative to the first gradient of the loss. */
  get residuals(): Residuals {
    const { constraints, gradient, loss } = this.merit;
    return {
      violation: largestViolation(constraints, this.stated),
      stationarity: maxNorm(gradient) / this.firstSlope,
      complementarity: this.penalties.largestSlackProduct(constraints) / (Math.abs(loss) || 1),
    };
  }

  /** Takes steps until a limit ends them, or until they gain no more. `show` may stop them by returning false. */
  run(show: (iteration: Iteration) => boolean): LimitStatus | 'settled' {
    const { merit, stepper, settings } = this;
    const rounds = new Rounds(this.penalties, merit.value);
    const lastSecond = settings.maxSeconds * (merit.constraints.length > 0 ? 1 - RESERVED_SHARE : 1);
    for (let step = NO_STEP; ; ) {
      if (!show(this.describe(step))) return 'stopped';
      if (this.iterations >= settings.maxIterations) return 'iteration-limit';
      if (this.stated.clock.seconds > lastSecond) return 'time-limit';
      if (rounds.isSettled) return 'settled';
      step = stepper.take(merit, lastSecond);
      rounds.record(merit, step.gain);
      merit.differentiate();
      this.iterations++;
      this.cgIterations += step.cgIterations;
    }
  }

  /** Moves to a nearby point at which the constraints hold, with steps that mind nothing else. */
  restoreFeasibility(): void {
    const { merit, stated, settings } = this;
    const isFeasible = ({ constraints }: Merit): boolean => largestViolation(constraints, stated) <= settings.tolerance;
    if (isFeasible(merit)) return;
    const penalties = this.penalties.drawnIn(merit.constraints, MARGIN_SHARE);
    const violation = new Merit(this.evaluator, this.matrix, 0, penalties);
    const stepper = new DampedStep(merit.x.length, this.stepper.damping, this.pairCount, stated.clock);
    violation.moveTo(merit.x);
    for (let k = 0; k < MAX_RESTORING_STEPS && !stated.clock.expired && !isFeasible(violation); k++) {
      violation.differentiate();
      this.cgIterations += stepper.take(violation, settings.maxSeconds).cgIterations;
    }
    merit.moveTo(violation.x);
    merit.differentiate();
  }

  private get pairCount(): number {
    const n = this.evaluator.variableCount;
    const affordable = clamp(forwardPassWork(graphOf(this.stated.problem)) / n, FEWEST_PAIRS, MOST_PAIRS);
    return Math.ceil(Math.min(affordable, MAX_PAIR_ENTRIES / (2 * n)));
  }

  private describe({ size, cgIterations }: StepOutcome): Iteration {
    const isStart = this.iterations === 0;
    return {
      ...this.residuals,
      iteration: this.iterations,
      objective: this.merit.loss,
      barrier: 0,
      step: isStart ? 'start' : 'trust-region',
      stepSize: size,
      regularisation: isStart ? 0 : this.stepper.damping,
      cgIterations,
      seconds: this.stated.clock.seconds,
      x: this.merit.x.slice(),
    };
  }
}
