/** The flight from rest to rest, in a given time, that clears every obstacle with the least effort, ∫|thrust|² dt. */

import type * as tf from '@tensorflow/tfjs-core';
import { atLeast, defineProblem, equal, type Result, solve } from 'centralpath';
import { CLEARANCE, DURATION, distance, type Flight, firstScene, type Request, type Scene, STEPS } from './scene.ts';

const TIME_STEP = DURATION / STEPS;
const SOLVE_OPTIONS = { tolerance: 1e-6, maxIterations: 200 };

const before = (rows: tf.Tensor): tf.Tensor => rows.slice(0, STEPS);
const after = (rows: tf.Tensor): tf.Tensor => rows.slice(1);
const ends = (rows: tf.Tensor): tf.Tensor => rows.gather([0, STEPS]);
const rate = (rows: tf.Tensor): tf.Tensor => after(rows).sub(before(rows)).div(TIME_STEP);

const problem = defineProblem({
  variables: {
    position: { init: 0, shape: [STEPS + 1, 2] },
    velocity: { init: 0, shape: [STEPS + 1, 2] },
    thrust: { init: 0, shape: [STEPS, 2] },
  },
  parameters: parametersOf(firstScene()),
  minimize: ({ thrust }) => thrust.square().sum().mul(TIME_STEP),
  constraints: ({ position, velocity, thrust, terminals, centres, radii }) => ({
    motion: equal(rate(position), before(velocity).add(after(velocity)).div(2)),
    acceleration: equal(rate(velocity), thrust),
    route: equal(ends(position), terminals),
    rest: equal(ends(velocity), 0),
    clear: atLeast(position.expandDims(1).sub(centres).norm(2, -1), radii),
  }),
});

let last: Result | undefined;

/** Solves from the last flight if there is one, and from a straight line if that fails. */
export function planFlight({ scene, isFresh }: Request): Flight {
  const options = { ...SOLVE_OPTIONS, parameters: parametersOf(scene) };
  const warm = last && !isFresh ? solve(problem, { ...options, warmStart: last }) : undefined;
  const result = warm?.success ? warm : solve(problem, { ...options, start: { position: straightLine(scene) } });
  last = result.success ? result : undefined;
  const { position, velocity, thrust } = result.variables;
  const count = scene.obstacles.length;
  return {
    status: result.status,
    effort: result.objective,
    position,
    velocity,
    thrust,
    prices: scene.obstacles.map((_, obstacle) =>
      result.multipliers.clear.reduce((sum, y, row) => (row % count === obstacle ? sum - y : sum), 0),
    ),
    isWarm: result === warm,
    iterations: result.iterations,
    seconds: result.seconds,
    variableCount: result.x.length,
    constraintCount: result.y.length,
  };
}

function parametersOf({ start, goal, obstacles }: Scene) {
  return {
    terminals: [start.centre, goal.centre],
    centres: obstacles.map(({ centre }) => centre),
    radii: obstacles.map(({ radius }) => radius + CLEARANCE),
  };
}

/** Points along the line from start to goal, each moved sideways out of any obstacle, by the nearer side. */
function straightLine({ start, goal, obstacles }: Scene): number[][] {
  const length = distance(start.centre, goal.centre);
  const [x, y] = start.centre;
  const [cos, sin] = [(goal.centre[0] - x) / length, (goal.centre[1] - y) / length];
  return Array.from({ length: STEPS + 1 }, (_, step) => {
    const along = (length * step) / STEPS;
    let aside = 0;
    for (const { centre, radius } of obstacles) {
      const [u, v] = [centre[0] - x, centre[1] - y];
      const offset = v * cos - u * sin;
      const halfChord = Math.sqrt((radius + CLEARANCE) ** 2 - (u * cos + v * sin - along) ** 2);
      if (Math.abs(offset) < halfChord) aside = offset > 0 ? offset - halfChord : offset + halfChord;
    }
    return [x + along * cos - aside * sin, y + along * sin + aside * cos];
  });
}
