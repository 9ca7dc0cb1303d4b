import type { BinaryOp, UnaryOp } from '../../model/graph/formula.ts';
import { countUses, Expressions, type Forest } from './expressions.ts';

/** A shared sum of up to this many terms is copied into the sums that use it. */
const SHORT_SUM = 8;

/** The terms of one sum while it is collected, with equal nodes merged, in the order of first arrival. */
export class Terms {
  readonly nodes: number[] = [];
  /** By node; zero for a node that is not a term. */
  readonly weights: Float64Array;
  private readonly present: Uint8Array;

  constructor(nodeCount: number) {
    this.weights = new Float64Array(nodeCount);
    this.present = new Uint8Array(nodeCount);
  }

  add(weight: number, node: number): void {
    if (!this.present[node]) this.nodes.push(node);
    this.present[node] = 1;
    this.weights[node] += weight;
  }

  /** Adds factor·sum, less its constant term, which it returns. */
  addTermsOf({ starts, operands, weights, values }: Expressions, factor: number, sum: number): number {
    for (let k = starts[sum]; k < starts[sum + 1]; k++) this.add(factor * weights[k], operands[k]);
    return factor * values[sum];
  }

  clear(): void {
    for (let node = this.nodes.pop(); node !== undefined; node = this.nodes.pop()) {
      this.weights[node] = 0;
      this.present[node] = 0;
    }
  }
}

/** The same functions with nested sums merged, like terms gathered, and constant factors multiplied out. */
export function flattenSums(forest: Forest): Forest {
  const source = forest.expressions;
  const { ops, starts, operands, weights, values } = source;
  const uses = countUses(forest);
  const absorbed = markAbsorbedSums(source, uses);
  const target = new Expressions(source.variableCount, source.size + starts[source.size]);
  const images = new Int32Array(source.size);
  const terms = new Terms(source.size);
  const pending: number[] = [];
  const factors: number[] = [];

  function flattenSum(sum: number): number {
    let offset = 0;
    pending.push(sum);
    factors.push(1);
    while (pending.length > 0) {
      const node = pending.pop() as number;
      const factor = factors.pop() as number;
      if (node === sum || absorbed[node]) {
        offset += factor * values[node];
        for (let k = starts[node + 1] - 1; k >= starts[node]; k--) {
          pending.push(operands[k]);
          factors.push(factor * weights[k]);
        }
        continue;
      }
      const image = images[node];
      if (target.ops[image] !== 'sum' || target.arity(image) > SHORT_SUM) terms.add(factor, image);
      else offset += terms.addTermsOf(target, factor, image);
    }
    for (const node of terms.nodes) target.addTerm(terms.weights[node], node);
    terms.clear();
    return target.finishSum(offset);
  }

  function copy(node: number): number {
    const op = ops[node];
    if (op === 'variable') return node;
    if (op === 'constant') return target.constant(values[node]);
    if (op === 'sum') return flattenSum(node);
    const first = starts[node];
    const a = images[operands[first]];
    if (op === 'select') return target.select(a, images[operands[first + 1]], images[operands[first + 2]]);
    if (source.arity(node) === 1) return target.unary(op as UnaryOp, a);
    return target.binary(op as BinaryOp, a, images[operands[first + 1]]);
  }

  for (let node = 0; node < source.size; node++) {
    if (uses[node] > 0 && !absorbed[node]) images[node] = copy(node);
  }
  return { expressions: target, roots: forest.roots.map((root) => images[root]) };
}

/** A sum whose only use is in another sum needs no node of its own. */
function markAbsorbedSums({ ops, starts, operands }: Expressions, uses: Int32Array): Uint8Array {
  const absorbed = new Uint8Array(uses.length);
  for (let node = 0; node < uses.length; node++) {
    if (uses[node] === 0 || ops[node] !== 'sum') continue;
    for (let k = starts[node]; k < starts[node + 1]; k++) {
      if (ops[operands[k]] === 'sum' && uses[operands[k]] === 1) absorbed[operands[k]] = 1;
    }
  }
  return absorbed;
}
