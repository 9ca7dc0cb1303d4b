/** From the constraints that a callback returns to rows of the form lower ≤ body ≤ upper. */
import * as tf from '@tensorflow/tfjs-core';
import { ProblemError } from '../src/errors.ts';
import { readScale, readValues, sizeOf, type Values } from '../src/model/values.ts';
import type { Constraint } from './constraints.ts';
import { broadcast, type Shape, type Traced } from './ops/kernel.ts';
import { subtract } from './trace/algebra.ts';
import { constantNode, type Node, uniformNode } from './trace/node.ts';
import { concat } from './trace/structure.ts';
import { toTraced } from './trace/trace.ts';

/** The rows of one named constraint. Their sides are free of variables. */
export interface Rows {
  readonly shape: Shape;
  /** 2 where each element has one row for its lower side and another for its upper. */
  readonly copies: 1 | 2;
  readonly body: Node;
  readonly lower: Node;
  readonly upper: Node;
  readonly scale: Float64Array | undefined;
}

type Part = Omit<Traced, 'dtype'>;

/** Runs within the trace. */
export function toRows(name: string, constraint: Constraint): Rows {
  const subject = `constraint '${name}'`;
  checkConstraint(constraint, subject);
  const rows = separateSides(constraint, subject);
  return { ...rows, scale: readScale(constraint.scale, rows.shape, `the scale of ${subject}`) };
}

function separateSides(constraint: Constraint, subject: string): Omit<Rows, 'scale'> {
  const parts = [
    toTraced(constraint.body),
    readSide(constraint.lower, `the lower side of ${subject}`),
    readSide(constraint.upper, `the upper side of ${subject}`),
  ];
  const shape = commonShape(parts, subject);
  const [body, lower, upper] = parts.map((part) => broadcast(part, shape));
  if (!lower.hasVariables && !upper.hasVariables) return { shape, copies: 1, body, lower, upper };

  const uniform = (value: number): Node => uniformNode(value, body.size);
  const against = (side: Node): [Node, Node] => (side.hasVariables ? [subtract(body, side), uniform(0)] : [body, side]);
  const [aboveLower, floor] = against(lower);
  if (constraint.lower === constraint.upper) return { shape, copies: 1, body: aboveLower, lower: floor, upper: floor };
  if (constraint.upper === Infinity) return { shape, copies: 1, body: aboveLower, lower: floor, upper };
  const [belowUpper, ceiling] = against(upper);
  if (constraint.lower === -Infinity) return { shape, copies: 1, body: belowUpper, lower, upper: ceiling };
  return {
    shape,
    copies: 2,
    body: concat([aboveLower, belowUpper]),
    lower: concat([floor, uniform(-Infinity)]),
    upper: concat([uniform(Infinity), ceiling]),
  };
}

export function checkConstraint(constraint: Constraint, subject: string): void {
  if (!(constraint?.body instanceof tf.Tensor)) {
    throw new ProblemError(`${subject} must be made by equal, atMost, atLeast or between, with a tensor first`);
  }
  if (constraint.body.dtype === 'bool') {
    throw new ProblemError(`${subject} is on a comparison, which has no slope: write atMost(a, b) for a ≤ b`);
  }
}

function readSide(side: Values, subject: string): Part {
  if (side instanceof tf.Tensor) return toTraced(side);
  const { data, shape } = readValues(side, subject);
  return { node: constantNode(data), shape };
}

/**
 * The shape of the body, or else of the side that the rest broadcast to. Shapes such as [3, 1] and [1, 3] are refused:
 * tfjs would make nine constraints of them, which is seldom what was meant.
 */
export function commonShape(parts: readonly { shape: Shape }[], subject: string): Shape {
  const fits = ({ shape }: { shape: Shape }, target: Shape): boolean => {
    const padding = target.length - shape.length;
    if (sizeOf(shape) === 1 || (shape.length === 1 && shape[0] === sizeOf(target))) return true;
    return padding >= 0 && shape.every((extent, axis) => extent === 1 || extent === target[axis + padding]);
  };
  const widest = parts.find(({ shape }) => parts.every((part) => fits(part, shape)));
  if (widest) return widest.shape;
  const [body, ...sides] = parts;
  const shapes = new Set(sides.filter((side) => sizeOf(side.shape) !== 1).map((side) => `[${side.shape}]`));
  throw new ProblemError(
    `${subject} compares shape [${body.shape}] with ${[...shapes].join(' and ')}: reshape them to match`,
  );
}
