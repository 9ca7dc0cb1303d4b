import { mirrored, newInts, newReals } from '../../../linalg/arena.ts';
import type { InputKind } from '../../formulas/differentiate.ts';
import { type Kernel, kernelFor } from '../../formulas/kernel.ts';
import type { Frame } from '../../formulas/program.ts';
import type { Formula } from '../../graph/formula.ts';
import type { MapStage, Operand } from '../../graph/graph.ts';
import { countInto, spreadInto } from '../../graph/index-loops.ts';
import { type Edges, GENERAL, highestDegree, PASSIVE, SparseStep, type Step, type Terms } from './step.ts';

/** A map stage with its kernel, and room for the derivatives of each element, which is taken on first use. */
export class MapStep extends SparseStep implements Step {
  readonly stage: MapStage;
  readonly degree: number;
  /** The highest degree of the slots that it reads. */
  readonly inputDegree: number;
  readonly isCurved: boolean;
  private readonly kernel: Kernel;
  private readonly slots: Float64Array;
  private knownInputs: readonly Operand[] | undefined;
  private knownEdges: Edges | undefined;
  private knownFrame: Frame | undefined;

  /** Sets the degrees of the stage's outputs. */
  constructor(stage: MapStage, slots: Float64Array, degrees: Uint8Array) {
    const { start, size, inputs, formula } = stage;
    const inputDegrees = degreesOfInputs(stage, degrees);
    const kinds = inputs.map((input, index): InputKind => {
      if (input instanceof Float64Array) return 'data';
      return inputDegrees[index] === PASSIVE ? 'passive' : 'active';
    });
    const kernel = kernelFor(formula, kinds);
    super(start, size);
    this.stage = stage;
    this.kernel = kernel;
    this.degree = degreesOfSteps(formula, inputDegrees)[formula.length - 1];
    this.inputDegree = inputDegrees.reduce((a, b) => Math.max(a, b), PASSIVE);
    this.isCurved = kernel.pairs.length > 0;
    this.slots = slots;
    for (let index = 0; index < inputs.length; index++) {
      if (kinds[index] === 'active') passOnDegree(inputs[index] as Int32Array, degrees, start, this.degree);
    }
  }

  /** For each of an element's edges, the slots that it reads. */
  get edgeSources(): readonly Int32Array[] {
    return this.kernel.edgeInputs.map((index) => this.inputs[index] as Int32Array);
  }

  evaluate(): void {
    this.kernel.value.run(this.frame);
  }

  differentiate(): void {
    if (this.kernel.edgeInputs.length > 0) this.kernel.derivatives.run(this.frame);
  }

  edges(): Edges {
    this.knownEdges ??= layOutEdges(this.size, this.edgeSources);
    return this.knownEdges;
  }

  /** Changes the sign of each adjoint that gives the Hessian of its element a negative trace. */
  reflectConcave(adjoints: Float64Array): void {
    const { start, size } = this;
    const { pairs } = this.kernel;
    const { store } = this.frame;
    for (let i = 0; i < size; i++) {
      let trace = 0;
      for (let pair = 0; pair < pairs.length; pair++) {
        const { row, column, constant, place } = pairs[pair];
        if (row === column) trace += constant ?? store[place * size + i];
      }
      if (trace * adjoints[start + i] < 0) adjoints[start + i] *= -1;
    }
  }

  terms(): readonly Terms[] {
    const inputs = this.inputs as readonly Int32Array[];
    return this.kernel.pairs.map(({ row, column, constant, place }) => ({
      start: this.start,
      perOutput: 1,
      left: inputs[row],
      right: row === column ? undefined : inputs[column],
      values: constant === undefined ? this.frame.store : Float64Array.of(constant),
      offset: place * this.size,
      stride: constant === undefined ? 1 : 0,
    }));
  }

  private get inputs(): readonly Operand[] {
    this.knownInputs ??= this.stage.inputs.map((input) => mirrored(input));
    return this.knownInputs;
  }

  private get frame(): Frame {
    const { size, slots, start } = this;
    this.knownFrame ??= {
      size,
      inputs: this.inputs,
      slots,
      start,
      store: newReals(size * this.kernel.storeColumns),
      edges: this.edges().weights,
    };
    return this.knownFrame;
  }
}

/** Gives the degree to each output whose input depends on variables. */
function passOnDegree(input: Int32Array, degrees: Uint8Array, start: number, degree: number): void {
  for (let i = 0; i < input.length; i++) if (degrees[input[i]] !== PASSIVE) degrees[start + i] = degree;
}

function layOutEdges(size: number, edgeSources: readonly Int32Array[]): Edges {
  const count = edgeSources.length;
  const rowStarts = newInts(size + 1);
  countInto(rowStarts, 0, size + 1, 0, count);
  const weights = newReals(size * count);
  if (count === 1) return { rowStarts, sources: edgeSources[0], weights };
  const sources = newInts(size * count);
  for (let edge = 0; edge < count; edge++) spreadInto(sources, edge, count, edgeSources[edge]);
  return { rowStarts, sources, weights };
}

export function degreesOfInputs({ inputs }: MapStage, degrees: Uint8Array): number[] {
  return inputs.map((input) => (input instanceof Int32Array ? highestDegree(input, degrees) : PASSIVE));
}

export function degreesOfSteps(formula: Formula, inputDegrees: readonly number[]): number[] {
  const degrees: number[] = [];
  for (const step of formula) {
    let degree = PASSIVE;
    if (step.op === 'input') degree = inputDegrees[step.index];
    else if (step.op === 'select') {
      degree = degrees[step.a] === PASSIVE ? Math.max(degrees[step.b], degrees[step.c]) : GENERAL;
    } else if (step.op !== 'constant') {
      const a = degrees[step.a];
      const b = 'b' in step ? degrees[step.b] : PASSIVE;
      const exponent = step.op === 'pow' ? formula[step.b] : undefined;
      const power = exponent?.op === 'constant' ? exponent.value : undefined;
      if (step.op === 'add' || step.op === 'subtract' || step.op === 'negate' || power === 1) degree = Math.max(a, b);
      else if (step.op === 'multiply') degree = a + b;
      else if (step.op === 'square' || power === 2) degree = 2 * a;
      else if (step.op === 'divide' && b === PASSIVE) degree = a;
      else if (a + b !== PASSIVE) degree = GENERAL;
    }
    degrees.push(Math.min(degree, GENERAL));
  }
  return degrees;
}
