import { mirrored, newReals } from '../../../linalg/arena.ts';
import type { Remainder } from '../../evaluator.ts';
import { type MapStage, type ProductStage, stageOf } from '../../graph/graph.ts';
import { slotOperands } from '../../graph/prune.ts';
import type { Squares } from '../tape/squares.ts';
import type { Tape } from '../tape/tape.ts';
import { copyHead } from './lagrangian.ts';

/** The squares of one stage. That in the slot s has the `width` residuals from reads[(s − start)·width] on. */
interface Group {
  readonly start: number;
  readonly squares: Int32Array;
  readonly reads: Int32Array;
  readonly width: number;
  /** For each residual: its noted value, and then how far that is from the linear model. */
  readonly values: Float64Array;
}

export class TapeRemainder implements Remainder {
  private readonly tape: Tape;
  private readonly weights: Float64Array;
  private readonly groups: readonly Group[];

  /** `weights` holds the adjoints of the Lagrangian. */
  constructor(tape: Tape, { slots }: Squares, weights: Float64Array) {
    this.tape = tape;
    this.weights = weights;
    this.groups = Array.from(slots, ([start, squares]) => {
      const stage = stageOf(tape.graph, start) as MapStage | ProductStage;
      const width = stage.kind === 'product' ? stage.inner : 1;
      const [reads] = slotOperands(stage);
      return {
        start,
        squares: mirrored(squares),
        reads: mirrored(reads),
        width,
        values: newReals(squares.length * width),
      };
    });
  }

  note(): void {
    for (const group of this.groups) noteResiduals(group, this.tape.values);
  }

  pull(move: Float64Array, out: Float64Array): void {
    const { tape, groups } = this;
    const tangents = tape.clearBuffer();
    tangents.set(move);
    tape.pushForward(tangents);
    for (const group of groups) subtractModel(group, tape.values, tangents);
    const adjoints = tape.clearBuffer();
    for (const group of groups) addWeighted(group, this.weights, adjoints);
    tape.pullBack(adjoints);
    copyHead(adjoints, out);
  }
}

function noteResiduals({ start, squares, reads, width, values }: Group, slots: Float64Array): void {
  for (let i = 0, next = 0; i < squares.length; i++) {
    for (let k = (squares[i] - start) * width, end = k + width; k < end; k++) values[next++] = slots[reads[k]];
  }
}

function subtractModel(
  { start, squares, reads, width, values }: Group,
  slots: Float64Array,
  tangents: Float64Array,
): void {
  for (let i = 0, next = 0; i < squares.length; i++) {
    for (let k = (squares[i] - start) * width, end = k + width; k < end; k++)
      values[next++] -= slots[reads[k]] + tangents[reads[k]];
  }
}

function addWeighted(
  { start, squares, reads, width, values }: Group,
  weights: Float64Array,
  adjoints: Float64Array,
): void {
  for (let i = 0, next = 0; i < squares.length; i++) {
    for (let k = (squares[i] - start) * width, end = k + width; k < end; k++)
      adjoints[reads[k]] += 2 * weights[squares[i]] * values[next++];
  }
}
