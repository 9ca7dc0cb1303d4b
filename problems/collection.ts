import type { Problem } from '../dsl/index.ts';

export interface BuiltInProblem {
  readonly description: string;
  readonly source: string;
  /** The best objective known, at the default size. */
  readonly optimum: number;
  /** Only a scalable problem has one. */
  readonly defaultSize?: number;
  /** A problem of fixed size ignores `size`. */
  create(size?: number): Problem;
}
