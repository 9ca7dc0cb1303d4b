import { FormatError } from '../../errors.ts';
import { ABSENT_BOUND } from '../../model/problem.ts';
import { quote } from '../text.ts';
import { NOT_READ, readExpression, readReference } from './expression-reader.ts';
import { Expressions } from './expressions.ts';
import type { Header } from './header.ts';
import { BOUND_KINDS } from './opcodes.ts';
import type { Scanner } from './scanner.ts';
import { Suffixes } from './suffixes.ts';

/** The length of a short line, such as `o2` or `v12`. */
const BYTES_PER_OPERAND = 4;

/** The constraints, or the objectives: for each, the nodes of its two parts, or NOT_READ. */
interface Functions {
  readonly noun: string;
  readonly nonlinear: Int32Array;
  readonly linear: Int32Array;
  linearEntries: number;
}

interface Bounds {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** All that follows the header. The constructor reads the segments, which may come in any order. */
export class Segments {
  readonly expressions: Expressions;
  readonly constraints: Functions;
  readonly objectives: Functions;
  readonly maximised: Uint8Array;
  readonly start: Float64Array;
  readonly bounds: Bounds;
  readonly sides: Bounds;
  readonly suffixes: Suffixes;
  duals: Float64Array | undefined;
  private readonly header: Header;
  private readonly scanner: Scanner;
  private readonly references: Int32Array;
  /** The entries in each column of the Jacobian, as counted in the J segments, and as totalled by the k segment. */
  private readonly columnSizes: Int32Array;
  private readonly columnTotals: number[] = [];
  private readonly seen = new Set<string>();

  constructor(header: Header, scanner: Scanner) {
    const { variableCount, constraintCount, objectiveCount, definedCount } = header;
    this.header = header;
    this.scanner = scanner;
    this.expressions = new Expressions(variableCount, scanner.remaining / BYTES_PER_OPERAND);
    this.constraints = unreadFunctions('constraint', constraintCount);
    this.objectives = unreadFunctions('objective', objectiveCount);
    this.maximised = new Uint8Array(objectiveCount);
    this.start = new Float64Array(variableCount);
    this.bounds = { lower: new Float64Array(variableCount), upper: new Float64Array(variableCount) };
    this.sides = { lower: new Float64Array(constraintCount), upper: new Float64Array(constraintCount) };
    this.suffixes = new Suffixes(header);
    this.references = new Int32Array(variableCount + definedCount).map((_, i) => (i < variableCount ? i : NOT_READ));
    this.columnSizes = new Int32Array(variableCount);
    while (!scanner.atEnd()) this.readSegment(scanner.letter());
    this.checkComplete();
    this.checkColumnTotals();
  }

  /** The node of a whole constraint or objective. */
  body({ nonlinear, linear }: Functions, i: number): number {
    return linear[i] === NOT_READ ? nonlinear[i] : this.expressions.binary('add', nonlinear[i], linear[i]);
  }

  private readSegment(letter: string): void {
    const { scanner } = this;
    scanner.enter(letter);
    if (letter === 'C' || letter === 'O') this.readNonlinearPart(letter);
    else if (letter === 'J' || letter === 'G') this.readLinearPart(letter);
    else if (letter === 'V') this.readDefinedVariable();
    else if (letter === 'r' || letter === 'b') this.readBounds(letter);
    else if (letter === 'x' || letter === 'd') this.readStart(letter);
    else if (letter === 'k' || letter === 'K') this.readColumnTotals(letter);
    else if (letter === 'S') this.suffixes.read(scanner);
    else if (letter === 'F') throw scanner.error('imported functions are not supported');
    else if (letter === 'L') throw scanner.error('logical constraints are not supported');
    else {
      scanner.enter(undefined);
      throw scanner.error(`expected a segment, but found ${quote(letter)}: a count before this place may be wrong`);
    }
  }

  /** Reads which of `nodes` the segment defines. */
  private readTarget(letter: string, nodes: Int32Array, noun: string): number {
    const index = this.scanner.index(nodes.length, noun);
    this.scanner.enter(letter, index);
    if (nodes[index] !== NOT_READ) throw this.scanner.error(`${noun} ${index} is defined a second time`);
    return index;
  }

  private readNonlinearPart(letter: 'C' | 'O'): void {
    const { scanner } = this;
    const { nonlinear, noun } = letter === 'C' ? this.constraints : this.objectives;
    const index = this.readTarget(letter, nonlinear, noun);
    if (letter === 'O') this.maximised[index] = Number(scanner.integer() !== 0);
    scanner.endLine();
    nonlinear[index] = readExpression(scanner, this.expressions, this.references);
  }

  private readLinearPart(letter: 'J' | 'G'): void {
    const { scanner, expressions } = this;
    const functions = letter === 'J' ? this.constraints : this.objectives;
    const index = this.readTarget(letter, functions.linear, functions.noun);
    const count = scanner.count();
    scanner.endLine();
    for (let k = 0; k < count; k++) {
      const variable = scanner.index(expressions.variableCount, 'variable');
      expressions.addTerm(this.readFinite('coefficient'), variable);
      if (letter === 'J') this.columnSizes[variable]++;
    }
    functions.linear[index] = expressions.finishSum(0);
    functions.linearEntries += count;
  }

  private readDefinedVariable(): void {
    const { scanner, expressions, references } = this;
    const index = this.readTarget('V', references, 'variable');
    const count = scanner.count();
    // Which function uses it: a hint for readers that evaluate one function at a time.
    scanner.integer();
    scanner.endLine();
    for (let k = 0; k < count; k++) {
      const node = readReference(scanner, references);
      expressions.addTerm(this.readFinite('coefficient'), node);
    }
    const linear = expressions.finishSum(0);
    references[index] = expressions.binary('add', linear, readExpression(scanner, expressions, references));
  }

  private readBounds(letter: 'r' | 'b'): void {
    const { scanner } = this;
    const { lower, upper } = letter === 'r' ? this.sides : this.bounds;
    this.expectOnce(letter);
    scanner.endLine();
    for (let i = 0; i < lower.length; i++) {
      const mark = scanner.letter();
      const kind = '012345'.indexOf(mark);
      if (kind < 0) throw scanner.error(`expected ${lower.length} bounds, but found ${quote(mark)} after ${i}`);
      if (kind === BOUND_KINDS.complementarity) throw scanner.error('complementarity constraints are not supported');
      const low = kind === BOUND_KINDS.upper || kind === BOUND_KINDS.free ? -Infinity : scanner.real();
      let high = kind === BOUND_KINDS.equal ? low : Infinity;
      if (kind === BOUND_KINDS.range || kind === BOUND_KINDS.upper) high = scanner.real();
      if (Number.isNaN(low) || Number.isNaN(high)) throw scanner.error(`bound ${i} is NaN`);
      lower[i] = low <= -ABSENT_BOUND && low < high ? -Infinity : low;
      upper[i] = high >= ABSENT_BOUND && low < high ? Infinity : high;
      scanner.endLine();
    }
  }

  private readStart(letter: 'x' | 'd'): void {
    const { scanner } = this;
    this.expectOnce(letter);
    const count = scanner.count();
    scanner.endLine();
    const values = letter === 'x' ? this.start : new Float64Array(this.header.constraintCount);
    for (let k = 0; k < count; k++) {
      const index = scanner.index(values.length, letter === 'x' ? 'variable' : 'constraint');
      values[index] = this.readFinite('starting value');
    }
    if (letter === 'd' && count > 0) this.duals = values;
  }

  /** `k` gives running totals of the column sizes, and `K` the sizes themselves, for all columns but the last. */
  private readColumnTotals(letter: 'k' | 'K'): void {
    const { scanner, columnTotals } = this;
    this.expectOnce('k');
    const count = scanner.integer();
    const expected = this.header.variableCount - 1;
    if (count !== expected) throw scanner.error(`the count is ${count}, but the header calls for ${expected}`);
    scanner.endLine();
    for (let j = 0; j < count; j++) {
      columnTotals.push(scanner.integer() + (letter === 'K' && j > 0 ? columnTotals[j - 1] : 0));
      scanner.endLine();
    }
  }

  /** Reads the last field of a line. */
  private readFinite(noun: string): number {
    const value = this.scanner.real();
    if (!Number.isFinite(value)) throw this.scanner.error(`a ${noun} is ${value}`);
    this.scanner.endLine();
    return value;
  }

  private expectOnce(letter: string): void {
    if (this.seen.has(letter)) throw this.scanner.error('the file has this segment twice');
    this.seen.add(letter);
  }

  /** A file cut between two segments is well formed as far as it goes; only the header shows what is lost. */
  private checkComplete(): void {
    const { header, scanner, constraints, objectives, seen } = this;
    scanner.enter(undefined);
    const ending = (fault: string) => scanner.error(`the file ends, but ${fault}: it is cut short or damaged`);
    const numbered = { V: this.references, C: constraints.nonlinear, O: objectives.nonlinear };
    for (const [letter, nodes] of Object.entries(numbered)) {
      if (nodes.includes(NOT_READ)) throw ending(`segment ${letter}${nodes.indexOf(NOT_READ)} is missing`);
    }
    if (header.constraintCount > 0 && !seen.has('r')) throw ending('segment r, of constraint sides, is missing');
    if (header.variableCount > 0 && !seen.has('b')) throw ending('segment b, of variable bounds, is missing');
    for (const [letter, found, declared] of [
      ['J', constraints.linearEntries, header.jacobianEntries],
      ['G', objectives.linearEntries, header.gradientEntries],
    ]) {
      if (found !== declared)
        throw ending(`its ${letter} segments hold ${found} entries, not the header's ${declared}`);
    }
  }

  private checkColumnTotals(): void {
    let total = 0;
    for (const [j, declared] of this.columnTotals.entries()) {
      total += this.columnSizes[j];
      if (total === declared) continue;
      throw new FormatError(
        `segment k counts ${declared} entries up to variable ${j}, but the J segments hold ${total}`,
      );
    }
  }
}

function unreadFunctions(noun: string, count: number): Functions {
  const nonlinear = new Int32Array(count).fill(NOT_READ);
  return { noun, nonlinear, linear: nonlinear.slice(), linearEntries: 0 };
}
