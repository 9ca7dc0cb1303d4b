/** From a graph to an evaluator. Each derivative is set up only when it is first asked for. */

import { LimitError } from '../errors.ts';
import type { CsrMatrix, CsrPattern } from '../linalg/csr.ts';
import { GeneralisedGaussNewton } from './derivatives/hessian/gauss-newton.ts';
import { SparseHessian } from './derivatives/hessian/hessian.ts';
import { copyHead, Lagrangian } from './derivatives/hessian/lagrangian.ts';
import { TapeRemainder } from './derivatives/hessian/remainder.ts';
import { findKink, findNonFinite } from './derivatives/incidents.ts';
import { createJacobian, type Jacobian } from './derivatives/jacobian/jacobian.ts';
import { findSquares, type Squares } from './derivatives/tape/squares.ts';
import { AFFINE, highestDegree, PASSIVE, QUADRATIC, type Step } from './derivatives/tape/step.ts';
import { Tape } from './derivatives/tape/tape.ts';
import type { Evaluator, HessianCost, HessianKind, Incident, LiftedHessian, Remainder } from './evaluator.ts';
import { type Graph, NO_SLOT } from './graph/graph.ts';
import { markNeeded } from './graph/prune.ts';
import type { Layout, Problem } from './problem.ts';

/** `constraintNames` serves messages only. */
export function compileGraph(graph: Graph, constraintNames?: Layout): GraphEvaluator {
  return new GraphEvaluator(graph, constraintNames);
}

const idleEvaluators = new WeakMap<Problem['functions'], Evaluator>();

/** The evaluator that the problem last gave back, with its patterns; a new one while that is in use. */
export function acquireEvaluator({ functions, constraints }: Problem): Evaluator {
  const idle = idleEvaluators.get(functions);
  idleEvaluators.delete(functions);
  return (
    idle ?? (functions.kind === 'graph' ? compileGraph(functions.graph, constraints) : functions.createEvaluator())
  );
}

/** An evaluator of callbacks is not kept, as it may have learnt from the points of its solve. */
export function releaseEvaluator({ functions }: Problem, evaluator: Evaluator): void {
  if (functions.kind === 'graph') idleEvaluators.set(functions, evaluator);
}

export class GraphEvaluator implements Evaluator {
  readonly variableCount: number;
  readonly constraintCount: number;
  readonly hasConstantJacobian: boolean;
  readonly hasConstantHessian: boolean;
  readonly hasQuadraticObjective: boolean;
  readonly hasConstantGradient: boolean;
  readonly derivativeError: number = 0;
  /** Who chose the current point. Every move clears it, so a user that shares the evaluator can tell. */
  owner: object | undefined;

  private readonly graph: Graph;
  private readonly constraintNames: Layout | undefined;
  private readonly tape: Tape;
  /** The steps that the objective's value needs. */
  private objectiveValueSteps: readonly Step[] | undefined;
  private knownSquares: Squares | undefined;
  private knownRemainder: Remainder | undefined;
  private knownJacobian: Jacobian | undefined;
  private knownLagrangian: Lagrangian | undefined;
  /** Null once it is known to be too large. */
  private knownHessian: SparseHessian | null | undefined;
  private objectiveWeight = Number.NaN;
  /** Holds while the Hessian is constant and neither the objective's weight nor a parameter has changed. */
  private lastHessian: LiftedHessian | undefined;

  constructor(graph: Graph, constraintNames: Layout | undefined) {
    this.graph = graph;
    this.constraintNames = constraintNames;
    this.variableCount = graph.variableCount;
    this.constraintCount = graph.constraints.length;
    this.tape = new Tape(graph);
    const { degrees } = this.tape;
    this.hasConstantJacobian = highestDegree(graph.constraints, degrees) <= AFFINE;
    const objectiveDegree = graph.objective === NO_SLOT ? PASSIVE : degrees[graph.objective];
    this.hasConstantGradient = objectiveDegree <= AFFINE;
    this.hasQuadraticObjective = objectiveDegree <= QUADRATIC;
    this.hasConstantHessian = this.hasConstantJacobian && this.hasQuadraticObjective;
  }

  setParameters(values: Float64Array, constraintLower?: Float64Array, constraintUpper?: Float64Array): void {
    const { tape } = this;
    const { sides } = this.graph;
    tape.setParameters(values);
    // Each solve starts afresh, so that its rounding does not depend on those before it.
    this.objectiveWeight = Number.NaN;
    this.owner = undefined;
    if (!(sides && constraintLower && constraintUpper)) return;
    for (let row = 0; row < this.constraintCount; row++) {
      if (sides.lower[row] !== NO_SLOT) constraintLower[row] = tape.values[sides.lower[row]];
      if (sides.upper[row] !== NO_SLOT) constraintUpper[row] = tape.values[sides.upper[row]];
    }
  }

  get squares(): Squares {
    this.knownSquares ??= findSquares(this.tape);
    return this.knownSquares;
  }

  get remainder(): Remainder {
    this.knownRemainder ??= new TapeRemainder(this.tape, this.squares, this.lagrangian().adjoints);
    return this.knownRemainder;
  }

  createGaussNewton(): GeneralisedGaussNewton {
    return new GeneralisedGaussNewton(this.tape, this.squares);
  }

  isAffine(row: number): boolean {
    return this.tape.degrees[this.tape.constraints[row]] <= AFFINE;
  }

  setBounds(): void {}

  setSizes(): void {}

  moveTo(x: Float64Array, constraints: Float64Array): number {
    const { objective } = this.graph;
    const { values, constraints: slots } = this.tape;
    this.tape.moveTo(x);
    this.owner = undefined;
    for (let row = 0; row < slots.length; row++) constraints[row] = values[slots[row]];
    return objective === NO_SLOT ? 0 : values[objective];
  }

  moveObjectiveTo(x: Float64Array): void {
    const { tape } = this;
    const { stages, objective } = this.graph;
    this.objectiveValueSteps ??= tape.stepsWith(markNeeded(stages, tape.slotCount, Int32Array.of(objective)));
    tape.moveSteps(this.objectiveValueSteps, x);
    this.owner = undefined;
  }

  gradient(out: Float64Array): void {
    const { tape } = this;
    const { objective } = this.graph;
    if (objective === NO_SLOT) out.fill(0);
    else copyHead(tape.gradientOf(objective, tape.objectiveSteps), out);
  }

  jacobian(): CsrMatrix {
    return this.sparseJacobian.refill();
  }

  /** It needs no point. */
  get jacobianPattern(): CsrPattern {
    return this.sparseJacobian.matrix;
  }

  /** out = J·v, with no matrix formed. */
  jacobianTimes(v: Float64Array, out: Float64Array): void {
    const { constraints } = this.tape;
    const tangents = this.tape.clearBuffer();
    tangents.set(v);
    this.tape.pushForward(tangents);
    for (let row = 0; row < constraints.length; row++) out[row] = tangents[constraints[row]];
  }

  /** out = Jᵀ·y, with no matrix formed. */
  jacobianTransposeTimes(y: Float64Array, out: Float64Array): void {
    const { constraints } = this.tape;
    const adjoints = this.tape.clearBuffer();
    for (let row = 0; row < constraints.length; row++) adjoints[constraints[row]] += y[row];
    this.tape.pullBack(adjoints);
    copyHead(adjoints, out);
  }

  setLagrangian(objectiveWeight: number, y: Float64Array, kind: HessianKind = 'exact'): void {
    if (this.hasConstantHessian && objectiveWeight === this.objectiveWeight) return;
    this.lagrangian().setLagrangian(objectiveWeight, y, kind === 'gauss-newton' ? this.squares : undefined);
    if (kind === 'reflected') this.lagrangian().reflectConcaveTerms();
    this.objectiveWeight = objectiveWeight;
    this.lastHessian = undefined;
  }

  hessianTimes(v: Float64Array, out: Float64Array): void {
    this.lagrangian().multiply(v, out);
  }

  hessianDiagonal(out: Float64Array): void {
    this.lagrangian().estimateDiagonal(out);
  }

  hessianCost(): HessianCost {
    return this.sparseHessian()?.cost() ?? { entries: Infinity, flops: Infinity };
  }

  hessian(): LiftedHessian {
    const hessian = this.sparseHessian();
    if (!hessian) throw new LimitError("the Hessian is too dense to assemble: use the method 'trust-region' or 'auto'");
    this.lastHessian ??= hessian.refill(this.lagrangian().adjoints);
    return this.lastHessian;
  }

  findNonFinite(): Incident | undefined {
    return findNonFinite(this.tape);
  }

  findKink(other: Float64Array): Incident | undefined {
    return findKink(this.tape, other);
  }

  private get sparseJacobian(): Jacobian {
    this.knownJacobian ??= createJacobian(this.tape, this.constraintNames);
    return this.knownJacobian;
  }

  private lagrangian(): Lagrangian {
    this.knownLagrangian ??= new Lagrangian(this.tape);
    return this.knownLagrangian;
  }

  private sparseHessian(): SparseHessian | null {
    if (this.knownHessian === undefined) this.knownHessian = SparseHessian.create(this.tape) ?? null;
    return this.knownHessian;
  }
}
