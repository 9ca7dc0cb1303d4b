/**
 * Times each large SIF problem against its .nl twin: reading, compiling, and evaluating with second derivatives.
 * Each figure is the CPU time of the twin over that of the SIF problem.
 *
 *     npx jiti bench/nl/twins.ts FOLDER [EVERY]
 */
import { evaluate, type Problem } from '../../src/core.ts';
import { readNl, readSif, writeNl } from '../../src/formats/index.ts';
import { sifFiles } from './files.ts';

const LEAST_SIZE = 1000;
const EVALUATIONS = 5;

function timed<Value>(action: () => Value): [Value, number] {
  const before = process.cpuUsage();
  const value = action();
  const { user, system } = process.cpuUsage(before);
  return [value, user + system];
}

function differentiate(problem: Problem): void {
  const at = evaluate(problem, problem.x0);
  at.jacobian();
  at.hessianTimes(new Float64Array(problem.constraintLower.length).fill(1), at.gradient);
}

function measure(read: () => Problem): Record<string, number> {
  const [problem, reading] = timed(read);
  const [, compiling] = timed(() => differentiate(problem));
  const [, evaluating] = timed(() => {
    for (let i = 0; i < EVALUATIONS; i++) differentiate(problem);
  });
  return { reading, compiling, both: reading + compiling, evaluating };
}

function show(label: string, ratios: Record<string, number>): void {
  const parts = Object.entries(ratios).map(([phase, ratio]) => `${phase} ${ratio.toFixed(2)}`);
  console.log(`${label.padEnd(16)}${parts.join(', ')}`);
}

const byPhase = (example: object, valueFor: (phase: string) => number): Record<string, number> =>
  Object.fromEntries(Object.keys(example).map((phase) => [phase, valueFor(phase)]));

const rows: Record<string, number>[] = [];
for (const [file, text] of sifFiles(process.argv.slice(2))) {
  const problem = readSif(text);
  if (problem.x0.length + problem.constraintLower.length <= LEAST_SIZE) continue;
  const nl = writeNl(problem);
  const [sif, twin] = [measure(() => readSif(text)), measure(() => readNl(nl))];
  const ratios = byPhase(sif, (phase) => twin[phase] / sif[phase]);
  rows.push(ratios);
  show(file, ratios);
}
const geometricMean = (phase: string) =>
  Math.exp(rows.reduce((sum, row) => sum + Math.log(row[phase]), 0) / rows.length);
show('geometric mean', byPhase(rows[0], geometricMean));
