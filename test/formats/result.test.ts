import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FormatError } from '../../src/errors.ts';
import { readResult, writeResult, writeResultOf } from '../../src/formats/result.ts';
import { scalarLayout } from '../../src/model/layout.ts';
import { withRecords } from '../../src/solver/report/solution.ts';

function resultWith(values: number[], name = 'x') {
  const x = Float64Array.from(values);
  const byName = Object.fromEntries([[name, x]]);
  return {
    status: 'stalled',
    success: false,
    message: 'no progress',
    objective: values[0],
    violation: Infinity,
    stationarity: Number.NaN,
    complementarity: 0,
    method: 'direct',
    iterations: 3,
    cgIterations: 0,
    seconds: 0.5,
    timing: { setup: 0.1, derivatives: 0.1, factorisation: 0.1, cg: 0, other: 0.2 },
    barrier: 1e-9,
    x,
    y: new Float64Array(0),
    z: x,
    variables: byName,
    multipliers: {},
    boundMultipliers: byName,
  } as const;
}

describe('saved results', () => {
  it('keep every number exactly, with Infinity and NaN', () => {
    const number = fc.oneof(fc.double(), fc.constantFrom(Infinity, -Infinity, Number.NaN)).map((value) => value + 0);
    fc.assert(
      fc.property(fc.array(number, { minLength: 1 }), fc.string(), (values, name) => {
        const result = resultWith(values, name);
        expect(readResult(writeResult(result))).toEqual(result);
      }),
      { seed: 1 },
    );
  });

  it.each(['__proto__', 'toJSON', 'NaN'])('take %s for a name like any other', (name) => {
    const { variables } = readResult(writeResult(resultWith([1], name)));
    expect(Object.entries(variables)).toEqual([[name, Float64Array.of(1)]]);
  });

  it('are read from UTF-16, as PowerShell redirects them', () => {
    expect(readResult(Buffer.from(`\uFEFF${writeResult(resultWith([2]))}`, 'utf16le')).objective).toBe(2);
  });

  const text = writeResult(resultWith([1, 2]));
  it.each([
    [text.slice(0, -20), /cut short/],
    ['[]', /one JSON object/],
    ['{"x": [1]}', /not a saved result/],
    [text.replace('"version":1', '"version":2'), /version 2.*reads version 1/],
    [text.replace('"z":[1,2]', '"z":[1,null]'), /'z\[1\]'.*a number/],
    [text.replace('"barrier"', '"other"'), /'barrier'/],
  ])('name what is wrong with damaged file %#', (damaged, message) => {
    expect(() => readResult(damaged)).toThrow(FormatError);
    expect(() => readResult(damaged)).toThrow(message);
  });
});

it('writes the records of a problem from a file just as it writes any others', () => {
  const entries = fc.uniqueArray(fc.tuple(fc.string(), fc.double()), { selector: ([name]) => name, maxLength: 30 });
  const property = fc.property(entries, (named) => {
    const problem = { variables: scalarLayout(named.map(([name]) => name)), constraints: scalarLayout([]) };
    const result = withRecords({ ...resultWith(named.map(([, value]) => value)), objective: 1 }, problem);
    expect(JSON.parse(writeResultOf(problem, result))).toEqual(JSON.parse(writeResult(result)));
  });
  fc.assert(property, { seed: 1 });
});
