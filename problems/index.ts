/**
 * A collection of problems written in TensorFlow.js, each with its source and known optimum.
 * @module centralpath/problems
 */

import type { Problem } from '../dsl/index.ts';
import { beam } from './beam.ts';
import { classifier } from './classifier.ts';
import type { BuiltInProblem } from './collection.ts';
import { electrons } from './electrons.ts';
import { heating } from './heating.ts';
import { HOCK_SCHITTKOWSKI } from './hock-schittkowski.ts';
import { membrane } from './membrane.ts';
import { portfolio } from './portfolio.ts';
import { rocket } from './rocket.ts';
import { trig } from './trig.ts';

export { type BuiltInProblem, beam, classifier, electrons, heating, membrane, portfolio, rocket, trig };

function scalable(build: (size: number) => Problem, facts: Required<Omit<BuiltInProblem, 'create'>>): BuiltInProblem {
  return { ...facts, create: (size = facts.defaultSize) => build(size) };
}

/** Every problem by name. The optima of the scalable ones are Ipopt's, on separate models written in Pyomo. */
export const builtInProblems: Readonly<Record<string, BuiltInProblem>> = {
  trig: scalable(trig, {
    description: 'a chained Rosenbrock function under trigonometric equations',
    source: 'Lukšan and Vlček 1999, problem 5.1; LUKVLE1 in CUTEst',
    defaultSize: 100,
    optimum: 6.23245863,
  }),
  electrons: scalable(electrons, {
    description: 'charges on a sphere',
    source: "Thomson's problem",
    defaultSize: 20,
    optimum: 150.881568,
  }),
  beam: scalable(beam, {
    description: 'a clamped beam that buckles',
    source: 'Maurer and Mittelmann 1991; CLNLBEAM in CUTEst',
    defaultSize: 100,
    optimum: 344.87747,
  }),
  rocket: scalable(rocket, {
    description: 'the thrust that takes a rocket highest',
    source: "Goddard's problem",
    defaultSize: 100,
    optimum: 1.01283168,
  }),
  membrane: scalable(membrane, {
    description: 'a minimal surface over an obstacle',
    source: "Plateau's problem, with an obstacle made for this collection",
    defaultSize: 15,
    optimum: 1.34777263,
  }),
  heating: scalable(heating, {
    description: 'control of a semilinear heat equation',
    source: 'a standard problem of elliptic control',
    defaultSize: 15,
    optimum: 0.0414644859,
  }),
  portfolio: scalable(portfolio, {
    description: 'a portfolio under a factor model of risk',
    source: "Markowitz's model, with synthetic data",
    defaultSize: 100,
    optimum: -0.0890487452,
  }),
  classifier: scalable(classifier, {
    description: 'logistic regression with a parity constraint',
    source: 'made for this collection, with synthetic data',
    defaultSize: 100,
    optimum: 0.455488852,
  }),
  ...HOCK_SCHITTKOWSKI,
};
