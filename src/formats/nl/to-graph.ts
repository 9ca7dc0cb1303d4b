/** Makes a graph of the tables that assembly/stages.ts lays out. */
import type { Address } from '../../linalg/kernels.ts';
import { type Graph, type LinearStage, type MapStage, NO_SLOT, type Stage } from '../../model/graph/graph.ts';
import { FormulaWriter } from './formula-writer.ts';
import type { Header } from './header.ts';
import type { NlMachine } from './kernels.ts';

/** A table of either kind has this many fields. */
const TABLE_FIELDS = 6;

export function groupIntoGraph(machine: NlMachine, forest: Address, header: Header): Graph {
  const { variableCount, constraintCount, objectiveCount } = header;
  const [count, tables, rootSlots] = machine.ints(machine.kernels.groupIntoStages(forest), 3);
  const stages: Stage[] = [];
  let start = variableCount;
  for (const address of machine.ints(tables, count)) {
    const table = machine.ints(address, TABLE_FIELDS);
    const [size, shapeLength] = table;
    stages.push((shapeLength === 0 ? linearStage : mapStage)(machine, table, start));
    start += size;
  }
  return {
    variableCount,
    parameterCount: 0,
    stages,
    objective: objectiveCount > 0 ? machine.ints(rootSlots, constraintCount + 1)[constraintCount] : NO_SLOT,
    constraints: machine.ints(rootSlots, constraintCount).slice(),
  };
}

function linearStage(machine: NlMachine, table: Int32Array, start: number): LinearStage {
  const [size, , starts, columns, coefficients, offsets] = table;
  const rowStarts = machine.ints(starts, size + 1).slice();
  return {
    kind: 'linear',
    start,
    size,
    rowStarts,
    columns: machine.ints(columns, rowStarts[size]).slice(),
    coefficients: machine.reals(coefficients, rowStarts[size]).slice(),
    offsets: machine.reals(offsets, size).slice(),
  };
}

/** A constant that all members share goes into the formula. */
function mapStage(machine: NlMachine, table: Int32Array, start: number): MapStage {
  const [size, shapeLength, shape, inputs, constants, varies] = table;
  const writer = new FormulaWriter({
    input: (j) => machine.ints(inputs + j * size * Int32Array.BYTES_PER_ELEMENT, size).slice(),
    constant(j) {
      const column = machine.reals(constants + j * size * Float64Array.BYTES_PER_ELEMENT, size);
      return machine.ints(varies, j + 1)[j] ? column.slice() : column[0];
    },
  });
  return { kind: 'map', start, size, ...writer.write(machine.ints(shape, shapeLength), machine.opNames) };
}
