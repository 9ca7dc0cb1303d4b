/** A loop as a tree of plain operations on numbers and typed arrays. A truth value is the integer 0 or 1. */

export type ArrayType = 'Float64Array' | 'Int32Array' | 'Uint8Array';

export interface Variable {
  readonly id: number;
  /** JavaScript has one kind of number. integers.ts finds those that are always whole. */
  isInteger: boolean;
  /** Every value that the loop gives it. */
  readonly values: Tree[];
}

/** A number that the loop finds at its start. `path` is the JavaScript that reads it there, such as `this.count`. */
export interface NumberOperand {
  readonly path: string;
  readonly variable: Variable;
  readonly isBoolean: boolean;
}

export interface ArrayOperand {
  readonly id: number;
  readonly path: string;
  readonly type: ArrayType;
  isWritten: boolean;
}

export type Tree =
  | { readonly kind: 'constant'; readonly value: number }
  | { readonly kind: 'get'; readonly variable: Variable }
  | { readonly kind: 'set'; readonly variable: Variable; readonly value: Tree }
  | { readonly kind: 'load'; readonly array: ArrayOperand; readonly index: Tree }
  | { readonly kind: 'store'; readonly array: ArrayOperand; readonly index: Tree; readonly value: Tree }
  | { readonly kind: 'length' | 'exists'; readonly array: ArrayOperand }
  /** `op` is a key of OPERATIONS in operations.ts. */
  | { readonly kind: 'apply'; readonly op: string; readonly operands: readonly Tree[] }
  | { readonly kind: 'if'; readonly test: Tree; readonly ifTrue: Tree; readonly ifFalse: Tree }
  /** It has the value of its last step. */
  | { readonly kind: 'sequence'; readonly steps: readonly Tree[] }
  /** A jump goes to the end of the block, or the start of the loop, that has its label. */
  | { readonly kind: 'block' | 'loop'; readonly label: number; readonly body: Tree }
  | { readonly kind: 'jump'; readonly label: number };

export interface Loop {
  /** Its value says how the loop ended: 1 at its end, and 2 + k at `returns[k]`. */
  readonly body: Tree;
  readonly variables: readonly Variable[];
  readonly numbers: readonly NumberOperand[];
  readonly arrays: readonly ArrayOperand[];
  /** The text of each `return` statement in the loop. */
  readonly returns: readonly string[];
  /** The indices, which have to be integers, and the limits of counters, which had better be. */
  readonly counts: readonly Tree[];
}

/** The loop does something that only JavaScript can, and is left to it. */
export class Untranslatable extends Error {}

export const constant = (value: number): Tree => ({ kind: 'constant', value });
export const get = (variable: Variable): Tree => ({ kind: 'get', variable });
export const apply = (op: string, ...operands: Tree[]): Tree => ({ kind: 'apply', op, operands });
export const sequence = (...steps: Tree[]): Tree => ({ kind: 'sequence', steps });
export const choose = (test: Tree, ifTrue: Tree, ifFalse: Tree): Tree => ({ kind: 'if', test, ifTrue, ifFalse });
export const jump = (label: number): Tree => ({ kind: 'jump', label });
export const NOTHING: Tree = sequence();

export function set(variable: Variable, value: Tree): Tree {
  variable.values.push(value);
  return { kind: 'set', variable, value };
}
