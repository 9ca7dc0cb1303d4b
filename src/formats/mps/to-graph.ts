/** Turns the file's terms into a graph: one map of squares, one of products, and the rows that sum them. */
import { csrFromTriplets } from '../../linalg/build.ts';
import { GraphBuilder } from '../../model/graph/builder.ts';
import { type Formula, PRODUCT, SQUARE } from '../../model/graph/formula.ts';
import type { Graph } from '../../model/graph/graph.ts';
import { counting } from '../../model/graph/index-loops.ts';
import { IntegerList, Triplets } from '../lists.ts';
import { type MpsData, OBJECTIVE } from './data.ts';
import { forEachQuadraticTerm } from './quadratic.ts';

/** The quadratic terms of one formula. The column of each term is its place in the inputs. */
interface Family {
  readonly formula: Formula;
  readonly inputs: readonly IntegerList[];
  readonly terms: Triplets;
}

/** The quadratic terms are added to `data.linear`, as coefficients of their slots. */
export function toGraph(data: MpsData): Graph {
  const { linear } = data;
  let slotCount = data.columns.size;
  const builder = new GraphBuilder(slotCount, 0);
  for (const { formula, inputs, terms } of groupQuadraticTerms(data)) {
    const { length, rows, columns, values } = terms;
    if (length === 0) continue;
    const operands = inputs.map(({ items }) => items.slice(0, length));
    const start = builder.map(formula, operands, 'QUADRATIC');
    for (let k = 0; k < length; k++) linear.add(rows.items[k], start + columns.items[k], values.items[k]);
    slotCount = start + length;
  }
  const rowCount = data.constraints.length + 1;
  const { rowStarts, columns, values } = csrFromTriplets({
    rowCount,
    columnCount: slotCount,
    rows: linear.rows.items.subarray(0, linear.length),
    columns: linear.columns.items.subarray(0, linear.length),
    values: linear.values.items.subarray(0, linear.length),
  });
  const offsets = new Float64Array(rowCount);
  // The objective's constant stands on the right-hand side, so it changes sign.
  offsets[OBJECTIVE] -= data.objective.rhs ?? 0;
  const start = builder.linear({ rowStarts, columns, coefficients: values, offsets });
  return builder.finish({ objective: start + OBJECTIVE, constraints: counting(rowCount - 1, start + 1) });
}

function groupQuadraticTerms(data: MpsData): Family[] {
  const squares = { formula: SQUARE, inputs: [new IntegerList()], terms: new Triplets() };
  const products = { formula: PRODUCT, inputs: [new IntegerList(), new IntegerList()], terms: new Triplets() };
  forEachQuadraticTerm(data, (row, left, right, coefficient) => {
    const { inputs, terms } = left === right ? squares : products;
    // Half of the least number is zero, which `terms` would leave out.
    if (coefficient === 0) return;
    terms.add(row, terms.length, coefficient);
    inputs[0].push(left);
    inputs[1]?.push(right);
  });
  return [squares, products];
}
