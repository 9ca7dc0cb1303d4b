import type { LinearStage } from '../model/graph/graph.ts';
import { scalarLayout } from '../model/layout.ts';
import type { Problem } from '../model/problem.ts';

const SIZE = 2;

/**
 * A tiny problem with a part of each common kind, for src/rehearsal.ts: minimise (x + y)⁴ subject to x⁴ + y⁴ = 1,
 * x − y ≥ 0.1 and 0 ≤ x, y ≤ 2.
 */
export function specimenProblem(): Problem {
  const [x, y, sum, powers, outputs] = [0, 1, 2, 3, 6];
  return {
    sense: 'minimize',
    x0: Float64Array.of(0.9, 0.3),
    lower: new Float64Array(SIZE),
    upper: new Float64Array(SIZE).fill(2),
    constraintLower: Float64Array.of(1, 0.1),
    constraintUpper: Float64Array.of(1, Infinity),
    parameterValues: new Float64Array(0),
    variables: scalarLayout(['x', 'y']),
    constraints: scalarLayout(['curve', 'order']),
    parameters: scalarLayout([]),
    functions: {
      kind: 'graph',
      graph: {
        variableCount: SIZE,
        parameterCount: 0,
        stages: [
          rows(sum, [0, 2], [x, y], [1, 1]),
          {
            kind: 'map',
            start: powers,
            size: 3,
            formula: [
              { op: 'input', index: 0 },
              { op: 'square', a: 0 },
              { op: 'square', a: 1 },
            ],
            inputs: [Int32Array.of(sum, x, y)],
          },
          rows(outputs, [0, 2, 4], [powers + 1, powers + 2, x, y], [1, 1, 1, -1]),
        ],
        objective: powers,
        constraints: Int32Array.of(outputs, outputs + 1),
      },
    },
  };
}

function rows(start: number, rowStarts: number[], columns: number[], coefficients: number[]): LinearStage {
  const size = rowStarts.length - 1;
  return {
    kind: 'linear',
    start,
    size,
    rowStarts: Int32Array.from(rowStarts),
    columns: Int32Array.from(columns),
    coefficients: Float64Array.from(coefficients),
    offsets: new Float64Array(size),
  };
}
