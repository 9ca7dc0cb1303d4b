import { NO_SLOT } from '../graph.ts';
import { Curvature } from './curvature.ts';
import { ProductStep } from './product-step.ts';
import type { Step } from './step.ts';
import { isAnyMarked, type Tape } from './tape.ts';

/** What H·v needs beyond the curvature. */
interface Sweeps {
  /** The steps that lead into a curved one; no other takes part. */
  readonly steps: readonly Step[];
  readonly tangents: Float64Array;
  readonly products: Float64Array;
}

/** The Hessian of a weighted sum of the outputs, as the operator Gᵀ·W·G: a sweep forward, W, and a sweep back. */
export class Lagrangian {
  /** The derivative of the weighted sum by each output of a curved step. */
  readonly adjoints: Float64Array;
  /** Products with variables on both sides. Their second derivatives stay dense products, outside `curvature`. */
  readonly bilinearSteps: readonly ProductStep[];
  readonly curvature: Curvature;
  private readonly tape: Tape;
  private readonly firstCurved: number;
  private isCurvatureCurrent = false;
  private sweeps: Sweeps | undefined;

  constructor(tape: Tape) {
    this.tape = tape;
    this.adjoints = new Float64Array(tape.slotCount);
    this.firstCurved = tape.steps.findIndex(({ isCurved }) => isCurved);
    this.bilinearSteps = tape.steps.filter((step): step is ProductStep => step instanceof ProductStep && step.isCurved);
    const terms = tape.steps.flatMap((step) => (step instanceof ProductStep ? [] : step.terms()));
    this.curvature = new Curvature(terms, tape.slotCount);
  }

  weigh(objectiveWeight: number, y: Float64Array): void {
    if (this.firstCurved < 0) return;
    const { adjoints, tape } = this;
    const { objective, constraints } = tape.graph;
    adjoints.fill(0);
    if (objective !== NO_SLOT) adjoints[objective] = objectiveWeight;
    for (let row = 0; row < constraints.length; row++) adjoints[constraints[row]] += y[row];
    tape.pullBack(adjoints, this.firstCurved);
    this.isCurvatureCurrent = false;
  }

  refillCurvature(): void {
    if (!this.isCurvatureCurrent) this.curvature.refill(this.adjoints);
    this.isCurvatureCurrent = true;
  }

  /** Marks the slots that a curved step reads, and all by which they have derivatives. */
  markInnerSlots(): Uint8Array {
    const marks = this.curvature.mark(new Uint8Array(this.tape.slotCount));
    for (const step of this.bilinearSteps) step.markInputs(marks);
    return this.tape.markSources(marks);
  }

  multiply(v: Float64Array, out: Float64Array): void {
    const { curvature } = this;
    const { steps, tangents, products } = this.prepareSweeps();
    tangents.set(v);
    for (const step of steps) step.pushForward(tangents);
    curvature.multiply(tangents, products);
    products.fill(0, curvature.order);
    for (const step of this.bilinearSteps) step.addCurvatureTimes(this.adjoints, tangents, products);
    for (let k = steps.length - 1; k >= 0; k--) steps[k].pullBack(products);
    copyHead(products, out);
  }

  /** Leaves out the products of two different paths to a variable (Becker and LeCun 1988). */
  estimateDiagonal(out: Float64Array): void {
    const { steps, products } = this.prepareSweeps();
    this.curvature.addDiagonal(products.fill(0));
    for (let k = steps.length - 1; k >= 0; k--) steps[k].pullBackSquared(products);
    copyHead(products, out);
  }

  private prepareSweeps(): Sweeps {
    this.refillCurvature();
    this.sweeps ??= this.planSweeps();
    return this.sweeps;
  }

  private planSweeps(): Sweeps {
    const marks = this.markInnerSlots();
    const steps = this.tape.steps.filter((step) => isAnyMarked(step, marks));
    // The buffers reach as far as any of these steps reads or writes.
    const last = steps.at(-1);
    const length = Math.max(this.tape.variableCount, marks.lastIndexOf(1) + 1, last ? last.start + last.size : 0);
    return { steps, tangents: new Float64Array(length), products: new Float64Array(length) };
  }
}

/** Fills `out` with the first entries of a buffer over the slots: those of the variables. */
export function copyHead(buffer: Float64Array, out: Float64Array): void {
  if (buffer.length === out.length) out.set(buffer);
  else for (let i = 0; i < out.length; i++) out[i] = buffer[i];
}
