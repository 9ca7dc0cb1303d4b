import * as tf from '@tensorflow/tfjs-core';
import { constant, defineProblem, equal, type Problem } from '../dsl/index.ts';
import { checkSize, MAX_SIDE, tabulateGrid } from './grid.ts';

/**
 * Control of a semilinear heat equation on a k × k grid, with a cap on the temperature. The parameter `target` is
 * the level of the temperature profile to aim for.
 */
export function heating(k: number): Problem<'temperature' | 'heat', 'balance', 'target'> {
  checkSize('heating', k, 1, MAX_SIDE);
  const h = 1 / (k + 1);
  const dip = (i: number): number => 2 * (i + 1) * h * ((i + 1) * h - 1);
  const profile = tabulateGrid(k, k, (i, j) => dip(i) + dip(j));
  return defineProblem({
    name: `heating(${k})`,
    variables: {
      temperature: { init: 0, shape: [k, k], upper: 0.185 },
      heat: { init: 3, shape: [k, k], lower: 1.5, upper: 4.5 },
    },
    parameters: { target: 1 },
    minimize: ({ temperature, heat, target }) => {
      const miss = temperature.sub(target.add(constant(profile, [k, k])));
      const cost = miss.square().add(heat.square().mul(0.001));
      return cost.sum().mul(0.5 * h * h);
    },
    constraints: ({ temperature, heat }) => {
      const margin: [number, number] = [1, 1];
      const padded = temperature.pad([margin, margin]);
      const shifted = (i: number, j: number): tf.Tensor => padded.slice([1 + i, 1 + j], [k, k]);
      const neighbours = tf.addN([shifted(-1, 0), shifted(1, 0), shifted(0, -1), shifted(0, 1)]);
      const source = heat.add(temperature).sub(temperature.pow(3));
      return { balance: equal(temperature.mul(4).sub(neighbours), source.mul(h * h)) };
    },
  });
}
