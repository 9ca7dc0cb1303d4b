import type { Remainder } from '../../evaluator.ts';
import { type MapStage, type ProductStage, stageOf } from '../../graph/graph.ts';
import type { Squares } from '../tape/squares.ts';
import type { Tape } from '../tape/tape.ts';
import { copyHead } from './lagrangian.ts';

export class TapeRemainder implements Remainder {
  private readonly tape: Tape;
  private readonly weights: Float64Array;
  /** The slot of each residual, and of its square. */
  private readonly residuals: Int32Array;
  private readonly squares: Int32Array;
  private readonly values: Float64Array;

  /** `weights` holds the adjoints of the Lagrangian. */
  constructor(tape: Tape, { slots }: Squares, weights: Float64Array) {
    const residuals: number[] = [];
    const squares: number[] = [];
    for (const [start, listed] of slots) {
      const stage = stageOf(tape.graph, start) as MapStage | ProductStage;
      const [read, width] =
        stage.kind === 'product'
          ? [stage.left, stage.inner]
          : [stage.inputs.find((input) => input instanceof Int32Array) as Int32Array, 1];
      for (const slot of listed) {
        for (let k = 0; k < width; k++) {
          residuals.push(read[(slot - start) * width + k]);
          squares.push(slot);
        }
      }
    }
    this.tape = tape;
    this.weights = weights;
    this.residuals = Int32Array.from(residuals);
    this.squares = Int32Array.from(squares);
    this.values = new Float64Array(residuals.length);
  }

  note(): void {
    for (let i = 0; i < this.values.length; i++) this.values[i] = this.tape.values[this.residuals[i]];
  }

  pull(move: Float64Array, out: Float64Array): void {
    const { tape, residuals, squares, values, weights } = this;
    const tangents = tape.clearBuffer();
    tangents.set(move);
    tape.pushForward(tangents);
    for (let i = 0; i < values.length; i++) values[i] -= tape.values[residuals[i]] + tangents[residuals[i]];
    const adjoints = tape.clearBuffer();
    for (let i = 0; i < values.length; i++) adjoints[residuals[i]] += 2 * weights[squares[i]] * values[i];
    tape.pullBack(adjoints);
    copyHead(adjoints, out);
  }
}
