import { newReals } from '../../../linalg/arena.ts';
import { MapStep } from '../tape/map-step.ts';
import type { ProductStep } from '../tape/product-step.ts';
import type { Squares } from '../tape/squares.ts';
import type { Terms } from '../tape/step.ts';
import { bilinearSteps, type Tape } from '../tape/tape.ts';
import { copyHead, Lagrangian } from './lagrangian.ts';
import { addTermsTimes } from './term-products.ts';

/**
 * The generalised Gauss–Newton matrix G of a network's loss (Schraudolph 2002). It keeps the curvature of the loss by
 * the network's outputs, and treats the network itself as linear. So it has no negative curvature where that loss is
 * convex, as squared error and cross-entropy are. The network is all that leads into a layer or a squared residual.
 */
export class GeneralisedGaussNewton {
  private readonly tape: Tape;
  private readonly squares: Squares;
  private readonly lagrangian: Lagrangian;
  private readonly isInNetwork: Uint8Array;
  private readonly terms: readonly Terms[];
  private readonly dotProducts: readonly ProductStep[];
  private readonly noMultipliers: Float64Array;
  private readonly tangents: Float64Array;

  constructor(tape: Tape, squares: Squares) {
    const marks = new Uint8Array(tape.slotCount);
    const products = bilinearSteps(tape);
    for (const { start, size } of products) if (size > 1) marks.fill(1, start, start + size);
    this.tape = tape;
    this.squares = squares;
    this.lagrangian = new Lagrangian(tape);
    this.isInNetwork = tape.markSources(marks);
    this.terms = tape.steps.flatMap((step) =>
      step instanceof MapStep && marks.subarray(step.start, step.start + step.size).includes(0) ? step.terms() : [],
    );
    this.dotProducts = products.filter(({ start }) => marks[start] === 0);
    this.noMultipliers = newReals(tape.graph.constraints.length);
    this.tangents = newReals(tape.slotCount);
  }

  /** To be called after each move of the evaluator. */
  update(objectiveWeight: number): void {
    const { lagrangian, isInNetwork } = this;
    const { adjoints } = lagrangian;
    lagrangian.setLagrangian(objectiveWeight, this.noMultipliers, this.squares);
    for (let slot = 0; slot < adjoints.length; slot++) if (isInNetwork[slot]) adjoints[slot] = 0;
  }

  /** out = (G + Jᵀ·diag(rowWeights)·J)·v, in one sweep forward and one back. */
  multiply(v: Float64Array, rowWeights: Float64Array, out: Float64Array): void {
    const { tape, tangents } = this;
    const { adjoints } = this.lagrangian;
    const { constraints } = tape.graph;
    const products = tape.clearBuffer();
    tangents.set(v);
    tape.pushForward(tangents);
    for (const terms of this.terms) addTermsTimes(terms, adjoints, tangents, products);
    for (const step of this.dotProducts) step.addCurvatureTimes(adjoints, tangents, products);
    for (let row = 0; row < constraints.length; row++)
      if (rowWeights[row] !== 0) products[constraints[row]] += rowWeights[row] * tangents[constraints[row]];
    tape.pullBack(products);
    copyHead(products, out);
  }
}
