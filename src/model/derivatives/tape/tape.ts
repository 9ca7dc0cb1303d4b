import { expectArrays, mirrored, newBytes, newReals } from '../../../linalg/arena.ts';
import { type Graph, NO_SLOT, type Stage, slotCount, stageOf } from '../../graph/graph.ts';
import { LinearStep } from './linear-step.ts';
import { MapStep } from './map-step.ts';
import { ProductStep } from './product-step.ts';
import { AFFINE, PASSIVE, type Step } from './step.ts';

/** About what the arrays of an evaluator and of its solve take, for each of these in the graph. */
const BYTES_PER_VARIABLE_OR_ROW = 500;
const BYTES_PER_SLOT = 100;
const BYTES_PER_TERM = 50;

/** A graph at one point: the value of every slot, and on demand the derivatives of each step by its own inputs. */
export class Tape {
  readonly graph: Graph;
  readonly variableCount: number;
  readonly slotCount: number;
  readonly values: Float64Array;
  readonly degrees: Uint8Array;
  /** The slot of each constraint. */
  readonly constraints: Int32Array;
  readonly allSteps: readonly Step[];
  /** The steps that depend on variables. */
  readonly steps: readonly Step[];
  /** Counts the changes of the parameters: what is constant need be found only once for each. */
  epoch = 0;
  private isDifferentiated = false;
  private knownObjectiveSteps: readonly Step[] | undefined;
  private sweepBuffer: Float64Array | undefined;
  private zeros: Float64Array = new Float64Array(0);

  constructor(graph: Graph) {
    this.graph = graph;
    this.variableCount = graph.variableCount;
    this.slotCount = slotCount(graph);
    expectArrays(expectedBytes(graph));
    this.values = newReals(this.slotCount);
    this.degrees = newBytes(this.slotCount).fill(AFFINE, 0, graph.variableCount);
    this.constraints = mirrored(graph.constraints);
    this.allSteps = graph.stages.map((stage) => this.createStep(stage));
    this.steps = this.allSteps.filter(({ degree }) => degree !== PASSIVE);
  }

  /** The steps through which the objective has derivatives. */
  get objectiveSteps(): readonly Step[] {
    const { objective } = this.graph;
    this.knownObjectiveSteps ??= objective === NO_SLOT ? [] : this.stepsWith(this.sourcesOf([objective]));
    return this.knownObjectiveSteps;
  }

  setParameters(parameters: Float64Array): void {
    if (this.epoch > 0 && parameters.every((value, k) => Object.is(value, this.values[this.variableCount + k]))) return;
    this.values.set(parameters, this.variableCount);
    // A constant, or a constraint's side, may share its stage with values that read variables.
    for (const step of this.allSteps) if (this.graph.sides || hasOutput(step, this.degrees, PASSIVE)) step.evaluate();
    this.epoch++;
    this.isDifferentiated = false;
  }

  moveTo(x: Float64Array, afterStep?: (step: Step) => void): void {
    if (this.epoch === 0) this.setParameters(new Float64Array(this.graph.parameterCount));
    this.values.set(x);
    for (const step of this.steps) {
      step.evaluate();
      afterStep?.(step);
    }
    this.isDifferentiated = false;
  }

  /** Evaluates and differentiates only these steps at x. The tape is whole again once they have been moved back. */
  moveSteps(steps: readonly Step[], x: Float64Array): void {
    this.differentiate();
    this.values.set(x);
    for (const step of steps) {
      step.evaluate();
      step.differentiate();
    }
  }

  differentiate(): void {
    if (this.isDifferentiated) return;
    for (const step of this.steps) step.differentiate();
    this.isDifferentiated = true;
  }

  /** An entry for each slot. All derivatives share it, so each keeps nothing in it from one call to the next. */
  get buffer(): Float64Array {
    this.sweepBuffer ??= newReals(this.slotCount);
    return this.sweepBuffer;
  }

  /** That buffer, as zeros for one sweep. */
  clearBuffer(): Float64Array {
    return this.buffer.fill(0);
  }

  /** At least so many zeros, in which to add up a sparse row. Whoever writes to them leaves them zeros again. */
  denseRow(length: number): Float64Array {
    if (this.zeros.length < length) this.zeros = newReals(length);
    return this.zeros;
  }

  pushForward(tangents: Float64Array): void {
    this.differentiate();
    for (const step of this.steps) step.pushForward(tangents);
  }

  pullBack(adjoints: Float64Array, steps: readonly Step[] = this.steps): void {
    this.differentiate();
    for (let k = steps.length - 1; k >= 0; k--) steps[k].pullBack(adjoints);
  }

  /** The gradient of one slot, in the first entries of the sweep buffer. */
  gradientOf(slot: number, steps: readonly Step[] = this.steps): Float64Array {
    const adjoints = this.clearBuffer();
    adjoints[slot] = 1;
    this.pullBack(adjoints, steps);
    return adjoints;
  }

  /** Blank marks that reach to the end of this slot's stage, which is far enough for all of its sources. */
  marksThrough(slot: number): Uint8Array {
    const stage = stageOf(this.graph, slot);
    return new Uint8Array(stage ? stage.start + stage.size : slot + 1);
  }

  /** Extends the marks to every slot by which a marked one has a derivative. */
  markSources(marks: Uint8Array): Uint8Array {
    for (const step of this.steps.toReversed()) if (isAnyMarked(step, marks)) step.markSources(marks);
    return marks;
  }

  /** Marks for the given slots, and for all by which they have derivatives. */
  sourcesOf(slots: ArrayLike<number>): Uint8Array {
    const marks = new Uint8Array(this.slotCount);
    for (let i = 0; i < slots.length; i++) marks[slots[i]] = 1;
    return this.markSources(marks);
  }

  stepsWith(marks: Uint8Array): Step[] {
    return this.steps.filter((step) => isAnyMarked(step, marks));
  }

  private createStep(stage: Stage): Step {
    if (stage.kind === 'map') return new MapStep(stage, this.values, this.degrees);
    if (stage.kind === 'product') return new ProductStep(stage, this.values, this.degrees);
    return new LinearStep(stage, this.values, this.degrees);
  }
}

function expectedBytes(graph: Graph): number {
  const terms = graph.stages.reduce((count, stage) => count + (stage.kind === 'linear' ? stage.columns.length : 0), 0);
  const size = graph.variableCount + graph.constraints.length;
  return BYTES_PER_VARIABLE_OR_ROW * size + BYTES_PER_SLOT * slotCount(graph) + BYTES_PER_TERM * terms;
}

/** Whether a table by slot has this entry for some output of the step. */
function hasOutput({ start, size }: Step, table: Uint8Array, entry: number): boolean {
  return table.subarray(start, start + size).includes(entry);
}

function isAnyMarked(step: Step, marks: Uint8Array): boolean {
  return hasOutput(step, marks, 1);
}

/** Whether each of these slots is a variable, or else depends on none. */
export function readsOnlyVariables({ variableCount, degrees }: Tape, slots: Int32Array): boolean {
  for (let k = 0; k < slots.length; k++) if (slots[k] >= variableCount && degrees[slots[k]] !== PASSIVE) return false;
  return true;
}

/** The dense products with variables on both sides. */
export function bilinearSteps({ steps }: Pick<Tape, 'steps'>): ProductStep[] {
  return steps.filter((step): step is ProductStep => step instanceof ProductStep && step.isCurved);
}

/** The number of edges that would stand for the dense products among the marked slots. */
export function productEdgeCount(tape: Tape, marks: Uint8Array): number {
  let count = 0;
  for (const step of tape.steps) if (step instanceof ProductStep && isAnyMarked(step, marks)) count += step.edgeCount;
  return count;
}
