import { builtInProblems } from '../../problems/index.ts';

export interface Reference {
  readonly size: number;
  /** What Ipopt reaches on a separate model written in Pyomo; absent where it did not finish in 80 s. */
  readonly objective?: number;
}

// biome-ignore format: a table
const LARGER_SIZES: Readonly<Record<string, readonly Reference[]>> = {
  trig:       [{ size: 10_000, objective: 6.23245863 },    { size: 100_000, objective: 6.23245863 }],
  electrons:  [{ size: 100,    objective: 4448.42088 },    { size: 200,     objective: 18439.0319 }],
  beam:       [{ size: 1000,   objective: 344.87614 },     { size: 10_000 }],
  rocket:     [{ size: 1000,   objective: 1.01283339 },    { size: 10_000,  objective: 1.01280209 }],
  membrane:   [{ size: 100,    objective: 1.34993981 },    { size: 300 }],
  heating:    [{ size: 100,    objective: 0.0622082656 },  { size: 300,     objective: 0.0653347846 }],
  portfolio:  [{ size: 1000,   objective: -0.0879968247 }, { size: 2000,    objective: -0.0878124921 }],
  classifier: [{ size: 2000,   objective: 0.474877508 },   { size: 20_000,  objective: 0.471085783 }],
};

export const BENCHMARKS: readonly string[] = Object.keys(LARGER_SIZES);

/** The small, medium and large size of a benchmark. */
export function referencesOf(name: string): readonly Reference[] {
  const { defaultSize, optimum } = builtInProblems[name];
  return [{ size: defaultSize as number, objective: optimum }, ...LARGER_SIZES[name]];
}

/** How far above the reference an objective may be, relative to max(1, |f|). Electrons has many close minima. */
export function toleranceOf(name: string): number {
  return name === 'electrons' ? 1e-4 : 1e-6;
}
