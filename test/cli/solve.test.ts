import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { lstatSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readResult } from '../../src/formats/result.ts';
import { objectiveFile } from '../formats/nl/support.ts';
import { CLI, DISC_TS, pullSif, workspace } from './support.ts';

const CORE = new URL('../../dist/core.js', import.meta.url);

/** Rosenbrock's function, slowly, with `gradient` for the first entry of its gradient. */
function callbackModule({ milliseconds = 0, gradient = '2 * (a - 1) - 400 * a * (b - a * a)' }): string {
  return `import { problemFromCallbacks } from '${CORE}';
export default problemFromCallbacks({
  x0: [-1.2, 1],
  minimize: ([a, b]) => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${milliseconds});
    return (a - 1) ** 2 + 100 * (b - a * a) ** 2;
  },
  gradient: ([a, b]) => [${gradient}, 200 * (b - a * a)],
});`;
}

describe('solve', () => {
  it('shows a log and a summary, saves the result, and warm-starts from it', async () => {
    const { run, read } = workspace({ 'pull.sif': pullSif() });
    const first = await run('solve pull.sif --param N=4 --out result.json');
    expect(first).toMatchObject({ code: 0, stderr: '', stdout: expect.stringMatching(/4 variables[\s\S]*optimal/) });
    const saved = readResult(read('result.json'));
    expect(saved.objective).toBeCloseTo(25, 6);
    expect(saved.multipliers.TOTAL[0]).toBeCloseTo(5, 6);

    const second = await run('solve pull.sif -p N=4 --warm-start result.json --json');
    expect(readResult(second.stdout).iterations).toBeLessThan(saved.iterations);
    expect((await run('solve pull.sif --warm-start result.json')).stderr).toMatch(/has 4 variables.*problem has 3/);
  });

  it('loads no other package for a SIF file', async () => {
    const { start } = workspace({
      'PULL.SIF': pullSif(),
      'spy.cjs': `process.on('exit', () => console.error(Object.keys(require.cache).join('\\n')));`,
    });
    const { code, stderr } = await start('solve PULL.SIF --json', ['--require', './spy.cjs']).ending;
    expect(code).toBe(0);
    expect(stderr).toContain('command.cjs');
    expect(stderr).not.toContain('node_modules');
  });

  it('starts without its code cache, and never runs a stale one', async () => {
    const { folder, path, read, write } = workspace();
    const dist = dirname(CLI);
    const names = readdirSync(dist).filter((name) => /^(cli\.cjs|command\.cjs.*|rolldown-runtime.*)$/.test(name));
    for (const name of names) write(name, readFileSync(join(dist, name)));
    write('package.json', '{ "type": "module" }');
    symlinkSync(join(dist, '../node_modules'), path('node_modules'), 'junction');
    const help = () => execFileSync(process.execPath, ['cli.cjs', '--help'], { cwd: folder, encoding: 'utf8' });
    write('command.cjs', read('command.cjs').replace('solve one problem', 'SOLVE ONE PROBLEM'));
    expect(help()).toContain('SOLVE ONE PROBLEM');
    rmSync(path(names.find((name) => name.endsWith('.cache'))));
    expect(help()).toContain('SOLVE ONE PROBLEM');
  });

  it('solves the example whose answer is known: the best can is as high as it is wide', async () => {
    const can = readFileSync(new URL('../../examples/CAN.SIF', import.meta.url));
    const { variables } = readResult((await workspace({ 'CAN.SIF': can }).run('solve CAN.SIF --json')).stdout);
    expect(variables.HEIGHT[0]).toBeCloseTo(2 * Math.cbrt(330 / (2 * Math.PI)), 6);
  });

  it('takes a TypeScript module from a folder with no packages, and keeps its noise out of the JSON', async () => {
    const { stdout, stderr } = await workspace({ 'disc.ts': DISC_TS }).run('solve disc.ts --param radius=2 --json');
    expect(readResult(stdout).objective).toBeCloseTo(9, 6);
    expect(stderr).toContain('noise from the module');
  });

  it('takes a built-in problem with a size', async () => {
    const { stdout } = await workspace().run('solve rocket --param N=20 --json');
    expect(readResult(stdout)).toMatchObject({ success: true, x: { length: 4 * 21 + 1 } });
  });

  it('passes solver flags on, and exits with 1 when it fails', async () => {
    const { run } = workspace({ 'PULL.SIF': pullSif() });
    const { code, stdout, stderr } = await run(
      'solve PULL.SIF --method trust-region --max-iterations 1 --json --verbose',
    );
    expect(code).toBe(1);
    expect(readResult(stdout)).toMatchObject({ status: 'iteration-limit', method: 'trust-region' });
    expect(stderr).toContain('3 variables');
  });

  it('stops at Ctrl-C, and saves the best point', async () => {
    const { start, read } = workspace({ 'slow.mjs': callbackModule({ milliseconds: 100 }) });
    const { child, ending } = start('solve slow.mjs --out result.json');
    await Promise.race([once(child.stdout as NodeJS.ReadableStream, 'data'), ending]);
    child.kill('SIGINT');
    expect((await ending).code).toBe(130);
    const result = readResult(read('result.json'));
    expect(result.status).toBe('stopped');
    expect(result.objective).toBeLessThanOrEqual(24.2);
  });

  it('finishes its file quietly when the reader of its output has left', async () => {
    const { start, read } = workspace({ 'PULL.SIF': pullSif() });
    const { child, ending } = start('solve PULL.SIF --out result.json');
    child.stdout?.destroy();
    expect(await ending).toMatchObject({ code: 0, stderr: '' });
    expect(readResult(read('result.json')).success).toBe(true);
  });

  it('writes through a symbolic link, and leaves no temporary file', async () => {
    const { run, read, path, folder } = workspace({ 'PULL.SIF': pullSif(), 'real.json': '' });
    symlinkSync('real.json', path('link.json'));
    await run('solve PULL.SIF --out link.json');
    expect(lstatSync(path('link.json')).isSymbolicLink()).toBe(true);
    expect(readResult(read('real.json')).success).toBe(true);
    expect(readdirSync(folder)).toHaveLength(3);
  });
});

it.each([
  ['', 2, /Usage/],
  ['slove PULL.SIF', 2, /Did you mean solve/],
  ['solve PULL.SIF --tolerance tiny', 2, /'tiny' is not a number/],
  ['solve PULL.SIF --method newton', 2, /auto, trust-region, direct/],
  ['solve PULL.SIF --param M=2', 2, /\bM\b.*\bN\b/],
  ['solve membrane --param N=1e6', 2, /from 1 to 3000/],
  ['solve PULL.SIF --out PULL.SIF', 2, /named twice/],
  ['solve PULL.SIF --out nowhere/result.json', 3, /folder nowhere does not exist/],
  ['solve PULL.SIF --report set', 3, /set: this is a folder/],
  ['solve missing.sif', 3, /missing.sif: no such file/],
  ['solve set', 3, /centralpath bench/],
  ['solve empty.nl', 3, /empty.nl: the file is empty/],
  ['solve cut.SIF', 3, /cut.SIF: line \d+/],
  ['solve set/notes.txt', 3, /must end in \.SIF/],
  ['solve plain.mjs', 3, /default export/],
  ['solve throws.mjs', 3, /throws.mjs.*no data/],
  ['convert PULL.SIF pull.mps', 2, /must end in \.nl/],
  ['bench set', 3, /holds no \.SIF, \.nl, \.mps or \.qps/],
  ['bench PULL.SIF --shard 0/2', 2, /counted from 1/],
  ['bench PULL.SIF --out rows.txt', 2, /\.jsonl or \.csv/],
  ['sweep PULL.SIF', 2, /--vary/],
  ['report PULL.SIF', 3, /not a header of saved rows/],
])('refuses "%s" before any work, with exit code %i', async (line, code, message) => {
  const { run } = workspace({
    'PULL.SIF': pullSif(),
    'cut.SIF': pullSif().slice(0, 300),
    'empty.nl': '',
    'set/notes.txt': 'notes',
    'plain.mjs': 'export default { a: 1 };',
    'throws.mjs': 'throw new Error("no data");',
  });
  expect(await run(line)).toEqual({ code, stdout: '', stderr: expect.stringMatching(message) });
});

it('describes a problem', async () => {
  const { run } = workspace({ 'PULL.SIF': pullSif() });
  expect(JSON.parse((await run('info PULL.SIF -p N=5 --json')).stdout)).toMatchObject({
    kind: 'quadratic program',
    classification: 'QLR2-AN-V-1',
    variables: { total: 5, free: 5 },
    constraints: { total: 1, oneSided: 1 },
    jacobianNonzeros: 5,
    hessianNonzeros: 5,
    parameters: { N: 5 },
  });
  expect((await run('info PULL.SIF')).stdout).toMatch(/Parameters +N=3/);
});

it('says what it rewrites, and leaves that out on request', async () => {
  const { run } = workspace({ 'kink.nl': objectiveFile(1, 'o15, o0, v0, n-2') });
  expect((await run('info kink.nl')).stdout).toMatch(/Rewritten +1 absolute value made smooth/);
  expect(JSON.parse((await run('info kink.nl --json')).stdout).rewritten).toMatchObject({ abs: 1, norm: 0 });
  expect(await run('solve kink.nl --verbose')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Rewritten: 1 absolute'),
  });
  expect(await run('solve kink.nl --no-reformulate')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('kink, abs('),
  });
});

it('passes right derivatives, and names a wrong entry', async () => {
  const { run } = workspace({
    'PULL.SIF': pullSif(),
    'wrong.mjs': callbackModule({ gradient: '-400 * a * (b - a * a)' }),
  });
  expect(await run('check PULL.SIF')).toMatchObject({ code: 0, stdout: expect.stringContaining('agree') });
  expect(await run('check wrong.mjs')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/gradient +x\[0\] .*FAILS/),
  });
});

it('converts to an .nl file that solves to the same answer, with the same names', async () => {
  const { run } = workspace({ 'PULL.SIF': pullSif() });
  await run('convert PULL.SIF pull.NL');
  const result = readResult((await run('solve pull.NL --json')).stdout);
  expect(result.objective).toBeCloseTo(12, 6);
  expect(result.variables.X3[0]).toBeCloseTo(1, 6);
});
