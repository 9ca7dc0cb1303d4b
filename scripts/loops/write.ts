/** Writes loops in the text format of WebAssembly. src/linalg/loops.ts passes their operands. */
import { isWhole } from './integers.ts';
import { IMPORTED_FUNCTIONS, OPERATIONS, type Operation } from './operations.ts';
import { type ArrayOperand, type Loop, type NumberOperand, type Tree, Untranslatable } from './tree.ts';

/** What a tree is wanted as: a number of either type, a 32-bit truth value, or only for its effects. */
type Want = 'i64' | 'f64' | 'i32' | 'none';

const ELEMENTS = {
  Float64Array: { shift: 3, type: 'f64', load: 'f64.load', store: 'f64.store' },
  Int32Array: { shift: 2, type: 'i64', load: 'i64.load32_s', store: 'i64.store32' },
  Uint8Array: { shift: 0, type: 'i64', load: 'i64.load8_u', store: 'i64.store8' },
} as const;

const CONVERSIONS: Readonly<Record<string, ((code: string) => string) | undefined>> = {
  'i64 f64': (code) => `(f64.convert_i64_s ${code})`,
  'i64 i32': (code) => `(i64.ne ${code} (i64.const 0))`,
  'f64 i32': (code) => `(f64.gt (f64.abs ${code}) (f64.const 0))`,
  'i32 i64': (code) => `(i64.extend_i32_u ${code})`,
  'i32 f64': (code) => `(f64.convert_i32_u ${code})`,
};

/** Each operand has so many bytes at the start of the memory: a number, or the address and length of an array. */
const OPERAND_BYTES = 8;

/**
 * The module exports one function, which runs the loop with a given index. Where it `isChecked`, an index outside its
 * array is an error.
 */
export function writeModule(functions: readonly string[], isChecked: boolean): string {
  return `(module (import "env" "memory" (memory 1))
    ${IMPORTED_FUNCTIONS.map((name) => `(import "Math" "${name}" (func $${name} (param f64${name === 'pow' ? ' f64' : ''}) (result f64)))`).join('\n')}
    ${functions.join('\n')}
    (func $place (param $index i64) (param $length i64) (result i32)
      ${isChecked ? '(if (i64.ge_u (local.get $index) (local.get $length)) (then unreachable))' : ''}
      (i32.wrap_i64 (local.get $index)))
    (table funcref (elem ${functions.map((_, k) => IMPORTED_FUNCTIONS.length + k).join(' ')}))
    (func (export "run") (param i32) (result i32) (call_indirect (result i32) (local.get 0))))`;
}

/** It returns 0, having done nothing, if an operand that it counts with is not whole. */
export function writeFunction(name: string, { body, variables, numbers, arrays }: Loop): string {
  const slotOf = (operand: NumberOperand): string =>
    `(i32.const ${OPERAND_BYTES * (arrays.length + numbers.indexOf(operand))})`;
  const written = numbers.filter(({ variable }) => variable.values.length > 0);
  return `(func $${name} (result i32) (local $x f64) (local $y f64) (local $p i64) (local $q i64)
    ${variables.map(({ id, isInteger }) => `(local $v${id} ${isInteger ? 'i64' : 'f64'})`).join(' ')}
    ${arrays.map(({ id }) => `(local $address${id} i32) (local $length${id} i64)`).join(' ')}
    ${arrays.map(readArray).join('\n')}
    ${numbers.map((operand) => readNumber(operand, slotOf(operand))).join('\n')}
    (i32.wrap_i64 ${write(body, 'i64')})
    ${written.map((operand) => `(f64.store ${slotOf(operand)} ${write({ kind: 'get', ...operand }, 'f64')})`).join('\n')})`;
}

function readArray({ id }: ArrayOperand): string {
  return `(local.set $address${id} (i32.load (i32.const ${OPERAND_BYTES * id})))
    (local.set $length${id} (i64.load32_u offset=4 (i32.const ${OPERAND_BYTES * id})))`;
}

function readNumber({ variable: { id, isInteger } }: NumberOperand, slot: string): string {
  if (!isInteger) return `(local.set $v${id} (f64.load ${slot}))`;
  return `(local.set $v${id} (i64.trunc_sat_f64_s (f64.load ${slot})))
    (if (f64.ne (f64.convert_i64_s (local.get $v${id})) (f64.load ${slot})) (then (return (i32.const 0))))`;
}

function write(tree: Tree, want: Want): string {
  const result = want === 'none' ? '' : `(result ${want})`;
  switch (tree.kind) {
    case 'constant':
      return want === 'none' ? '' : writeConstant(tree, want);
    case 'get':
      return convert(`(local.get $v${tree.variable.id})`, typeOf(tree), want);
    case 'set':
      return convert(`(local.tee $v${tree.variable.id} ${write(tree.value, typeOf(tree))})`, typeOf(tree), want);
    case 'load':
      return convert(`(${ELEMENTS[tree.array.type].load} ${addressOf(tree.array, tree.index)})`, typeOf(tree), want);
    case 'store': {
      const { store, type } = ELEMENTS[tree.array.type];
      return `(${store} ${addressOf(tree.array, tree.index)} ${write(tree.value, type)})`;
    }
    case 'length':
      return convert(`(local.get $length${tree.array.id})`, 'i64', want);
    case 'exists':
      return convert(`(i32.ne (local.get $address${tree.array.id}) (i32.const 0))`, 'i32', want);
    case 'apply':
      return writeOperation(OPERATIONS[tree.op] as Operation, tree.operands, want);
    case 'if':
      return `(if ${result} ${write(tree.test, 'i32')} (then ${write(tree.ifTrue, want)}) (else ${write(tree.ifFalse, want)}))`;
    case 'sequence':
      return `(block ${result} ${tree.steps.map((step, k, { length }) => write(step, k + 1 < length ? 'none' : want)).join('\n')})`;
    case 'jump':
      return `(br $label${tree.label})`;
    default:
      return `(${tree.kind} $label${tree.label} ${write(tree.body, 'none')})`;
  }
}

function typeOf(tree: Tree): Want {
  return isWhole(tree) ? 'i64' : 'f64';
}

function convert(code: string, type: Want, want: Want): string {
  if (type === want) return code;
  if (want === 'none') return `(drop ${code})`;
  const conversion = CONVERSIONS[`${type} ${want}`];
  if (!conversion) throw new Untranslatable('a number that may not be whole is used as an integer');
  return conversion(code);
}

function writeConstant(tree: Tree & { kind: 'constant' }, want: Want): string {
  const { value } = tree;
  if (want === 'i32') return `(i32.const ${value ? 1 : 0})`;
  if (want === 'i64' && isWhole(tree)) return `(i64.const ${value})`;
  const text = Object.is(value, -0) ? '-0' : String(value).replace('Infinity', 'inf').toLowerCase();
  return convert(`(f64.const ${text})`, 'f64', want);
}

function writeOperation({ integer, real, result }: Operation, operands: readonly Tree[], want: Want): string {
  // In reals, the product of 0 and −1 has the sign that JavaScript gives it.
  const staysWhole = integer && operands.every(isWhole) && !(result === 'same' && real && want === 'f64');
  const code = staysWhole ? integer : real;
  if (!code) throw new Untranslatable('a number that may not be whole is used for its bits');
  const type = staysWhole ? 'i64' : 'f64';
  const [a, b] = operands.map((operand) => write(operand, type));
  return convert(code(a, b), ({ same: type, real: type, integer: 'i64', flag: 'i32' } as const)[result], want);
}

function addressOf({ id, type }: ArrayOperand, index: Tree): string {
  const place = `(call $place ${write(index, 'i64')} (local.get $length${id}))`;
  return `(i32.add (local.get $address${id}) (i32.shl ${place} (i32.const ${ELEMENTS[type].shift})))`;
}
