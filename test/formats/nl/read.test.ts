import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CentralpathError, evaluate, FormatError, OptionError } from '../../../src/core.ts';
import { readNl } from '../../../src/formats/index.ts';
import {
  binarySample,
  graphOf,
  header,
  lines,
  objectiveFile,
  SAMPLE,
  SAMPLE_SEGMENTS,
  SAMPLE_SIZES,
} from './support.ts';

const valueAt = (expression: string, ...x: number[]) =>
  evaluate(readNl(objectiveFile(x.length, expression)), Float64Array.from(x)).objective;

describe('segments', () => {
  test('give the data and functions of the model', () => {
    const problem = readNl(SAMPLE);
    expect(problem.sense).toBe('maximize');
    expect([...problem.x0]).toEqual([1, 0, 3]);
    expect([...problem.y0]).toEqual([0, -0.25, 0]);
    expect([...problem.lower]).toEqual([-1.5, -Infinity, -Infinity]);
    expect([...problem.upper]).toEqual([Infinity, Infinity, 4]);
    expect([...problem.constraintLower]).toEqual([1, -Infinity, -2]);
    expect([...problem.constraintUpper]).toEqual([30, 20, -2]);
    const at = evaluate(problem, Float64Array.of(1, 2, 3));
    expect(at.objective).toBe(7 + 3 - 64);
    expect([...at.constraints]).toEqual([expect.closeTo(23 + Math.sin(1), 13), 4, -2]);
  });

  test('any objective can be chosen, and there may be none', () => {
    const second = readNl(SAMPLE, { objective: 1 });
    expect(second.sense).toBe('minimize');
    expect(evaluate(second, Float64Array.of(2, 0, 0)).objective).toBe(6);
    expect(() => readNl(SAMPLE, { objective: 2 })).toThrow(OptionError);
    const none = readNl(header({ n: 1, m: 1, objectives: 0, jacobian: 1 }) + lines('C0, n0, r, 4 1, b, 3, J0 1, 0 2'));
    expect(evaluate(none, Float64Array.of(4))).toMatchObject({ objective: 0, constraints: Float64Array.of(8) });
  });

  test.each([true, false])('binary files read like text (little-endian: %s)', (littleEndian) => {
    expect(readNl(binarySample(littleEndian))).toEqual(readNl(SAMPLE));
  });

  test.each([
    ['CRLF', SAMPLE.replaceAll('\n', '\r\n')],
    ['CR', SAMPLE.replaceAll('\n', '\r')],
    ['a byte-order mark', `\uFEFF${SAMPLE}`],
    ['a byte-order mark, as bytes', Buffer.from(`\uFEFF${SAMPLE}`)],
    ['UTF-16', Buffer.from(`\uFEFF${SAMPLE}`, 'utf16le')],
    ['Latin-1 comments', Buffer.from(SAMPLE.replaceAll('\n', '\t# é\n'), 'latin1')],
    ['blank lines and padding', `\n${SAMPLE.replaceAll('\n', ' \n\n ')}`],
    ['no last line end', SAMPLE.trimEnd()],
  ])('text with %s reads like clean text', (_, data) => {
    expect(readNl(data)).toEqual(readNl(SAMPLE));
  });
});

describe('names', () => {
  test('come from the .row and .col files', () => {
    const problem = readNl(SAMPLE, {
      rowNames: '\uFEFFa\r\nb\r\nc\r\ngain\r\n',
      columnNames: "x['a b']\n__proto__\nz",
    });
    expect(problem.constraints.names).toEqual(['a', 'b', 'c']);
    expect(problem.variables.names).toEqual(["x['a b']", '__proto__', 'z']);
    expect(readNl(SAMPLE).variables.names).toEqual(['v0', 'v1', 'v2']);
  });

  test('that belong to another model are refused', () => {
    expect(() => readNl(SAMPLE, { columnNames: 'x\ny\n' })).toThrow('.col file has 2 names, but the model has 3');
    expect(() => readNl(SAMPLE, { rowNames: 'a\nb\na\n' })).toThrow('.row file has the name "a" twice');
  });
});

describe('operators', () => {
  const [a, b] = [0.3, -1.75];
  // biome-ignore format: a table
  const unary = {
    13: 'floor', 14: 'ceil', 15: 'abs', 37: 'tanh', 38: 'tan', 39: 'sqrt', 40: 'sinh', 41: 'sin', 42: 'log10',
    43: 'log', 44: 'exp', 45: 'cosh', 46: 'cos', 47: 'atanh', 49: 'atan', 50: 'asinh', 51: 'asin', 53: 'acos',
  };
  test.each([
    ...Object.entries(unary).map(([code, name]) => [`o${code}, v0`, Math[name](a)]),
    ['o52, o16, v1', Math.acosh(-b)],
    ['o3, v0, v1', a / b],
    ['o4, v1, v0', b % a],
    ['o5, v0, v1', a ** b],
    ['o5, n2, v1', 2 ** b],
    ['o5, v1, n3', b ** 3],
    ['o6, v0, v1', a - b],
    ['o6, v1, v0', 0],
    ['o11, 3, v0, n0, v1', b],
    ['o12, 5, v1, n-3, n0, v0, n0.1', a],
    ['o12, 1, v1', b],
    ['o48, v0, v1', Math.atan2(a, b)],
    ['o55, v1, v0', -5],
    ['o57, v1, n1', -1.8],
    ['o58, v1, n1', -1.7],
    ['o64, 3, n-1, n-1, n2, n0.1, n5, v0', 0.2 + 5 * 0.2],
    ['o64, 3, n-1, n-1, n2, n0.1, n5, v1', -2 + 0.75],
    ['o79, v1', 1 / (1 + Math.exp(-b))],
    ['o80, v1, n1.5', -((-b) ** 1.5)],
  ])('%s', (expression, value) => {
    expect(valueAt(expression, a, b)).toBeCloseTo(value, 14);
  });

  const [yes, no] = ['o22, v1, v0', 'o23, v0, v1'];
  test.each([
    [yes, true],
    [no, false],
    ['o24, v0, n0.3', true],
    ['o28, v0, n0.3', true],
    ['o29, v0, n0.3', false],
    ['o29, v0, v1', true],
    ['o30, v0, n0.3', false],
    [`o34, ${no}`, true],
    [`o20, ${no}, ${yes}`, true],
    [`o21, ${no}, ${yes}`, false],
    [`o70, 3, ${yes}, ${yes}, ${no}`, false],
    [`o71, 3, ${no}, ${no}, ${yes}`, true],
    [`o72, ${yes}, ${no}, ${yes}`, false],
    [`o73, ${no}, ${no}`, true],
  ])('if %s', (condition, holds) => {
    expect(valueAt(`o35, ${condition}, v0, v1`, a, b)).toBe(holds ? a : b);
  });

  test.each([
    ['o2, v0, o5, o15, v0, n0.85', (x) => x * Math.abs(x) ** 0.85],
    ['o2, o2, n3, o39, o15, v0, v0', (x) => 3 * x * Math.abs(x) ** 0.5],
    ['o2, o2, o44, v1, v0, o5, o15, v0, n0.85', (x, y) => Math.exp(y) * x * Math.abs(x) ** 0.85],
    ['o2, o2, n3, o1, v0, v1, o5, o15, o1, v0, v1, n0.85', (x, y) => 3 * (x - y) * Math.abs(x - y) ** 0.85],
  ])('the signed power %s has a slope at zero', (expression, expected) => {
    expect(valueAt(expression, b, a)).toBeCloseTo(expected(b, a), 13);
    const { gradient } = evaluate(readNl(objectiveFile(2, expression)), new Float64Array(2));
    expect(gradient.map(Math.abs)).toEqual(new Float64Array(2));
  });

  test.each([
    ['v1', b],
    ['o0, v0, v1', a + b],
    ['o1, v1, v0', b - a],
    ['o1, o1, v0, v1, n1', a - b - 1],
  ])('(%s)·|v0 − v1|^p is no signed power', (factor, value) => {
    expect(valueAt(`o2, ${factor}, o5, o15, o1, v0, v1, n0.85`, a, b)).toBeCloseTo(value * (a - b) ** 0.85, 13);
  });

  test('the branch not taken spoils no derivative, even where it is a long sum', () => {
    const logs = `o54, 9 ${', o43, o2, v0, v1'.repeat(9)}`;
    const at = evaluate(readNl(objectiveFile(2, `o35, o29, v1, n0, ${logs}, o2, v0, v1`)), Float64Array.of(2, 0));
    expect([at.objective, ...at.gradient]).toEqual([0, 0, 2]);
    expect([...at.hessianTimes(new Float64Array(0), Float64Array.of(1, 1))]).toEqual([1, 1]);
  });
});

describe('large models', () => {
  test('terms of one shape become one map, whatever their constants', () => {
    const n = 2000;
    const terms = Array.from({ length: n }, (_, i) => `o41, o0, o2, n${i + 2}, v${i}, v${(i + 1) % n}`);
    const problem = readNl(objectiveFile(n, `o54, ${n}, ${terms.join(',')}`));
    expect(graphOf(problem).stages.map((stage) => [stage.kind, stage.size])).toEqual([
      ['map', n],
      ['linear', 1],
    ]);
    const x = problem.x0.map((_, i) => 1 / (i + 1));
    const expected = x.reduce((total, value, i) => total + Math.sin((i + 2) * value + x[(i + 1) % n]), 0);
    expect(evaluate(problem, x).objective).toBeCloseTo(expected, 9);
  });

  test('a model that Pyomo wrote, with defined variables, needs few stages', () => {
    const problem = readNl(readFileSync(new URL('fixtures/rocket-100-binary.nl', import.meta.url)));
    expect([problem.x0.length, problem.constraintLower.length]).toEqual([405, 304]);
    expect(graphOf(problem).stages.length).toBeLessThan(10);
  });

  test('depth does not overflow the stack', () => {
    const depth = 50_000;
    let expected = 1;
    for (let i = 0; i < depth; i++) expected = Math.sin(expected);
    expect(valueAt(`${'o41,'.repeat(depth)} v0`, 1)).toBe(expected);
    expect(valueAt(`${'o0, v0,'.repeat(depth)} n1`, 2)).toBe(2 * depth + 1);
  });

  test('defined variables that each use the last twice are not expanded', () => {
    const defined = 200;
    const chain = Array.from({ length: defined }, (_, i) => `V${i + 1} 0 0, o2, o46, v${i}, o44, o16, v${i}`);
    const problem = readNl(header({ n: 1, defined }) + lines(`${chain.join(',')}, O0 0, v${defined}, b, 3`));
    const expected = chain.reduce((x) => Math.cos(x) * Math.exp(-x), 0.2);
    expect(evaluate(problem, Float64Array.of(0.2)).objective).toBeCloseTo(expected, 13);
  });
});

describe('bad input', () => {
  const withHeader = (changes) => header(SAMPLE_SIZES, changes) + SAMPLE_SEGMENTS;
  test.each([
    [withHeader({ 7: '1 0 0 0 0' }), 'line 7: integer variables'],
    [withHeader({ 7: '0 0 0 0 2' }), 'line 7: integer variables'],
    [withHeader({ 3: '2 1 1 0' }), 'line 3: complementarity'],
    [withHeader({ 2: '3 3 2 0 0 1' }), 'line 2: logical constraints'],
    [withHeader({ 6: '0 1 0 1' }), 'line 6: imported functions'],
    [withHeader({ 2: '2000000000 3 2 0 0' }), 'declares 2000000000 variables'],
    [withHeader({ 8: '8 2' }), "J segments hold 7 entries, not the header's 8"],
    [withHeader({ 1: 'b3 1 1 0' }), 'give its bytes'],
    [SAMPLE.replace('4 -2', '5 1 2'), 'in segment r, complementarity'],
    [SAMPLE.replace('sstatus', 'sosno'), 'special ordered sets'],
    [SAMPLE.replace('o41', 'o74'), "line 23: in segment C0, the operator 'alldiff'"],
    [SAMPLE.replace('o41', 'o9'), 'there is no operator o9'],
    [SAMPLE.replace('v3', 'v4'), 'line 22: in segment C0, there is no variable 4'],
    [SAMPLE.replace('v1', 'v3'), 'defined variable 3 is used before'],
    [SAMPLE.replace('C2', 'C1'), 'constraint 1 is defined a second time'],
    [SAMPLE.replace('-0.25', '-0,25'), 'in segment d, expected a number, but found "-0,25"'],
    [SAMPLE.replace('2 5\n', '2 NaN\n'), 'in segment J0, a coefficient is NaN'],
    [SAMPLE.replace('k2\n3', 'k2\n2'), 'segment k counts 2 entries'],
    [SAMPLE.replace('o54\n3', 'o54\n999999999'), 'in segment C1, the file is too short'],
    [SAMPLE.replace('4 -2', '4 -2\u00a00'), '"-2<no-break space>0"'],
    ['', 'empty'],
    ['NAME HS71', 'starts with "g"'],
  ])('is refused by name (%#)', (data, message) => {
    expect(() => readNl(data)).toThrow(FormatError);
    expect(() => readNl(data)).toThrow(message);
  });

  test('a file cut at any point is refused', () => {
    for (const data of [Buffer.from(SAMPLE.trimEnd()), binarySample(true)]) {
      for (let end = 0; end < data.length; end++) expect(() => readNl(data.subarray(0, end))).toThrow(FormatError);
    }
  });

  test('a damaged file gives a problem that can be evaluated, or a typed error', () => {
    const pieces = ['', '\n', '-', '9', '1e999', '99999999999', 'o54\n', 'o35\n', 'v3\n', 'n', 'V3 0 0\n', '\0', '#'];
    const insertion = fc.oneof(
      fc.constantFrom(...pieces.map((piece) => Buffer.from(piece))),
      fc.uint8Array({ maxLength: 4 }),
      fc.nat(9).map((digit) => Buffer.from(String(digit))),
    );
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(4), insertion), { minLength: 1, maxLength: 3 });
    const outcomes = { read: 0, refused: 0 };
    const property = fc.property(fc.constantFrom(Buffer.from(SAMPLE), binarySample(true)), damage, (clean, edits) => {
      const data = edits.reduce((bytes, [place, cut, added]) => {
        const at = place % bytes.length;
        return Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + cut)]);
      }, clean);
      try {
        const problem = readNl(data);
        expect(evaluate(problem, problem.x0).gradient).toHaveLength(problem.x0.length);
        outcomes.read++;
      } catch (error) {
        if (!(error instanceof CentralpathError)) throw error;
        outcomes.refused++;
      }
    });
    fc.assert(property, { seed: 6, numRuns: 5000 });
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(50);
  });
});
