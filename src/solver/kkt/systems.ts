import { setAt } from '../../model/graph/index-loops.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Point } from '../problem/point.ts';
import type { Reduction } from '../problem/reduction.ts';
import type { StandardForm } from '../problem/standard-form.ts';
import { analyseKkt, type KktBlocks, type KktPattern } from './assembly.ts';
import { KktSystem } from './system.ts';

/** Orderings and symbolic analyses live as long as their reduction, and so serve every re-solve. */
const patterns = new WeakMap<Reduction, { withHessian?: KktPattern; diagonal?: KktPattern }>();

const UNKNOWN = -1;
const CONSTANT_HESSIAN = -2;
/**
 * Near the solution of a degenerate quadratic programme, many pivots are as small as μ. They do little harm there (Wright
 * 1997), and delaying them would multiply the factor's size. An inaccurate solve still raises the threshold.
 */
const QUADRATIC_PIVOT_THRESHOLD = 1e-10;

/** The KKT systems of one solve, each made when it is first needed. */
export class KktSystems {
  private readonly form: StandardForm;
  private readonly iterate: Iterate;
  private readonly threads: number;
  private readonly known: { withHessian?: KktPattern; diagonal?: KktPattern };
  private readonly made: { withHessian?: KktSystem; diagonal?: KktSystem; leastNorm?: KktSystem } = {};

  /** What each system holds, so that it is not filled again: the Jacobian's version if that is all. */
  private readonly contents = new Map<KktSystem, number>();

  /** The iterate is only read, for a point at which the Hessian can show its pattern. */
  constructor(iterate: Iterate, threads: number) {
    this.form = iterate.form;
    this.iterate = iterate;
    this.threads = threads;
    this.known = patterns.get(this.form.reduction) ?? {};
    patterns.set(this.form.reduction, this.known);
  }

  /** With the Hessian of the Lagrangian in its first block. */
  get withHessian(): KktSystem {
    this.made.withHessian ??= this.create(this.hessianPattern);
    return this.made.withHessian;
  }

  /** With a diagonal first block. */
  get diagonal(): KktSystem {
    this.made.diagonal ??= this.create(this.diagonalPattern);
    return this.made.diagonal;
  }

  /** A second system with a diagonal first block, as a trust-region step needs both factors at once. */
  get leastNorm(): KktSystem {
    this.made.leastNorm ??= this.create(this.diagonalPattern);
    return this.made.leastNorm;
  }

  get hessianPattern(): KktPattern {
    if (this.known.withHessian) return this.known.withHessian;
    const { form, point, y } = this.iterate;
    const phase = form.clock.enter('setup');
    form.clock.checkSetUp();
    form.setLagrangian(point, 1, y);
    const isBounded = new Uint8Array(form.size);
    setAt(isBounded, form.bounds.places, 1);
    const blocks: KktBlocks = {
      jacobian: form.jacobian,
      variableCount: form.variableCount,
      hessian: { lifted: form.instance.stepModel.hessian(), places: form.reduction.places },
      isBounded,
    };
    this.known.withHessian = analyseKkt(blocks, () => form.clock.checkSetUp());
    form.clock.enter(phase);
    return this.known.withHessian;
  }

  get diagonalPattern(): KktPattern {
    if (this.known.diagonal) return this.known.diagonal;
    const { jacobian, variableCount, clock } = this.form;
    const phase = clock.enter('setup');
    this.known.diagonal = analyseKkt({ jacobian, variableCount }, () => clock.checkSetUp(), this.known.withHessian);
    clock.enter(phase);
    return this.known.diagonal;
  }

  /** The system with the Hessian of objectiveShare·f + yᵀr at the point, or with none where that is not finite. */
  loadHessian(point: Point, objectiveShare: number, y: Float64Array): KktSystem {
    const { form } = this;
    const system = this.withHessian;
    const content = form.instance.stepModel.hasConstantHessian && objectiveShare === 1 ? CONSTANT_HESSIAN : UNKNOWN;
    if (content === CONSTANT_HESSIAN && this.contents.get(system) === content) return system;
    form.setLagrangian(point, objectiveShare, y);
    if (!system.assemble(form.hessian(), form.sizes)) system.assemble();
    this.contents.set(system, content);
    return system;
  }

  /** Gives a system the current Jacobian and no Hessian. */
  loadJacobian(system: KktSystem): KktSystem {
    const { jacobianVersion } = this.form;
    if (this.contents.get(system) !== jacobianVersion) system.assemble();
    this.contents.set(system, jacobianVersion);
    return system;
  }

  /** To be called when the form has been scaled again. */
  forgetContents(): void {
    this.contents.clear();
  }

  dispose(): void {
    for (const system of Object.values(this.made)) system.dispose();
  }

  private create(pattern: KktPattern): KktSystem {
    const { jacobian, clock, instance } = this.form;
    const threshold = instance.stepModel.hasConstantHessian ? QUADRATIC_PIVOT_THRESHOLD : undefined;
    return new KktSystem(pattern, jacobian, clock, { threads: this.threads, threshold });
  }
}
