import * as tf from '@tensorflow/tfjs-core';
import { defineProblem, equal, type Problem } from '../dsl/index.ts';
import { checkSize, differences, midpoints, tabulate } from './grid.ts';

/**
 * Goddard's rocket: the thrust that reaches the greatest height, on n time steps of free length. That length is a
 * dense column of the Jacobian. The parameter `drag` is the coefficient of air resistance.
 */
export function rocket(
  n: number,
): Problem<'height' | 'speed' | 'mass' | 'thrust' | 'step', 'climb' | 'acceleration' | 'burn', 'drag'> {
  checkSize('rocket', n, 2);
  const path = (value: (time: number) => number): Float64Array => tabulate(n + 1, (i) => value(i / n));
  return defineProblem({
    name: `rocket(${n})`,
    variables: {
      height: { init: 1, lower: 1, upper: path((t) => (t === 0 ? 1 : Infinity)) },
      speed: { init: path((t) => t * (1 - t)), lower: 0, upper: path((t) => (t === 0 ? 0 : Infinity)) },
      mass: {
        init: path((t) => 1 - 0.4 * t),
        lower: path((t) => (t === 0 ? 1 : 0.6)),
        upper: path((t) => (t === 1 ? 0.6 : 1)),
      },
      thrust: { init: 1.75, shape: [n + 1], lower: 0, upper: 3.5 },
      step: { init: 1 / n, lower: 0 },
    },
    parameters: { drag: 310 },
    maximize: ({ height }) => height.slice(n),
    constraints: ({ height, speed, mass, thrust, step, drag }) => {
      const density = tf.exp(height.sub(1).mul(-500));
      const resistance = drag.mul(speed.square()).mul(density);
      const acceleration = thrust.sub(resistance).div(mass).sub(height.square().reciprocal());
      return {
        climb: equal(differences(height), step.mul(midpoints(speed))),
        acceleration: equal(differences(speed), step.mul(midpoints(acceleration))),
        burn: equal(differences(mass), step.mul(midpoints(thrust)).mul(-2)),
      };
    },
  });
}
