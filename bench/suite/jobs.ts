/** The measurements. Each runs in a fresh process, and takes and returns plain data. */
import { readFileSync, writeFileSync } from 'node:fs';
import { type Problem, type Result, type SolveOptions, solve } from '../../dsl/index.ts';
import { writeNl } from '../../src/formats/index.ts';
import { createModel } from './models.ts';

const LOADING_SECONDS = performance.now() / 1000;

export interface Task {
  readonly name: string;
  readonly size: number;
  readonly options?: SolveOptions;
  /** Time a second trace and solve, for which the JavaScript engine has already compiled the code. */
  readonly warmUp?: boolean;
}

export interface Measurement
  extends Pick<Result, 'status' | 'success' | 'objective' | 'method' | 'iterations' | 'cgIterations' | 'timing'> {
  readonly sense: Problem['sense'];
  readonly variables: number;
  /** From the first line of the model to the result. */
  readonly seconds: number;
  readonly cpuSeconds: number;
  readonly tracing: number;
  readonly peakMegabytes: number;
}

/** On Linux, `maxRSS` starts from the size of the parent process, so the kernel's own figure is preferred. */
function peakMegabytes(): number {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS / 1024;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]) / 1024;
}

function secondsSince(start: number): number {
  return (performance.now() - start) / 1000;
}

function measure({ name, size, options, warmUp }: Task): Measurement {
  const first = warmUp ? measure({ name, size, options }) : undefined;
  const usage = process.cpuUsage();
  const start = performance.now();
  const problem = createModel(name, size);
  const tracing = secondsSince(start);
  const { status, success, objective, method, iterations, cgIterations, timing } = solve(problem, options);
  const seconds = secondsSince(start);
  const { user, system } = process.cpuUsage(usage);
  return {
    ...{ status, success, objective, method, iterations, cgIterations, timing, seconds, tracing },
    sense: problem.sense,
    variables: problem.x0.length,
    cpuSeconds: (user + system) / 1e6,
    peakMegabytes: first?.peakMegabytes ?? peakMegabytes(),
  };
}

/** The same solve twice, and the time that the process took to reach the first. */
function measureTwice(task: Task): { loading: number; first: Measurement; second: Measurement } {
  return { loading: LOADING_SECONDS, first: measure(task), second: measure(task) };
}

type Ending = Pick<Result, 'status' | 'iterations'>;

/** Solves again with the parameter times each factor, from the usual start and from the first solution. */
function resolve({ name, size, options, factors }: Task & { factors: number[] }): Record<'cold' | 'warm', Ending>[] {
  const problem = createModel(name, size);
  const first = solve(problem, options);
  return factors.map((factor) => {
    const parameters = { [problem.parameters.names[0]]: problem.parameterValues.map((value) => factor * value) };
    const [cold, warm] = [undefined, first].map((warmStart) => {
      const { status, iterations } = solve(problem, { ...options, parameters, warmStart });
      return { status, iterations };
    });
    return { cold, warm };
  });
}

export interface ControlRun {
  readonly variables: number;
  readonly solved: number;
  /** Means over the re-solves. */
  readonly seconds: number;
  readonly iterations: number;
  /** What is still held after a garbage collection, a tenth of the way in and at the end. */
  readonly heldMegabytes: readonly number[];
}

/** The pendulum, re-solved from a starting state that keeps circling the origin. */
function control({ name, size, options, solves }: Task & { solves: number }): ControlRun {
  const STEP_ANGLE = 0.02;
  const problem = createModel(name, size);
  let result = solve(problem, options);
  let [solved, seconds, iterations] = [0, 0, 0];
  const heldMegabytes: number[] = [];
  for (let count = 1; count <= solves; count++) {
    const parameters = { start: [Math.cos(STEP_ANGLE * count), -Math.sin(STEP_ANGLE * count)] };
    const start = performance.now();
    result = solve(problem, { ...options, parameters, warmStart: result });
    seconds += secondsSince(start);
    solved += Number(result.success);
    iterations += result.iterations;
    if (count !== solves && count !== Math.ceil(solves / 10)) continue;
    globalThis.gc?.();
    globalThis.gc?.();
    const { heapUsed, external } = process.memoryUsage();
    heldMegabytes.push((heapUsed + external) / 2 ** 20);
  }
  const variables = problem.x0.length;
  return { variables, solved, seconds: seconds / solves, iterations: iterations / solves, heldMegabytes };
}

function exportNl({ name, size, path }: Task & { path: string }): string {
  writeFileSync(path, writeNl(createModel(name, size)));
  return path;
}

export const JOBS = { idle: (_: null) => peakMegabytes(), measure, measureTwice, resolve, control, exportNl };
