/** `tf.grad` and its kin within a trace. tfjs's own tape is float32 code whose nested gradients are wrong, so it is not used. */
import * as tf from '@tensorflow/tfjs-core';
import { TraceError } from '../../src/errors.ts';
import type { Traced } from '../ops/kernel.ts';
import { applyOp } from './algebra.ts';
import { record } from './fold.ts';
import { Node, uniformNode } from './node.ts';
import { product } from './product.ts';
import { pullBack, type Share, splitAdjoint, sumShares, wholeShare } from './pull-back.ts';
import { toTensor } from './tensor.ts';

/** What a function made by `tf.customGrad` hands to the engine. */
export interface CustomCall {
  readonly inputs: tf.NamedTensorMap;
  forwardFunc(backend: undefined, save: (tensors: tf.Tensor[]) => void): tf.Tensor;
  backwardsFunc(slope: tf.Tensor, saved: tf.Tensor[]): Record<string, () => tf.Tensor>;
}

interface CustomRule {
  readonly inputs: readonly Node[];
  slopes(slope: Node): Node[];
}

/** An argument of a function that is being differentiated. */
interface Argument {
  /** A copy of its node, through which the function reads it. It is never folded, even if the argument is a constant. */
  readonly leaf: Node;
  isRead: boolean;
}

export class Gradients {
  /** By the id of the tensor, which is how tfjs tells an argument from its equal. */
  private arguments: ReadonlyMap<number, Argument> = new Map();
  private readonly customRules = new Map<Node, CustomRule>();
  private readonly toTraced: (tensor: tf.Tensor) => Traced;

  constructor(toTraced: (tensor: tf.Tensor) => Traced) {
    this.toTraced = toTraced;
  }

  get isRecording(): boolean {
    return this.arguments.size > 0;
  }

  /** The node that stands for a tensor, if it is an argument. */
  read(tensor: tf.Tensor): Node | undefined {
    const argument = this.arguments.get(tensor.id);
    if (argument) argument.isRead = true;
    return argument?.leaf;
  }

  /** As the engine's `gradients`: the value of f, and the gradients of Σ dy·f. */
  differentiate(
    f: () => tf.Tensor,
    xs: tf.Tensor[],
    dy?: tf.Tensor,
    mayBeUnread = false,
  ): { value: tf.Tensor; grads: (tf.Tensor | null)[] } {
    if (xs.length === 0) throw new TraceError('tf.grads needs at least one tensor to differentiate by');
    const own = new Map(xs.map((x) => [x.id, { leaf: copyOf(this.toTraced(x).node), isRead: false }]));
    const leaves = [...own.values()].map(({ leaf }) => leaf);
    const y = this.call(f, own);
    if (dy && !tf.util.arraysEqual(dy.shape, y.shape as number[]))
      throw new TraceError(`in tf.grad, dy has shape [${dy.shape}], but the function gives shape [${y.shape}]`);
    const shares = this.sweep(y.node, dy ? this.toTraced(dy).node : uniformNode(1, y.node.size), leaves);
    const slopes = leaves.map(
      (leaf) => sumShares(shares.get(leaf) ?? [wholeShare(uniformNode(0, leaf.size))], leaf.size).slope,
    );
    const plain = this.withoutLeaves([y.node, ...slopes], leaves);
    const grads = xs.map(({ id, shape, dtype }) => {
      const { leaf, isRead } = own.get(id) as Argument;
      if (isRead)
        return toTensor({
          node: plain(slopes[leaves.indexOf(leaf)]),
          shape,
          dtype: dtype === 'complex64' ? dtype : 'float32',
        });
      if (mayBeUnread) return null;
      throw new TraceError(
        'a function under tf.grad never uses its argument: move the ops that lead to its result into it',
      );
    });
    return { value: toTensor({ ...y, node: plain(y.node) }), grads };
  }

  /** Calls a function of `tf.customGrad`, and keeps its gradient for the sweep. */
  callCustom({ inputs, forwardFunc, backwardsFunc }: CustomCall): tf.Tensor {
    let saved: tf.Tensor[] = [];
    const value = forwardFunc(undefined, (tensors) => {
      saved = tensors;
    });
    const given = Object.values(inputs).map((input) => this.toTraced(input).node);
    const result = this.toTraced(value);
    const node = copyOf(result.node);
    const slopes = (slope: Node): Node[] => {
      const makers = Object.values(backwardsFunc(toTensor({ ...result, node: slope }), saved));
      const found = makers.map((make) => this.toTraced(make()).node);
      if (found.every(({ size }, i) => size === given[i].size)) return found;
      throw new TraceError('the gradFunc of tf.customGrad must return a tensor of the right shape for each input');
    };
    this.customRules.set(node, { inputs: given, slopes });
    return toTensor({ ...result, node });
  }

  private call(f: () => tf.Tensor, own: ReadonlyMap<number, Argument>): Traced {
    const outer = this.arguments;
    this.arguments = new Map([...outer, ...own]);
    try {
      const y = f();
      if (!(y instanceof tf.Tensor)) throw new TraceError('a function under tf.grad must return a tensor');
      return this.toTraced(y);
    } finally {
      this.arguments = outer;
    }
  }

  /** Returns the shares that reach each leaf. */
  private sweep(root: Node, seed: Node, leaves: readonly Node[]): Map<Node, Share[]> {
    const dependents = this.between(leaves, [root]);
    const shares = new Map<Node, Share[]>([[root, [wholeShare(seed)]]]);
    for (const node of [...dependents].reverse()) {
      const own = shares.get(node);
      if (!own || leaves.includes(node)) continue;
      const adjoint = sumShares(own, node.size);
      const custom = this.customRules.get(node)?.slopes(adjoint.slope).map(wholeShare);
      const all = custom ?? (node.operation.kind === 'concat' ? splitAdjoint(node, adjoint) : undefined);
      this.inputsOf(node).forEach((input, i) => {
        const share = dependents.has(input) && (all ? all[i] : pullBack(node, i, adjoint));
        if (share && !shares.get(input)?.push(share)) shares.set(input, [share]);
      });
    }
    return shares;
  }

  /** Records the roots again on the arguments themselves, so that what depends on constants alone is folded after all. */
  private withoutLeaves(roots: readonly Node[], leaves: readonly Node[]): (node: Node) => Node {
    const images = new Map<Node, Node>();
    const imageOf = (node: Node): Node => images.get(node) ?? node;
    for (const node of this.between(leaves, roots)) {
      if (leaves.includes(node)) images.set(node, node.operands[0]);
      // An outer gradient still needs a custom rule.
      else if (!this.customRules.has(node)) images.set(node, recordAgain(node, node.operands.map(imageOf)));
    }
    return imageOf;
  }

  /** The nodes on the ways from the leaves to the roots, in order. None is older than the first leaf. */
  private between(leaves: readonly Node[], roots: readonly Node[]): Set<Node> {
    const reached = new Set(roots);
    for (const node of reached)
      for (const input of this.inputsOf(node)) if (input.order >= leaves[0].order) reached.add(input);
    const dependents = new Set(leaves);
    for (const node of [...reached].sort((a, b) => a.order - b.order))
      if (this.inputsOf(node).some((input) => dependents.has(input))) dependents.add(node);
    return dependents;
  }

  private inputsOf(node: Node): readonly Node[] {
    return this.customRules.get(node)?.inputs ?? node.operands;
  }
}

function copyOf(node: Node): Node {
  return new Node({ kind: 'slice', first: 0 }, node.size, [node]);
}

function recordAgain({ operation, size }: Node, operands: readonly Node[]): Node {
  if (operation.kind === 'elementwise') return applyOp(operation.op, operands);
  return operation.kind === 'product'
    ? product(operands[0], operands[1], operation)
    : record(operation, size, operands);
}
