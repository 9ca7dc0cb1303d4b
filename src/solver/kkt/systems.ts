import type { State } from '../iterate/iterate.ts';
import type { Reduction } from '../problem/reduction.ts';
import { analyseKkt, type KktPattern } from './assembly.ts';
import { KktSystem } from './system.ts';

/** Orderings and symbolic analyses live as long as their reduction, and so serve every re-solve. */
const patterns = new WeakMap<Reduction, { withHessian?: KktPattern; diagonal?: KktPattern }>();

const UNKNOWN = -1;
const CONSTANT_HESSIAN = -2;

/** The KKT systems of one solve, each made when it is first needed. */
export class Systems {
  private readonly state: State;
  private readonly threads: number;
  private readonly known: { withHessian?: KktPattern; diagonal?: KktPattern };
  private readonly made: { withHessian?: KktSystem; diagonal?: KktSystem; metric?: KktSystem } = {};

  /** What each system holds, so that it is not filled again: the Jacobian's version if that is all. */
  private readonly contents = new Map<KktSystem, number>();

  constructor(state: State, threads: number) {
    this.state = state;
    this.threads = threads;
    this.known = patterns.get(state.form.reduction) ?? {};
    patterns.set(state.form.reduction, this.known);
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

  /** A second system with a diagonal first block, for least-norm steps. */
  get metric(): KktSystem {
    this.made.metric ??= this.create(this.diagonalPattern);
    return this.made.metric;
  }

  get hessianPattern(): KktPattern {
    const { form, point, y } = this.state;
    if (this.known.withHessian) return this.known.withHessian;
    const { lower, upper } = form.bounds;
    const phase = form.clock.enter('setup');
    form.weigh(point, 1, y);
    this.known.withHessian = analyseKkt({
      jacobian: form.jacobian,
      variableCount: form.variableCount,
      hessian: { lifted: form.instance.evaluator.hessian(), places: form.reduction.places },
      hasDiagonal: (variable) => lower[variable] > -Infinity || upper[variable] < Infinity,
    });
    form.clock.enter(phase);
    return this.known.withHessian;
  }

  get diagonalPattern(): KktPattern {
    const { jacobian, variableCount, clock } = this.state.form;
    if (this.known.diagonal) return this.known.diagonal;
    const phase = clock.enter('setup');
    this.known.diagonal = analyseKkt({ jacobian, variableCount });
    clock.enter(phase);
    return this.known.diagonal;
  }

  /** The system with the Hessian of objectiveShare·f + yᵀr at the current point, or with none where that is not finite. */
  loadHessian(objectiveShare: number, y: Float64Array): KktSystem {
    const { form, point } = this.state;
    const system = this.withHessian;
    const content = form.instance.evaluator.hasConstantHessian && objectiveShare === 1 ? CONSTANT_HESSIAN : UNKNOWN;
    if (content === CONSTANT_HESSIAN && this.contents.get(system) === content) return system;
    form.weigh(point, objectiveShare, y);
    if (!system.assemble(form.hessian())) system.assemble();
    this.contents.set(system, content);
    return system;
  }

  /** Gives a system the current Jacobian and no Hessian. */
  loadJacobian(system: KktSystem): KktSystem {
    const { jacobianVersion } = this.state.form;
    if (this.contents.get(system) !== jacobianVersion) system.assemble();
    this.contents.set(system, jacobianVersion);
    return system;
  }

  dispose(): void {
    for (const system of Object.values(this.made)) system.dispose();
  }

  private create(pattern: KktPattern): KktSystem {
    const { jacobian, clock } = this.state.form;
    return new KktSystem(pattern, jacobian, clock, this.threads);
  }
}
