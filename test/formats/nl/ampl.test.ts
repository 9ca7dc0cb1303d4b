import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect, test } from 'vitest';
import { parseKeywords } from '../../../src/cli/ampl-options.ts';
import { OptionError, ProblemError, solve } from '../../../src/core.ts';
import { readNl, writeSol } from '../../../src/formats/index.ts';
import { expectKkt } from '../../support/kkt.ts';
import { header, lines, objectiveFile, SAMPLE } from './support.ts';

/** Reads a .sol file in the order that clients do, and checks that nothing is left over. */
function readSol(text: string) {
  const [message, body] = text.split('\n\nOptions\n');
  const rest = body.trimEnd().split('\n');
  const take = (count: number) => rest.splice(0, count).map(Number);
  const options = take(take(1)[0]);
  const [, dualCount, , valueCount] = take(4);
  const [duals, values] = [take(dualCount), take(valueCount)];
  const [, objective, code] = rest
    .shift()
    .match(/^objno (\d+) (\d+)$/)
    .map(Number);
  const suffixes = {};
  while (rest.length > 0) {
    const [, count, nameLength] = rest
      .shift()
      .match(/^suffix 4 (\d+) (\d+) 0 0$/)
      .map(Number);
    const name = rest.shift();
    expect(nameLength).toBe(name.length + 1);
    suffixes[name] = Object.fromEntries(rest.splice(0, count).map((line) => line.split(' ').map(Number)));
  }
  return { message, options, duals, values, objective, code, suffixes };
}

/** The point nearest to (3, 3, −3, 3, 0), where each of the five sides and bounds is active. */
function nearestPoint(sense: string, [disc, line, floor, low, high]: number[]) {
  const squares = [3, 3, -3, 3, 0].map((target, i) => `o5, o1, v${i}, n${target}, n2`);
  return (
    header({ n: 5, m: 3, jacobian: 6 }) +
    lines(`C0, o0, o5, v0, n2, o5, v1, n2, C1, n0, C2, n0,
      ${sense === 'maximize' ? 'O0 1, o16' : 'O0 0'}, o54, 5, ${squares.join(',')},
      r, 1 ${disc}, 4 ${line}, 2 ${floor}, b, 3, 3, 3, 0 -9 ${high}, 2 ${low},
      J0 2, 0 0, 1 0, J1 2, 0 1, 1 -1, J2 2, 2 1, 4 0.5`)
  );
}

const SIDES = [2, 0.5, 1, 2, 1];

describe('writeSol', () => {
  test.each(['minimize', 'maximize'])('each dual value is the slope of the objective in its side (%s)', (sense) => {
    const problem = readNl(nearestPoint(sense, SIDES));
    const result = solve(problem);
    expectKkt(problem, result);
    const { duals, values, code, suffixes } = readSol(writeSol(problem, result));
    expect(code).toBe(0);
    expect(values).toEqual([...result.x]);

    const step = 1e-3;
    const objectiveWith = (side: number, change: number) =>
      solve(readNl(nearestPoint(sense, SIDES.with(side, SIDES[side] + change)))).objective;
    for (const [side, dual] of [...duals, suffixes.ipopt_zL_out[4], suffixes.ipopt_zU_out[3]].entries()) {
      expect(Math.abs(dual)).toBeGreaterThan(0.1);
      expect(dual).toBeCloseTo((objectiveWith(side, step) - objectiveWith(side, -step)) / (2 * step), 3);
    }
    expect([suffixes.ipopt_zL_out[3], suffixes.ipopt_zU_out[4]]).toEqual([0, 0]);
  });

  test('dual values come back as starting multipliers with the same signs', () => {
    const text = nearestPoint('minimize', SIDES);
    const result = solve(readNl(text));
    const { duals } = readSol(writeSol(readNl(text), result));
    expect(readNl(text + lines(`d3, ${duals.map((dual, i) => `${i} ${dual}`)}`)).y0).toEqual(result.y);
  });

  test("hands back the client's options, and keeps empty lines out of the message", () => {
    const problem = readNl(objectiveFile(1, 'o5, v0, n2'));
    const result = solve(problem);
    const sol = writeSol(problem, result, { message: 'one\n\ntwo\n', clientOptions: [3, 0, 3, 0, 1e-6] });
    expect(sol).toContain(`one\ntwo\n\n${lines('Options, 5, 0, 3, 0, 0, 0, 1, 1, 0.000001')}`);
    expect(() => writeSol(readNl(SAMPLE), result)).toThrow(ProblemError);
  });
});

describe('options', () => {
  test("take our names and Ipopt's, with the command line last", () => {
    const environment = `tol = 1e-4 max_iter 7 output_file="a b.txt" METHOD='direct' print_level=5`;
    expect(parseKeywords(environment, ['tol=1e-6', 'output_file=a b.txt', 'max_cpu_time', '2', 'wantsol=1'])).toEqual({
      settings: { tolerance: 1e-6, maxIterations: 7, method: 'direct', verbose: true, maxSeconds: 2 },
      objective: undefined,
      ignored: ['output_file'],
    });
    expect(parseKeywords('', ['__proto__', 'barrier_rule=classic', 'verbose=no', 'objno=2'])).toEqual({
      settings: { barrierRule: 'classic', verbose: false },
      objective: 1,
      ignored: ['__proto__'],
    });
  });

  test.each(['tol=0', 'tol=small', 'tol', 'max_iter=1.5', 'method=simplex', 'print_level=', 'objno=0'])(
    '%s is refused',
    (word) => expect(() => parseKeywords('', [word])).toThrow(OptionError),
  );
});

describe('the command', () => {
  const command = fileURLToPath(new URL('../../../dist/cli.js', import.meta.url));
  const root = mkdtempSync(join(tmpdir(), 'ampl-'));
  afterAll(() => rmSync(root, { recursive: true }));

  function run(model: string, args: string[], env = {}) {
    const cwd = mkdtempSync(join(root, 'run-'));
    writeFileSync(join(cwd, 'a.model.nl'), model);
    const outcome = spawnSync(process.execPath, [command, ...args], { cwd, env, encoding: 'utf8' });
    return { ...outcome, files: readdirSync(cwd), sol: () => readSol(readFileSync(join(cwd, 'a.model.sol'), 'utf8')) };
  }
  const model = nearestPoint('minimize', SIDES);

  test('-v prints a version that Pyomo finds, and -= the options', () => {
    expect(run(model, ['-v'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^centralpath \d+(\.\d+){2}/),
    });
    expect(run(model, ['-=']).stdout).toMatch(/^max_iter +the same as maxIterations$/m);
  });

  test.each([[['a.model', '-AMPL']], [['a.model.nl', '-AMPL']], [['-s', 'a.model.nl']]])('%j solves', (args) => {
    const { status, stdout, files, sol } = run(model.replace('g3 1 1 0', 'g4 0 1 0 7'), args);
    expect([status, files]).toEqual([0, ['a.model.nl', 'a.model.sol']]);
    const [, objective] = stdout.match(/^centralpath [\d.]+: optimal; objective ([\d.]+);/);
    expect(Number(objective)).toBeCloseTo(37 - 6 * Math.sqrt(3.75), 6);
    expect(sol()).toMatchObject({ message: stdout.trimEnd(), options: [0, 1, 0, 7], code: 0 });
  });

  test("options come from the environment, and another solver's draw one warning", () => {
    const { status, stderr, sol } = run(model, ['a.model', '-AMPL', 'mu_init=1'], {
      centralpath_options: 'max_iter=1 mu_init=1',
    });
    expect([status, sol().code]).toEqual([0, 400]);
    expect(stderr.match(/mu_init/g)).toHaveLength(1);
  });

  test('objno picks the objective', () => {
    const { objective, values } = run(SAMPLE, ['a.model', '-AMPL', 'objno=2']).sol();
    expect([objective, values[0]]).toEqual([1, expect.closeTo(-1.5, 6)]);
  });

  test.each([
    [200, nearestPoint('minimize', SIDES.with(0, -1))],
    [300, objectiveFile(1, 'v0')],
    [501, objectiveFile(1, 'o43, o1, n-1, o5, v0, n2')],
  ])('a failed solve has the result code %i, and exits with 0', (code, text) => {
    const { status, sol } = run(text, ['a.model', '-AMPL']);
    expect([status, sol().code]).toEqual([0, code]);
  });

  test.each([
    [model.replace('0 0 0 0 0', '0 1 0 0 0'), ['a.model', '-AMPL'], 'integer variables'],
    [model, ['a.model', '-AMPL', 'tol=-1'], 'tol=-1'],
    [model, ['a.model', '-AMPL', 'objno=2'], 'objno=2'],
    [model, ['other', '-AMPL'], 'other.nl'],
  ])('bad input is named, and no .sol is written (%#)', (text, args, message) => {
    const { status, stderr, files } = run(text, args);
    expect(status).toBeGreaterThan(0);
    expect(stderr).toContain(message);
    expect(files).toEqual(['a.model.nl']);
  });
});
