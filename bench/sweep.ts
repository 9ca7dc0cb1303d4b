/**
 * A sweep of 200 solves of at least 50 ms on two workers against one, with a check that the results are equal.
 *
 *     npm run build && npx jiti bench/sweep.ts [SOLVES]
 */

import { deepStrictEqual } from 'node:assert';
import * as tf from '@tensorflow/tfjs-core';
import { defineProblem, equal, type Problem, solve } from 'centralpath';
import { sweep } from 'centralpath/parallel';

const LEAST_MILLISECONDS = 50;
/** Solves get quicker still as the JIT warms. */
const MARGIN = 1.5;
const [solves = 200] = process.argv.slice(2).map(Number);

/** A chain of unit length that hangs between two posts, `span` apart. The variables are the angles of its links. */
function hangingChain(links: number): Problem<'angle', 'across' | 'up', 'span'> {
  return defineProblem({
    variables: { angle: { init: Array.from({ length: links }, (_, i) => i / links - 0.5), lower: -1.5, upper: 1.5 } },
    parameters: { span: 0.5 },
    minimize: ({ angle }) => tf.mean(tf.cumsum(tf.sin(angle))),
    constraints: ({ angle, span }) => ({
      across: equal(tf.mean(tf.cos(angle)), span),
      up: equal(tf.mean(tf.sin(angle)), 0),
    }),
  });
}

const cases = Array.from({ length: solves }, (_, k) => ({ span: 0.3 + (0.5 * k) / solves }));

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** The chain grows until its easiest case, once warm, takes long enough on this machine. */
function longEnoughChain(): ReturnType<typeof hangingChain> {
  for (let links = 4000; ; links = Math.round(1.5 * links)) {
    const chain = hangingChain(links);
    const times = [0, 0.2, 0.4, 0.6, 0.8, 1].map((fraction) => {
      const start = cpuSeconds();
      solve(chain, { parameters: cases[Math.round(fraction * (solves - 1))] });
      return 1000 * (cpuSeconds() - start);
    });
    if (Math.min(...times) >= MARGIN * LEAST_MILLISECONDS) return chain;
  }
}

const problem = longEnoughChain();
console.log(`${problem.x0.length} links`);

async function timeSweep(workers: number): Promise<{ seconds: number; answers: unknown[] }> {
  const start = performance.now();
  const cpuStart = cpuSeconds();
  const outcomes = await sweep(problem, cases, { workers });
  const seconds = (performance.now() - start) / 1000;
  const results = outcomes.flatMap(({ result }) => (result?.success ? result : []));
  const quickest = 1000 * Math.min(...results.map((result) => result.seconds));
  console.log(
    `${workers} worker(s): ${seconds.toFixed(2)} s (${(cpuSeconds() - cpuStart).toFixed(2)} s of CPU), ` +
      `${results.length} of ${solves} solved, the quickest in ${quickest.toFixed(0)} ms`,
  );
  return { seconds, answers: results.map(({ iterations, x, y, z }) => ({ iterations, x, y, z })) };
}

const one = await timeSweep(1);
const two = await timeSweep(2);
deepStrictEqual(two.answers, one.answers);
console.log(`equal results, speed-up ${(one.seconds / two.seconds).toFixed(2)}`);
