import { newReals } from '../../../linalg/arena.ts';
import { NO_SLOT } from '../../graph/graph.ts';
import { setAt } from '../../graph/index-loops.ts';
import { MapStep } from '../tape/map-step.ts';
import { ProductStep } from '../tape/product-step.ts';
import type { Squares } from '../tape/squares.ts';
import { AFFINE, type Step, type Terms } from '../tape/step.ts';
import { bilinearSteps, type Tape } from '../tape/tape.ts';
import { Curvature } from './curvature.ts';
import { addTermsDiagonal, addTermsTimes } from './term-products.ts';

/** Gathering W by rows makes a product faster, which repays the time and memory only in a run of this many. */
const PRODUCTS_BEFORE_GATHERING = 8;

/** What H·v needs, for the whole Lagrangian or for a part of it. */
interface Operator {
  readonly terms: readonly Terms[];
  /** Their second derivatives stay dense products, outside `terms`. */
  readonly bilinear: readonly ProductStep[];
  /** The steps that lead into a curved one; no other takes part. */
  readonly steps: readonly Step[];
  /** A part of the tape's buffer, which reaches as far as any of these steps reads or writes. */
  readonly products: Float64Array;
}

/** The Hessian of a weighted sum of the outputs, as the operator Gᵀ·W·G: a sweep forward, W, and a sweep back. */
export class Lagrangian {
  /** The derivative of the weighted sum by each output of a curved step. */
  readonly adjoints: Float64Array;
  private readonly tape: Tape;
  /** The steps through which an adjoint can reach a curved one. */
  private readonly outerSteps: readonly Step[];
  private wholeOperator: Operator | undefined;
  /** The sizes of the variables and the stopping test both ask about the objective alone, which is often a small part. */
  private objectiveOperator: Operator | undefined;
  private isObjectiveAlone = false;
  private tangents: Float64Array = new Float64Array(0);
  private curvature: Curvature | undefined;
  /** Since the last `setLagrangian`. */
  private productCount = 0;

  constructor(tape: Tape) {
    this.tape = tape;
    this.adjoints = newReals(tape.slotCount);
    const firstCurved = tape.steps.findIndex(({ isCurved }) => isCurved);
    const readsNonlinear = (step: Step): boolean => (step instanceof MapStep ? step.inputDegree : step.degree) > AFFINE;
    this.outerSteps = tape.steps.filter((step, k) => firstCurved >= 0 && k > firstCurved && readsNonlinear(step));
  }

  /** The curvature of what lies under the `squares` is left out, where their weights are positive. */
  setLagrangian(objectiveWeight: number, y: Float64Array, squares?: Squares): void {
    const { adjoints, tape } = this;
    const { objective } = tape.graph;
    adjoints.fill(0);
    if (objective !== NO_SLOT) adjoints[objective] = objectiveWeight;
    this.isObjectiveAlone = !addMultipliers(tape.constraints, y, adjoints);
    tape.differentiate();
    for (let k = this.outerSteps.length - 1; k >= 0; k--) {
      const step = this.outerSteps[k];
      const slots = squares?.slots.get(step.start);
      if (slots) this.pullBackAround(step, slots);
      else step.pullBack(adjoints);
    }
    this.productCount = 0;
  }

  /** To follow `setLagrangian`. From then on the adjoints only weigh curvature, so their signs can be changed. */
  reflectConcaveTerms(): void {
    for (const step of this.tape.steps)
      if (step instanceof MapStep && step.isCurved) step.reflectConcave(this.adjoints);
  }

  multiply(v: Float64Array, out: Float64Array): void {
    const { terms, bilinear, steps, products } = this.operator;
    this.tape.differentiate();
    if (this.tangents.length < products.length) this.tangents = newReals(products.length);
    const { tangents } = this;
    tangents.set(v);
    for (const step of steps) step.pushForward(tangents);
    this.multiplyByCurvature(terms, tangents, products);
    for (const step of bilinear) step.addCurvatureTimes(this.adjoints, tangents, products);
    this.tape.pullBack(products, steps);
    copyHead(products, out);
  }

  /** Leaves out the products of two different paths to a variable (Becker and LeCun 1988). */
  estimateDiagonal(out: Float64Array): void {
    const { terms, steps, products } = this.operator;
    this.tape.differentiate();
    products.fill(0);
    for (const some of terms) addTermsDiagonal(some, this.adjoints, products);
    for (let k = steps.length - 1; k >= 0; k--) steps[k].pullBackSquared(products);
    copyHead(products, out);
  }

  /** out = W·tangents */
  private multiplyByCurvature(terms: readonly Terms[], tangents: Float64Array, out: Float64Array): void {
    if (this.productCount++ < PRODUCTS_BEFORE_GATHERING) {
      out.fill(0);
      for (const some of terms) addTermsTimes(some, this.adjoints, tangents, out);
      return;
    }
    this.curvature ??= new Curvature(terms);
    if (this.productCount === PRODUCTS_BEFORE_GATHERING + 1) this.curvature.refill(this.adjoints);
    this.curvature.multiply(tangents, out);
    out.fill(0, this.curvature.order);
  }

  /** A square keeps its adjoint, which weighs its own curvature, but passes none on to its residual. */
  private pullBackAround(step: Step, squares: Int32Array): void {
    const { adjoints } = this;
    const weights = this.tape.buffer;
    for (let i = 0; i < squares.length; i++) {
      weights[i] = adjoints[squares[i]];
      adjoints[squares[i]] = Math.min(0, weights[i]);
    }
    step.pullBack(adjoints);
    for (let i = 0; i < squares.length; i++) adjoints[squares[i]] = weights[i];
  }

  /** Only the whole of W is ever gathered. */
  private get operator(): Operator {
    const { tape } = this;
    if (!this.isObjectiveAlone || this.productCount >= PRODUCTS_BEFORE_GATHERING) return this.whole;
    this.objectiveOperator ??=
      countCurved(tape.objectiveSteps) < countCurved(tape.steps) ? planOperator(tape, tape.objectiveSteps) : this.whole;
    return this.objectiveOperator;
  }

  private get whole(): Operator {
    this.wholeOperator ??= planOperator(this.tape, this.tape.steps);
    return this.wholeOperator;
  }
}

function countCurved(steps: readonly Step[]): number {
  return steps.filter(({ isCurved }) => isCurved).length;
}

/** Says whether any is not zero. */
function addMultipliers(constraints: Int32Array, y: Float64Array, adjoints: Float64Array): boolean {
  let size = 0;
  for (let row = 0; row < constraints.length; row++) {
    adjoints[constraints[row]] += y[row];
    size += Math.abs(y[row]);
  }
  return size !== 0;
}

/** For the curvature of these steps. */
function planOperator(tape: Tape, weighted: readonly Step[]): Operator {
  const terms = weighted.flatMap((step) => (step instanceof ProductStep ? [] : step.terms()));
  const bilinear = bilinearSteps({ steps: weighted });
  const marks = new Uint8Array(tape.slotCount);
  for (const { left, right } of terms) for (const slots of right ? [left, right] : [left]) setAt(marks, slots, 1);
  for (const step of bilinear) step.markInputs(marks);
  const steps = tape.stepsWith(tape.markSources(marks));
  const last = steps.at(-1);
  const length = Math.max(tape.variableCount, marks.lastIndexOf(1) + 1, last ? last.start + last.size : 0);
  return { terms, bilinear, steps, products: tape.buffer.subarray(0, length) };
}

/** Fills `out` with the first entries of a buffer over the slots: those of the variables. */
export function copyHead(buffer: Float64Array, out: Float64Array): void {
  out.set(buffer.length === out.length ? buffer : buffer.subarray(0, out.length));
}
