import * as tf from '@tensorflow/tfjs-core';
import { atMost, defineProblem, solveAsync } from 'centralpath';
import * as formats from 'centralpath/formats';
import * as ml from 'centralpath/ml';
import { rocket } from 'centralpath/problems';

/** Uses every entry point that is meant for a browser. */
export async function runSolves() {
  const disc = defineProblem({
    variables: { x: { init: [0, 0] } },
    minimize: ({ x }) => tf.sum(tf.squaredDifference(x, [3, 4])),
    constraints: ({ x }) => ({ disc: atMost(x.square().sum(), 1) }),
  });
  try {
    const results = [
      await solveAsync(disc),
      await solveAsync(formats.readNl(formats.writeNl(disc)), { method: 'trust-region' }),
      await solveAsync(rocket(100), { threads: 2 }),
    ];
    return { results: results.map(({ status, objective }) => ({ status, objective })), ml: Object.keys({ ...ml }) };
  } catch (error) {
    return { error: String(error) };
  }
}
