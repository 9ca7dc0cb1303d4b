/** From the nodes of a trace to the stages of a graph. */
import { TraceError } from '../../src/errors.ts';
import type { Operand } from '../../src/model/graph/graph.ts';
import { counting, gatherInto } from '../../src/model/graph/index-loops.ts';
import type { Emitter, Places } from './emitter.ts';
import { fuse } from './fusion.ts';
import { lowerGroup } from './lower-group.ts';
import { ancestors, constantData, expand, NO_INDEX, type Node, type OperationOf } from './node.ts';

/** Emits all that the outputs need, and returns the slots of each. `inputs` are the variables and parameters. */
export function lower(outputs: readonly Node[], inputs: ReadonlySet<Node>, emitter: Emitter): Int32Array[] {
  const nodes = ancestors(outputs);
  const groups = fuse(nodes, outputs);
  const placed: (Places | undefined)[] = [];

  const dataOf = (node: Node): Float64Array | undefined => {
    const data = constantData(node);
    return data && expand(data, node.size);
  };
  const placesOf = (node: Node): Places =>
    placed[node.position] ?? Int32Array.from(dataOf(node) as Float64Array, (value) => emitter.constant(value));
  const operandOf = (node: Node): Operand => dataOf(node) ?? emitter.slots(placesOf(node));

  /** Undefined for a constant or an inner member of a group, which its readers take in. */
  const place = (node: Node): Places | undefined => {
    const { operation, operands, size } = node;
    switch (operation.kind) {
      case 'constant':
        return undefined;
      case 'input':
        if (inputs.has(node)) return counting(size, operation.start);
        throw new TraceError("a tensor comes from another problem's callback: compute it afresh in this one");
      case 'elementwise': {
        const group = groups[node.position];
        return group && lowerGroup(group, placesOf, emitter);
      }
      case 'concat': {
        const places = new Int32Array(size);
        for (let i = 0, next = 0; i < operands.length; next += operands[i++].size) {
          places.set(placesOf(operands[i]), next);
        }
        return places;
      }
      case 'slice':
        return placesOf(operands[0]).subarray(operation.first, operation.first + size);
      case 'pick':
        return pickPlaces(operation, placesOf(operands[0]), emitter);
      case 'sum': {
        const columns = placesOf(operands[0]);
        const coefficients = expand(operation.weights, columns.length);
        return emitter.linear({
          rowStarts: operation.rowStarts,
          columns,
          coefficients,
          offsets: new Float64Array(size),
        });
      }
      case 'product': {
        const [left, right] = operands.map(operandOf);
        return counting(size, emitter.builder.product({ ...operation, left, right }));
      }
      case 'scan':
        return counting(size, emitter.builder.scan(emitter.slots(placesOf(operands[0])), operation.length));
    }
  };

  for (const node of nodes) placed.push(place(node));
  return outputs.map((node) => emitter.slots(placesOf(node)));
}

function pickPlaces({ indices, fill }: OperationOf<'pick'>, source: Places, emitter: Emitter): Places {
  const places = new Int32Array(indices.length);
  if (!indices.includes(NO_INDEX)) gatherInto(places, 0, source, indices);
  else {
    const filler = emitter.constant(fill);
    for (let i = 0; i < places.length; i++) places[i] = indices[i] === NO_INDEX ? filler : source[indices[i]];
  }
  return places;
}
