/** Loops for loops.test.ts to compile. Each takes the same operands, and may write to all of its arrays. */

type Sample = (a: Float64Array, b: Float64Array, places: Int32Array, marks: Uint8Array, value: number) => unknown;

const THIRD = 1 / 3;
const NEGATED = -THIRD;

function limit(value: number, most = 2): number {
  if (Number.isNaN(value)) return -1;
  return Math.min(value, most);
}

class Tally {
  sum = 0;
  count = 0;
  hasNegative = false;
  weights: Float64Array | undefined;

  add(i: number, value: number): void {
    if (!Number.isFinite(value)) return;
    this.sum += this.weights ? this.weights[i] * value : value;
    this.count++;
    this.hasNegative ||= value < 0;
  }
}

export const TRANSLATED: Record<string, Sample> = {
  arithmetic(a, b, _places, _marks, value) {
    for (let i = 0; i < a.length; i++) a[i] = (value * a[i] - b[i]) / (b[i] + THIRD) + NEGATED * -(a[i] ** 2);
  },
  extremes(a, b, places, _marks, value) {
    for (let i = 0; i < a.length; i++) {
      a[i] = Math.max(a[i], b[i], Math.min(value, -a[i]));
      b[i] = Math.min(Math.max(places[i], 7), Math.min(i, 20));
    }
  },
  functions(a, b) {
    for (let i = 0; i < a.length; i++) {
      b[i] =
        Math.sqrt(Math.abs(a[i])) +
        Math.log(b[i]) +
        Math.exp(a[i]) +
        Math.log1p(a[i]) +
        2 ** Math.round(Math.log2(b[i]));
      a[i] = i & 1 ? Math.sign(a[i]) : Math.floor(a[i]);
    }
  },
  truth(a, b, _places, marks, value) {
    for (let i = 0; i < a.length; i++) {
      marks[i] = Number(!(a[i] <= b[i])) + 2 * Number(a[i] !== value) + (Object.is(a[i], b[i]) ? 4 : 0);
      b[i] = a[i] / b[i] || (a[i] && value);
    }
  },
  'signs of zero'(a, _b, places) {
    for (let i = 0; i < a.length; i++) a[i] = -(places[i] & 1) * i;
  },
  bits(a, _b, places, marks) {
    for (let i = 0; i < a.length; i++) {
      const mixed = Math.imul(places[i] + 1, 0x9e3779b1) ^ (i << 27);
      a[i] = (mixed >>> 0) + (mixed >> 3) + ~mixed + ((i / 3) | 0);
      marks[i] = mixed | 1;
    }
  },
  'integers past 32 bits'(_a, _b, places) {
    let sum = 0;
    for (let i = 0; i < places.length; i++) sum = Math.max(sum, places[i] * 3_000_000_000 + i);
    return sum;
  },
  'order of effects'(a, b, places) {
    let sum = 0;
    for (let i = 0, next = 0; i < a.length; i++) {
      b[next++] += a[places[i]]--;
      sum += ++places[i];
    }
    return sum;
  },
  'inner loops and jumps'(a, b, places) {
    for (let i = a.length - 1; i >= 0 && a[i] !== 1e300; i--) {
      if (a[i] < 0) continue;
      for (let k = places[i], end = k + 5; k < end; k++) {
        if (k === a.length) break;
        b[i] += a[k];
      }
      while (places[i] > 3) places[i] -= 3;
    }
  },
  'an early return'(a, b) {
    for (let i = 0; i < a.length; i++) {
      if (a[i] > 1 && i > 50) return i;
      if (b[i] === 0 && i > 60) return 'zero';
      b[i] = i;
    }
    return undefined;
  },
  'calls and fields'(a, b, _places, _marks, value) {
    const tally = new Tally();
    if (value > 0) tally.weights = b;
    const shifted = (x: number): number => x + value;
    for (let i = 0; i < a.length; i++) tally.add(i, limit(shifted(a[i])) + limit(limit(b[i], value)));
    return [tally.sum, tally.count, tally.hasNegative];
  },
  'an optional array'(a, b, _places, _marks, value) {
    const given = value > 0 ? b : undefined;
    for (let i = 0; i < a.length; i++) a[i] = given?.[i] || 5;
  },
};

/** out[first + i] += source[i] */
export function addFrom(out: Float64Array, first: number, source: Float64Array, count: number): void {
  for (let i = 0; i < count; i++) out[first + i] += source[i];
}

export function withCallback(a: Float64Array, change: (value: number) => number): void {
  for (let i = 0; i < a.length; i++) a[i] = change(a[i]);
}

export function withAliases(a: Float64Array, first: Tally, second: Tally): void {
  for (let i = 0; i < a.length; i++) {
    first.sum += a[i];
    a[i] = second.sum;
  }
}

export function withRealIndex(a: Float64Array): void {
  for (let i = 0; i < a.length; i++) a[i] = a[i / 2];
}

export function withShadowedName(a: Float64Array, gain: number): void {
  const scaled = (value: number): number => gain * value;
  for (let i = 0, gain = 1; i < a.length; i++) a[i] = scaled(gain);
}

class Gain {
  apply(value: number): number {
    return value;
  }
}

export class DoubledGain extends Gain {
  override apply(value: number): number {
    return 2 * value;
  }
}

export function withOverriddenMethod(a: Float64Array, gain: Gain): void {
  for (let i = 0; i < a.length; i++) a[i] = gain.apply(a[i]);
}

type Three<Part> = Record<'a' | 'b' | 'c', Part>;
const sumOfThree = (part: Three<number>): number => part.a + part.b + part.c;
const sumOfNine = (part: Three<Three<number>>): number => sumOfThree(part.a) + sumOfThree(part.b) + sumOfThree(part.c);

export function withManyOperands(
  a: Float64Array,
  parts: Three<Three<Three<number>>>,
  more: Three<Three<number>>,
): void {
  for (let i = 0; i < a.length; i++)
    a[i] = sumOfNine(parts.a) + sumOfNine(parts.b) + sumOfNine(parts.c) + sumOfNine(more);
}
