/** From a point in the user's terms to one of the problem with epigraphs. */
import { clamp, dot, norm } from '../../../linalg/vectors.ts';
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

/** A norm that is not zero is pulled with just its price, as far as the multipliers are known. */
const PRICE_ACCURACY = 1e-4;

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
    const { kinks, exposed } = this.rewriting;
    const values = this.valuesAt(lifted.subarray(0, exposed.variableCount));
    return this.standInsAt(lifted).map((standIn, k) => orientation(kinks, k) * (standIn - values[k]));
  }

  /** x and the added variables, with each kink's variable above its pieces by its gap. */
  lift(x: Float64Array, gaps: Float64Array): Float64Array {
    const { kinks } = this.rewriting;
    const lifted = new Float64Array(x.length + addedCount(kinks));
    lifted.set(x);
    const added = lifted.subarray(x.length);
    this.sweep(x, (k) => this.raise(k, gaps[k], added));
    return lifted;
  }

  /**
   * The point of the central path for μ that has the user's x and y. The pieces of each kink share its
   * price as μ/distance. No gap is wider than at a cold start.
   */
  liftCentred({ x, y, z }: PrimalDual, objectiveWeight: number, mu: number, coldGaps: Float64Array): PrimalDual {
    const { kinks } = this.rewriting;
    const multipliers = {
      y: new Float64Array(y.length + kinks.pieceSlots.length),
      z: new Float64Array(x.length + addedCount(kinks)),
    };
    multipliers.y.set(y);
    multipliers.z.set(z);
    const added = { y: multipliers.y.subarray(y.length), z: multipliers.z.subarray(x.length) };
    const gaps = new Float64Array(coldGaps.length);
    this.tape.moveTo(x);
    this.passPrices(objectiveWeight, multipliers.y, (k, price) => {
      gaps[k] = this.sharePrice(k, price, mu, coldGaps[k], added);
    });
    return { x: this.lift(x, gaps), ...multipliers };
  }

  /**
   * For each norm, how far the multipliers of its rows are outside the ball of its subgradients. Where they are, u = a·v
   * is holding u at zero, which the norm itself could not. Zero for other kinks.
   */
  excessPullsAt(lifted: PrimalDual, objectiveWeight: number): Float64Array {
    const { kinks, exposed } = this.rewriting;
    const standIns = this.standInsAt(lifted.x);
    const rows = lifted.y.subarray(exposed.constraints.length);
    const excess = new Float64Array(standIns.length);
    this.sweep(lifted.x.subarray(0, exposed.variableCount), (k) => {
      this.tape.values[kinks.slots[k]] = standIns[k];
    });
    this.passPrices(objectiveWeight, lifted.y, (k, price) => {
      if (kindOf(kinks, k) === 'norm')
        excess[k] = norm(rows.subarray(kinks.pieceStarts[k], kinks.pieceStarts[k + 1])) - (1 + PRICE_ACCURACY) * price;
    });
    return excess;
  }

  /** The gradient of f + yᵀc by the user's variables, if each kink were higher by its gap. */
  gradientWithGaps({ x, y }: PrimalDual, objectiveWeight: number, gaps: Float64Array): Float64Array {
    const { kinks } = this.rewriting;
    const values = this.valuesAt(x);
    this.sweep(x, (k) => {
      if (gaps[k] > 0) this.tape.values[kinks.slots[k]] = values[k] + orientation(kinks, k) * gaps[k];
    });
    const adjoints = this.seedAdjoints(objectiveWeight, y);
    this.tape.pullBack(adjoints);
    return adjoints.slice(0, x.length);
  }

  /** The value of what stands for each kink. */
  private standInsAt(lifted: Float64Array): Float64Array {
    const { kinks, exposed } = this.rewriting;
    const added = lifted.subarray(exposed.variableCount);
    return kinks.floors.map((_, k) => {
      const helpers = added.subarray(firstHelper(kinks, k), firstHelper(kinks, k + 1));
      return (
        (kindOf(kinks, k) === 'norm' ? added[k] ** 2 / 2 : orientation(kinks, k) * added[k]) + dot(helpers, helpers) / 2
      );
    });
  }

  /** A reverse sweep that shows each kink its price, the slope of L by it, and goes on by the multipliers of its rows. */
  private passPrices(objectiveWeight: number, y: Float64Array, visit: (k: number, price: number) => void): void {
    const { kinks, exposed } = this.rewriting;
    const { slots, pieceStarts, pieceSlots, pieceWeights } = kinks;
    const first = exposed.constraints.length;
    const adjoints = this.seedAdjoints(objectiveWeight, y.subarray(0, first));
    let k = slots.length - 1;
    for (const step of this.tape.steps.toReversed()) {
      for (; k >= 0 && slots[k] >= step.start; k--) {
        visit(k, Math.max(0, orientation(kinks, k) * adjoints[slots[k]]));
        adjoints[slots[k]] = 0;
        for (let piece = pieceStarts[k]; piece < pieceStarts[k + 1]; piece++)
          adjoints[pieceSlots[piece]] -= y[first + piece] * pieceWeights[piece];
      }
      this.tape.pullBack(adjoints, [step]);
    }
  }

  /** Evaluates at x, and lets `visit` change the value of each kink before anything reads it. */
  private sweep(x: Float64Array, visit: (k: number) => void): void {
    const { slots } = this.rewriting.kinks;
    let k = 0;
    this.tape.moveTo(x, ({ start, size }) => {
      for (; k < slots.length && slots[k] < start + size; k++) visit(k);
    });
  }

  private seedAdjoints(objectiveWeight: number, y: Float64Array): Float64Array {
    const { objective, constraints } = this.rewriting.exposed;
    const adjoints = this.tape.clearBuffer();
    if (objective !== NO_SLOT) adjoints[objective] = objectiveWeight;
    for (let row = 0; row < y.length; row++) adjoints[constraints[row]] += y[row];
    return adjoints;
  }

  /** Sets the variables of one kink. The tape takes their value for the kink's, as that raises the pieces of outer kinks. */
  private raise(k: number, gap: number, added: Float64Array): void {
    const { kinks } = this.rewriting;
    const { values } = this.tape;
    const slot = kinks.slots[k];
    const kind = kindOf(kinks, k);
    const t = orientation(kinks, k) * values[slot] + gap;
    const first = firstHelper(kinks, k);
    if (kind === 'norm') {
      added[k] = Math.sqrt(t);
      for (const [i, u] of this.piecesOf(k).entries()) added[first + i] = u / added[k];
      values[slot] = (t + values[slot] ** 2 / t) / 2;
      return;
    }
    added[k] = t;
    values[slot] = orientation(kinks, k) * t;
    if (kind !== 'huber') return;
    added[first] = clamp(values[kinks.pieceSlots[kinks.pieceStarts[k]]], -1, 1);
    added[k] -= added[first] ** 2 / 2;
  }

  /** Sets the multipliers of one kink, and returns its gap. */
  private sharePrice(k: number, price: number, mu: number, coldGap: number, { y, z }: Omit<PrimalDual, 'x'>): number {
    const { kinks } = this.rewriting;
    const pieces = this.piecesOf(k);
    const from = kinks.pieceStarts[k];
    const top = orientation(kinks, k) * this.tape.values[kinks.slots[k]];
    const unit = Math.min(coldGap, mu / price) || 0;
    if (kindOf(kinks, k) === 'norm') {
      const gap = Math.max(unit, LEAST_NORM_SHARE * coldGap - top);
      for (const [i, u] of pieces.entries()) y[from + i] = (-price * u) / (top + gap);
      return gap;
    }
    if (kindOf(kinks, k) === 'huber') {
      for (const [i, r] of pieces.entries()) y[from + i] = (-price * (1 + clamp(r, -1, 1))) / 2;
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
