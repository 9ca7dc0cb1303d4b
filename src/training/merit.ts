import { addScaled, setScaled } from '../linalg/vectors.ts';
import type { GraphEvaluator } from '../model/compile.ts';
import type { GeneralisedGaussNewton } from '../model/derivatives/hessian/gauss-newton.ts';
import type { Penalties } from './penalties.ts';

/** A weighted loss plus the penalties, with the point at which it was last evaluated. */
export class Merit {
  readonly x: Float64Array;
  readonly constraints: Float64Array;
  readonly gradient: Float64Array;
  readonly lossGradient: Float64Array;
  loss: number = Number.NaN;
  value: number = Number.NaN;
  private readonly evaluator: GraphEvaluator;
  private readonly matrix: GeneralisedGaussNewton;
  private readonly lossWeight: number;
  private readonly penalties: Penalties;

  constructor(evaluator: GraphEvaluator, matrix: GeneralisedGaussNewton, lossWeight: number, penalties: Penalties) {
    this.x = new Float64Array(evaluator.variableCount);
    this.constraints = new Float64Array(evaluator.constraintCount);
    this.gradient = new Float64Array(evaluator.variableCount);
    this.lossGradient = new Float64Array(evaluator.variableCount);
    this.evaluator = evaluator;
    this.matrix = matrix;
    this.lossWeight = lossWeight;
    this.penalties = penalties;
  }

  moveTo(x: Float64Array): number {
    this.x.set(x);
    this.loss = this.evaluator.moveTo(x, this.constraints);
    return this.weigh();
  }

  /** To be called when the penalties have changed. */
  weigh(): number {
    this.value = this.lossWeight * this.loss + this.penalties.measure(this.constraints);
    return this.value;
  }

  differentiate(): void {
    const { evaluator, gradient, lossGradient, lossWeight } = this;
    evaluator.gradient(lossGradient);
    if (evaluator.constraintCount === 0) setScaled(gradient, lossWeight, lossGradient);
    else {
      evaluator.jacobianTransposeTimes(this.penalties.forces, gradient);
      addScaled(gradient, lossWeight, lossGradient);
    }
    this.matrix.update(lossWeight);
  }

  /** The product with the Gauss–Newton matrix at the point of the last `differentiate`. */
  multiply(v: Float64Array, out: Float64Array): void {
    this.matrix.multiply(v, this.penalties.curvatures, out);
  }
}
