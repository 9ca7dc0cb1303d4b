/** From a point in the user's terms to one of the problem with epigraphs. */
import { clamp, dot } from '../../../linalg/vectors.ts';
import { Tape } from '../../derivatives/tape/tape.ts';
import { NO_SLOT } from '../../graph/graph.ts';
import type { PrimalDual } from '../statement.ts';
import type { Rewriting } from './epigraph-graph.ts';
import { addedCount, firstHelper, kindOf, orientation } from './kink-list.ts';

/** Newton's method finds a gap in a few steps, unless many pieces all but tie. */
const MAX_NEWTON_STEPS = 30;
const GAP_ACCURACY = 1e-6;
/** u = 0 is a stationary point of a rewritten norm whether or not it is a minimum, so a warm start keeps this share of the cold gap. */
const LEAST_NORM_SHARE = 1e-4;

export class Lifting {
  private readonly rewriting: Rewriting;
  private readonly tape: Tape;

  constructor(rewriting: Rewriting, parameters: Float64Array) {
    this.rewriting = rewriting;
    this.tape = new Tape(rewriting.exposed);
    this.tape.setParameters(parameters);
  }

  /** The value of each kink at x. */
  valuesAt(x: Float64Array): Float64Array {
    this.tape.moveTo(x);
    return Float64Array.from(this.rewriting.kinks.slots, (slot) => this.tape.values[slot]);
  }

  /** How far what stands for each kink is from the kink's own value, at a point that has the added variables. */
  gapsAt(lifted: Float64Array): Float64Array {
    const { kinks, losses, exposed } = this.rewriting;
    const added = lifted.subarray(exposed.variableCount);
    return this.valuesAt(lifted.subarray(0, exposed.variableCount)).map((value, k) => {
      const helpers = added.subarray(firstHelper(kinks, k), firstHelper(kinks, k + 1));
      if (kindOf(kinks, k) === 'norm') return (added[k] ** 2 + dot(helpers, helpers)) / 2 - value;
      const threshold = losses.get(kinks.slots[k])?.threshold;
      return added[k] - (threshold === undefined ? orientation(kinks, k) * value : Math.max(0, value - threshold));
    });
  }

  /** x and the added variables, with each kink's variable above its pieces by its gap. */
  lift(x: Float64Array, gaps: Float64Array): Float64Array {
    const { kinks } = this.rewriting;
    const lifted = new Float64Array(x.length + addedCount(kinks));
    lifted.set(x);
    this.tape.values.set(x);
    let k = 0;
    for (const step of this.tape.steps) {
      step.evaluate();
      for (; k < gaps.length && kinks.slots[k] < step.start + step.size; k++)
        this.raise(k, gaps[k], lifted.subarray(x.length));
    }
    return lifted;
  }

  /**
   * The point of the central path for μ that has the user's x and y. Given those, each kink has a price, the slope of
   * L by it, and its pieces share that as μ/distance. No gap is wider than at a cold start.
   */
  liftCentred({ x, y, z }: PrimalDual, objectiveWeight: number, mu: number, coldGaps: Float64Array): PrimalDual {
    const { kinks, exposed } = this.rewriting;
    const { tape } = this;
    const multipliers = {
      y: new Float64Array(y.length + kinks.pieceSlots.length),
      z: new Float64Array(x.length + addedCount(kinks)),
    };
    multipliers.y.set(y);
    multipliers.z.set(z);
    const added = { y: multipliers.y.subarray(y.length), z: multipliers.z.subarray(x.length) };
    const gaps = new Float64Array(coldGaps.length);
    tape.moveTo(x);
    const adjoints = tape.clearBuffer();
    if (exposed.objective !== NO_SLOT) adjoints[exposed.objective] = objectiveWeight;
    for (let row = 0; row < y.length; row++) adjoints[exposed.constraints[row]] += y[row];
    let k = gaps.length - 1;
    for (const step of tape.steps.toReversed()) {
      for (; k >= 0 && kinks.slots[k] >= step.start; k--) {
        gaps[k] = this.sharePrice(k, this.takePrice(k, adjoints), mu, coldGaps[k], added);
        for (let piece = kinks.pieceStarts[k]; piece < kinks.pieceStarts[k + 1]; piece++)
          adjoints[kinks.pieceSlots[piece]] -= added.y[piece] * kinks.pieceWeights[piece];
      }
      tape.pullBack(adjoints, [step]);
    }
    return { x: this.lift(x, gaps), ...multipliers };
  }

  /** Sets the variables of one kink. The tape takes their value for the kink's, as that raises the pieces of outer kinks. */
  private raise(k: number, gap: number, added: Float64Array): void {
    const { kinks, losses } = this.rewriting;
    const { values } = this.tape;
    const slot = kinks.slots[k];
    const threshold = losses.get(slot)?.threshold;
    const t = orientation(kinks, k) * values[slot] + gap;
    added[k] = t;
    if (kindOf(kinks, k) === 'norm') {
      added[k] = Math.sqrt(t);
      added.set(
        this.piecesOf(k).map((u) => u / added[k]),
        firstHelper(kinks, k),
      );
      values[slot] = (t + values[slot] ** 2 / t) / 2;
      return;
    }
    if (threshold !== undefined) {
      added[firstHelper(kinks, k)] = clamp(values[kinks.pieceSlots[kinks.pieceStarts[k]]], -threshold, threshold);
      added[k] -= Math.min(values[slot], threshold);
    }
    values[slot] += orientation(kinks, k) * gap;
  }

  private takePrice(k: number, adjoints: Float64Array): number {
    const { kinks, losses } = this.rewriting;
    const slot = kinks.slots[k];
    const loss = losses.get(slot);
    const price = loss ? 2 * loss.threshold * adjoints[loss.square] : orientation(kinks, k) * adjoints[slot];
    adjoints[slot] = 0;
    return Math.max(0, price);
  }

  /** Sets the multipliers of one kink, and returns its gap. */
  private sharePrice(k: number, price: number, mu: number, coldGap: number, { y, z }: Omit<PrimalDual, 'x'>): number {
    const { kinks, losses } = this.rewriting;
    const pieces = this.piecesOf(k);
    const from = kinks.pieceStarts[k];
    const top = orientation(kinks, k) * this.tape.values[kinks.slots[k]];
    const unit = Math.min(coldGap, mu / price) || 0;
    const threshold = losses.get(kinks.slots[k])?.threshold;
    if (kindOf(kinks, k) === 'norm') {
      const gap = Math.max(unit, LEAST_NORM_SHARE * coldGap - top);
      y.set(
        pieces.map((u) => (-price * u) / (top + gap)),
        from,
      );
      return gap;
    }
    if (threshold !== undefined) {
      y.set(
        pieces.map((r) => (-price * (1 + clamp(r / threshold, -1, 1))) / 2),
        from,
      );
      return unit;
    }
    const distances = Float64Array.from([...pieces, kinks.floors[k]], (piece) => Math.max(0, top - piece));
    const gap = findGap(distances, Math.max(unit, Number.EPSILON * coldGap));
    const total = distances.reduce((sum, distance) => sum + 1 / (distance + gap), 0);
    const shares = distances.map((distance) => -price / total / (distance + gap));
    y.set(shares.subarray(0, pieces.length), from);
    z[k] = shares[pieces.length];
    return gap;
  }

  private piecesOf(k: number): Float64Array {
    const { pieceStarts, pieceSlots, pieceWeights, pieceOffsets } = this.rewriting.kinks;
    const from = pieceStarts[k];
    return pieceOffsets
      .slice(from, pieceStarts[k + 1])
      .map((offset, i) => pieceWeights[from + i] * this.tape.values[pieceSlots[from + i]] + offset);
  }
}

/** The gap at which Σ 1/(distance + gap) = 1/unit. The least distance is zero, so it is at least `unit`. */
function findGap(distances: Float64Array, unit: number): number {
  let gap = unit;
  for (let steps = 0, change = Infinity; steps < MAX_NEWTON_STEPS && change > GAP_ACCURACY * gap; steps++) {
    let sum = 0;
    let slope = 0;
    for (const distance of distances) {
      sum += unit / (distance + gap);
      slope += (unit / (distance + gap)) ** 2;
    }
    // Newton's method on 1/sum, which is concave and nearly linear, rises to the root.
    change = (unit * sum * (sum - 1)) / slope;
    gap += change;
  }
  return gap;
}
