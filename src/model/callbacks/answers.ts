/** What callbacks return, checked and copied into the solver's arrays. */
import { ProblemError } from '../../errors.ts';
import type { CsrMatrix } from '../../linalg/csr.ts';
import { isList } from '../values.ts';
import type { SortedPattern } from './patterns.ts';

export function numberAnswer(answer: unknown, callback: string): number {
  if (typeof answer === 'number') return answer;
  throw new ProblemError(`${callback} must return a number, but returned ${describe(answer)}`);
}

export function listAnswer(answer: unknown, callback: string): ArrayLike<unknown> {
  if (isList(answer)) return answer;
  throw new ProblemError(`${callback} must return a list of numbers, but returned ${describe(answer)}`);
}

/** `owner` is what each number belongs to, such as "variable". */
export function copyVector(answer: unknown, out: Float64Array, callback: string, owner: string): void {
  const list = listAnswer(answer, callback);
  if (list.length !== out.length) {
    throw new ProblemError(
      `${callback} must return one number for each ${owner}, ${out.length} in all, but returned ${list.length}`,
    );
  }
  for (let i = 0; i < out.length; i++) {
    const value = list[i];
    if (typeof value !== 'number') throw new ProblemError(`${callback} returned ${describe(value)} at index ${i}`);
    out[i] = value;
  }
}

/** A full matrix, as a list of rows or flat by rows. */
export function copyDense(answer: unknown, out: Float64Array, columnCount: number, callback: string): void {
  const rowCount = out.length / columnCount;
  const list = listAnswer(answer, callback);
  if (!isList(list[0])) copyVector(list, out, callback, `entry of its ${rowCount} by ${columnCount} matrix`);
  else if (list.length !== rowCount) {
    throw new ProblemError(`${callback} must return ${rowCount} rows, but returned ${list.length}`);
  } else {
    for (let row = 0; row < rowCount; row++) {
      const part = out.subarray(row * columnCount, (row + 1) * columnCount);
      copyVector(list[row], part, `${callback}, in row ${row},`, 'variable');
    }
  }
}

/** Takes the values of a sparse matrix in the order of the user's pattern. */
export class SparseReceiver {
  readonly matrix: CsrMatrix;
  private readonly places: Int32Array;
  private readonly given: Float64Array;

  constructor({ places, ...pattern }: SortedPattern) {
    this.matrix = { ...pattern, values: new Float64Array(pattern.columns.length) };
    this.places = places;
    this.given = new Float64Array(places.length);
  }

  receive(answer: unknown, callback: string): void {
    const { given, places } = this;
    const { values } = this.matrix;
    copyVector(answer, given, callback, `entry of ${callback}Pattern`);
    values.fill(0);
    for (let k = 0; k < given.length; k++) values[places[k]] += given[k];
  }
}

function describe(value: unknown): string {
  if (value instanceof Promise) return 'a promise: callbacks must be synchronous';
  if (value === undefined || value === null) return String(value);
  if (isList(value)) return 'a list';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}
