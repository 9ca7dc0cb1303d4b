import { addTransposeProduct } from '../../linalg/csr.ts';
import { clamp, maxNorm, setScaled } from '../../linalg/vectors.ts';
import type { Point } from '../problem/point.ts';
import type { StandardForm } from '../problem/standard-form.ts';

/**
 * The curvature of the user's own functions, in the units of the standard form. A verdict must not rest on a
 * quasi-Newton model, so where there are no second derivatives they come from differences of the gradient.
 */
export class ExactCurvature {
  private readonly form: StandardForm;
  // These are in the user's variables, rows and units.
  private readonly multipliers: Float64Array;
  private readonly constraints: Float64Array;
  private readonly vector: Float64Array;
  private readonly product: Float64Array;
  /** x and ∇L at the chosen point, where there are no second derivatives. */
  private readonly x: Float64Array;
  private readonly gradient: Float64Array;
  private objectiveWeight = 0;

  constructor(form: StandardForm) {
    const { lower, constraintLower } = form.instance;
    this.form = form;
    this.multipliers = new Float64Array(constraintLower.length);
    this.constraints = new Float64Array(constraintLower.length);
    this.vector = new Float64Array(lower.length);
    this.product = new Float64Array(lower.length);
    this.x = new Float64Array(lower.length);
    this.gradient = new Float64Array(lower.length);
  }

  /** Chooses the Lagrangian objectiveShare·f + yᵀr at `point`. It holds until anything else moves the evaluator. */
  choose(point: Point, objectiveShare: number, y?: Float64Array): void {
    const { form, multipliers } = this;
    const { evaluator } = form.instance;
    const { rows } = form.reduction;
    for (let row = 0; row < rows.length; row++) multipliers[rows[row]] = y ? form.rowScales[row] * y[row] : 0;
    this.objectiveWeight = objectiveShare * form.objectiveWeight;
    const phase = form.clock.enter('derivatives');
    form.returnTo(point);
    if (evaluator.lacksHessian) {
      this.x.set(point.x);
      this.differentiate(this.gradient);
    } else evaluator.setLagrangian(this.objectiveWeight, multipliers);
    form.clock.enter(phase);
  }

  /** out = ∇²L·v */
  tangent(v: Float64Array, out: Float64Array): void {
    const { form, vector, product, gradient } = this;
    const { evaluator } = form.instance;
    const { variables } = form.reduction;
    const phase = form.clock.enter('derivatives');
    if (evaluator.lacksHessian) {
      const length = Math.sqrt(evaluator.derivativeError || Number.EPSILON) / (maxNorm(v) || 1);
      this.moveFrom(this.x, v, length);
      this.differentiate(product);
      for (let i = 0; i < product.length; i++) product[i] = (product[i] - gradient[i]) / length;
    } else {
      vector.fill(0);
      for (let i = 0; i < variables.length; i++) vector[variables[i]] = form.sizes[i] * v[i];
      evaluator.hessianTimes(vector, product);
    }
    form.clock.enter(phase);
    form.gather(product, out);
  }

  /** out = (∇f(w + length·v) − ∇f(w)) / length, for the point at which the form was last differentiated. */
  objectiveSecant(point: Point, v: Float64Array, length: number, out: Float64Array): void {
    const { form, product } = this;
    const phase = form.clock.enter('derivatives');
    this.moveFrom(point.x, v, length);
    form.instance.evaluator.gradient(product);
    form.clock.enter(phase);
    form.gather(product, out);
    for (let i = 0; i < form.variableCount; i++) out[i] = (form.objectiveWeight * out[i] - form.gradient[i]) / length;
  }

  private moveFrom(x: Float64Array, v: Float64Array, length: number): void {
    const { form, vector } = this;
    const { evaluator, lower, upper } = form.instance;
    const { variables } = form.reduction;
    vector.set(x);
    for (let i = 0; i < variables.length; i++) {
      const at = variables[i];
      vector[at] = clamp(x[at] + length * form.sizes[i] * v[i], lower[at], upper[at]);
    }
    evaluator.moveTo(vector, this.constraints);
    form.forgetEvaluation();
  }

  private differentiate(out: Float64Array): void {
    const { evaluator } = this.form.instance;
    evaluator.gradient(out);
    setScaled(out, this.objectiveWeight, out);
    if (maxNorm(this.multipliers) > 0) addTransposeProduct(evaluator.jacobian(), this.multipliers, out);
  }
}
