/**
 * The first step on a convex quadratic programme, after Mehrotra 1992, section 7. A Newton step that ignores the bounds
 * shows how large the distances and z have to be. From an infeasible start where they are far smaller, every step would be cut short.
 */
import { addScaled, dot } from '../../linalg/vectors.ts';
import type { Iterate } from '../iterate/iterate.ts';
import type { Direction } from '../iterate/step.ts';

/** Each distance gains this share of their mean, weighted by z, and each z likewise. So no product is far under the rest. */
const BALANCING_SHARE = 0.5;

/** Takes the whole of a step towards μ = 0, mirrored in each bound that it passes. False if there is no such point. */
export function moveToBalancedStart(iterate: Iterate, step: Direction): boolean {
  const { form, point, y, z } = iterate;
  const { count, places, signs, lower, upper } = form.bounds;
  const distances = point.distances.map((distance, k) => Math.abs(distance + signs[k] * step.w[places[k]]));
  const prices = z.map((price, k) => Math.abs(price + step.z[k]));
  const product = BALANCING_SHARE * dot(distances, prices);
  if (!(product > 0)) return false;
  const [distanceGain, priceGain] = [product / sum(prices), product / sum(distances)];
  for (let k = 0; k < count; k++) {
    const i = places[k];
    const width = upper[i] - lower[i];
    const wanted = distances[k] + distanceGain;
    // The two distances in a box keep their ratio.
    const share = width < Infinity ? width / (wanted + distances[k + signs[k]] + distanceGain) : 1;
    step.w[i] = signs[k] * (share * wanted - point.distances[k]);
  }
  if (!(iterate.tryStep(step.w, 1) && iterate.acceptTrial())) return false;
  addScaled(y, 1, step.y);
  for (let k = 0; k < count; k++) z[k] = prices[k] + priceGain;
  return true;
}

function sum(values: Float64Array): number {
  return values.reduce((total, value) => total + value, 0);
}
