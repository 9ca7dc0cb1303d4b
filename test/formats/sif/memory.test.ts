import { expect, it } from 'vitest';
import { readSif } from '../../../src/formats/index.ts';
import { withMachine } from '../../../src/formats/sif/kernels.ts';
import { SAMPLES, sample, sif, summary } from './support.ts';

it('a problem is untouched by the files that are read after it, and so are they by it', () => {
  const expected = SAMPLES.map((name) => structuredClone(readSif(sample(name))));
  const problems = SAMPLES.map((name) => readSif(sample(name)));
  expect(() => readSif(sample('CHAIN').replace('HEIGHT    Y(I)', 'HEIGHT    Z(I)'))).toThrow('is not defined');
  expect(SAMPLES.toReversed().map((name) => readSif(sample(name)))).toEqual(expected.toReversed());
  expect(problems).toEqual(expected);
});

it('a problem that outgrows the memory is read again in a larger one, and warned of once', () => {
  const before = summary(sample('HUBER'));
  const size = () => withMachine((machine) => machine.size);
  const first = size();
  const n = 300_000;
  const { x0, variables, details } = readSif(
    sif(`NAME\nIE|1||1\nIE|N||${n}\nVARIABLES\nOD|\nDO|I|1||N\nX|X(I)\nND|\nSTART POINT\n|S|X${n}|2.5\nENDATA`),
  );
  expect(size()).toBeGreaterThan(first);
  expect([x0.length, x0[n - 1], variables.names[n - 1]]).toEqual([n, 2.5, `X${n}`]);
  expect(details.warnings).toEqual([expect.stringMatching(/^line 5: an OD .* before it$/)]);
  expect(summary(sample('HUBER'))).toEqual(before);
});
